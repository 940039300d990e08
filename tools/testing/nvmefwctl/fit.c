// SPDX-License-Identifier: GPL-2.0
/*
 * Print what a cabinet has for a drive that the environment describes.
 *
 * Usage: test-fit [CABINET]
 *
 * With no CABINET, print the drive's GUIDs and the computer's ids. With AGE in the
 * environment, also print where the release stands to the running revision.
 */

#undef NDEBUG
#include <assert.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "drive/source.h"
#include "lib/message.h"
#include "lib/util.h"
#include "package/choose.h"
#include "package/computer.h"
#include "package/require.h"
#include "package/version.h"

static void put(uint8_t *to, const char *variable, const char *otherwise)
{
	const char *text = getenv(variable) ?: otherwise;

	memcpy(to, text, strlen(text));
}

static void describe(struct target *t)
{
	uint8_t page[IDENTIFY_BYTES] = {};
	struct pci_ids pci;

	assert(sscanf(getenv("PCI") ?: "15b7 5016 15b7 5016 1", "%x %x %x %x %x", &pci.vendor,
		      &pci.device, &pci.subsystem_vendor, &pci.subsystem_device,
		      &pci.revision) == 5);
	put(page + 4, "SERIAL", "S1");
	put(page + 24, "MODEL", "Example SSD");
	put(page + 112, "FGUID", "");
	put(page + 0xc26, "DELL_GUID", "");
	put(page + 0xc36, "DELL_ID", "");
	target_init(t, page, &pci, getenv("RUNNING") ?: "1.0");
	t->computer = computer_ids("sys");
}

static void print_age(const struct release *r)
{
	static const char *const words[] = { "unknown", "older", "same", "newer" };

	say("age %s", words[version_age(r->version, getenv("RUNNING"), r->component->format)]);
}

static void print_choice(const char *path, const struct target *t)
{
	struct wish wish = { getenv("MEMBER"), getenv("SHA256"), getenv("REVISION") };
	struct source *s = source_load(path, &(struct opening){});
	struct strings notes = {};
	struct releases list;
	char *error;

	assert(!s->error);
	error = choose_releases(&s->package.cabinet, &wish, t, &list);
	say("%s", error ?: list.at[0]->image->name);
	if (!error)
		assert(!require_check(list.at[0], t, &notes));
	if (!error && getenv("AGE"))
		print_age(list.at[0]);
	for (size_t i = 0; i < notes.count; i++)
		say("%s", notes.at[i]);
	strings_free(&notes);
	free(list.at);
	free(error);
	source_free(s);
}

int main(int argc, char **argv)
{
	struct target t;

	describe(&t);
	if (argc > 1)
		print_choice(argv[1], &t);
	for (size_t i = 0; argc == 1 && i < t.guids.count; i++)
		say("%s %s", t.guids.at[i], t.sources.at[i]);
	for (size_t i = 0; argc == 1 && i < t.computer.count; i++)
		say("%s computer", t.computer.at[i]);
	target_free(&t);
	return 0;
}
