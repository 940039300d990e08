// SPDX-License-Identifier: GPL-2.0
/* Gather what a cabinet may ask about a drive: from the drive, its bus and the computer. */

#include <errno.h>
#include <string.h>

#include "drive/identify.h"
#include "drive/naming.h"
#include "lib/util.h"
#include "package/computer.h"

static void name(const struct drive *d, const uint8_t *page, const struct pci_ids *pci,
		 struct target *t)
{
	target_init(t, page, pci, d->running);
	t->computer = computer_ids("/sys");
}

/* Return: NULL, and then @t is to be freed; or why there is no @t, to be freed. */
char *naming_read(const struct drive *d, struct target *t)
{
	uint8_t page[IDENTIFY_BYTES];
	struct pci_ids pci = {};
	int err = identify_pci(d, &pci) ?: identify_controller(d, page);

	if (err)
		return xasprintf("cannot identify the drive (%s), so its GUIDs are not known%s",
				 strerror(-err), err == -EACCES ? "; run this as root" : "");
	name(d, page, &pci, t);
	return NULL;
}

/* With no command, so without the drive's stored GUIDs. Return: whether there is a @t to free. */
bool naming_guess(const struct drive *d, struct target *t)
{
	uint8_t page[IDENTIFY_BYTES] = {};
	struct pci_ids pci = {};

	if (identify_pci(d, &pci) || !pci.vendor)
		return false;
	memcpy(page + ID_SN, d->serial, strnlen(d->serial, ID_MN - ID_SN));
	memcpy(page + ID_MN, d->model, strnlen(d->model, ID_FR - ID_MN));
	name(d, page, &pci, t);
	return true;
}
