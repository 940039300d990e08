// SPDX-License-Identifier: GPL-2.0
/* Name a drive as fwupd does, since vendors copy these names into their cabinets. */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lib/digest.h"
#include "lib/text.h"
#include "lib/util.h"
#include "package/target.h"

#define DIGITS		"0123456789"
#define MIN_DELL_ID	6

/* Dell's offsets in the part of Identify Controller that is left to vendors */
enum { ID_DELL_GUID = 0xc26, ID_DELL_ID = 0xc36, ID_DELL_END = 0xc3e };

/*
 * Many brands share these vendors' PCI ids, and the end of the serial number
 * tells them apart. Their cabinets may give ECFM12.3 as 12.3, or SN13767 as 13767.
 * With @numbered, fwupd itself takes the drive's revision for that number.
 */
static const struct quirk {
	unsigned int vendor;
	size_t suffix;
	bool numbered;
} quirks[] = { { 0x1987, 6 }, { 0x1d97, 5, true }, { 0x1e4b, 5, true }, {} };

/* Return: the printable part of a field, trimmed; to be freed. */
static char *field(const uint8_t *identify, size_t from, size_t end)
{
	char text[ID_FR - ID_MN + 1] = "", *to = text;

	for (; from < end; from++)
		if (isprint(identify[from]))
			*to++ = identify[from];
	return xstrdup(text_trim(text));
}

/* Return: @text with one hyphen for each run of separators inside it; to be freed. */
static char *hyphenate(const char *text)
{
	static const char separators[] = " _&/\\-(),";
	char *out = xstrdup(text), *to = out;

	while (*(text += strspn(text, separators))) {
		size_t len = strcspn(text, separators);

		if (to > out)
			*to++ = '-';
		to = mempcpy(to, text, len);
		text += len;
	}
	*to = '\0';
	return out;
}

static char *hash_name(const char *name)
{
	static const uint8_t dns[GUID_BYTES] = {
		0x6b, 0xa7, 0xb8, 0x10, 0x9d, 0xad, 0x11, 0xd1,
		0x80, 0xb4, 0x00, 0xc0, 0x4f, 0xd4, 0x30, 0xc8,
	};

	return guid_hash(dns, name, strlen(name));
}

/* These two take @name over. */
static void add_name(struct target *t, char *name)
{
	strings_add(&t->guids, hash_name(name));
	strings_add(&t->sources, name);
}

static void add_old_name(struct target *t, char *name)
{
	strings_add(&t->old_guids, hash_name(name));
	strings_add(&t->old_sources, name);
}

/* Its first three numbers are little-endian. Bytes that add up to little are no GUID. */
static void add_stored(struct target *t, const uint8_t *stored, const char *source)
{
	static const uint8_t order[GUID_BYTES] = {
		3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15,
	};
	uint8_t id[GUID_BYTES];
	unsigned int sum = 0;

	for (int i = 0; i < GUID_BYTES; i++) {
		id[i] = stored[order[i]];
		sum += id[i];
	}
	if (sum < UINT8_MAX)
		return;
	strings_add(&t->guids, guid_format(id));
	strings_add(&t->sources, xstrdup(source));
}

static void add_serial_names(struct target *t, const char *device, const char *serial, size_t len)
{
	const char *suffix;
	char *model;

	if (!len || strlen(serial) < len)
		return;
	suffix = serial + strlen(serial) - len;
	model = hyphenate(t->model);
	add_name(t, xasprintf("%s&SNSUFFIX_%s", device, suffix));
	if (*model)
		add_name(t, xasprintf("%s&SNSUFFIX_%s&NAME_%s", device, suffix, model));
	free(model);
}

static void add_pci_names(struct target *t, const char *device, const struct pci_ids *pci)
{
	char *board = xasprintf("%s&SUBSYS_%04X%04X", device, pci->subsystem_vendor,
				pci->subsystem_device);

	add_name(t, xstrdup(device));
	add_old_name(t, xasprintf("%s&REV_%02X", device, pci->revision));
	if (pci->subsystem_vendor || pci->subsystem_device) {
		add_name(t, xstrdup(board));
		add_old_name(t, xasprintf("%s&REV_%02X", board, pci->revision));
	}
	free(board);
}

/* Return: the digits of @revision up to its first dot, hyphen or tilde; to be freed. */
static char *number_in(const char *revision)
{
	char *number = xstrdup(revision), *to = number;

	for (const char *s = revision + strcspn(revision, DIGITS); !strchr(".-~", *s); s++)
		if (isdigit((unsigned char)*s))
			*to++ = *s;
	if (to > number)
		*to = '\0';
	return number;
}

/**
 * target_init() - work out a drive's names
 * @t: gets them; its computer is left to the caller
 * @identify: the drive's Identify Controller data
 * @pci: its PCI function
 * @running: the revision that it runs, or is imagined to
 */
void target_init(struct target *t, const uint8_t identify[IDENTIFY_BYTES],
		 const struct pci_ids *pci, const char *running)
{
	char *device = xasprintf("NVME\\VEN_%04X&DEV_%04X", pci->vendor, pci->device);
	char *dell = field(identify, ID_DELL_ID, ID_DELL_END);
	char *serial = field(identify, ID_SN, ID_MN);
	unsigned int vendor = pci->vendor ?: identify[ID_VID] + 256u * identify[ID_VID + 1];
	const struct quirk *quirk = quirks;

	while (quirk->vendor && quirk->vendor != vendor)
		quirk++;
	*t = (struct target){
		.model = field(identify, ID_MN, ID_FR),
		.vendors = xasprintf("NVME:0x%04X|PCI:0x%04X", vendor, vendor),
		.revision = xstrdup(running),
		.version = quirk->numbered ? number_in(running) : xstrdup(running),
		.shortened = quirk->vendor,
	};

	add_stored(t, identify + ID_FGUID, "FGUID");
	if (strlen(dell) >= MIN_DELL_ID) {
		/* And no more, since retail firmware must not match a drive made for Dell. */
		add_name(t, xasprintf("STORAGE-DELL-%s", dell));
		add_stored(t, identify + ID_DELL_GUID, "Dell's GUID");
	} else {
		if (pci->vendor) {
			add_pci_names(t, device, pci);
			add_serial_names(t, device, serial, quirk->suffix);
		}
		if (*t->model)
			add_name(t, xstrdup(t->model));
	}
	free(device);
	free(dell);
	free(serial);
}

bool target_has_guid(const struct target *t, const char *guid)
{
	return strings_have(&t->guids, guid) || strings_have(&t->old_guids, guid);
}

void target_free(struct target *t)
{
	strings_free(&t->guids);
	strings_free(&t->sources);
	strings_free(&t->old_guids);
	strings_free(&t->old_sources);
	strings_free(&t->computer);
	free(t->model);
	free(t->vendors);
	free(t->revision);
	free(t->version);
}
