// SPDX-License-Identifier: GPL-2.0
/*
 * Take out of Identify Controller what tells one drive from another of its kind.
 * Vendors repeat such ids where they like, so only known fields stay.
 */

#include <ctype.h>
#include <nettle/base16.h>
#include <stdlib.h>
#include <string.h>

#include "drive/identify.h"
#include "drive/redact.h"
#include "lib/message.h"

#define MASK		'X'
/* So many bytes in common are no accident. */
#define RUN_BYTES	6

enum { SN = 4, SN_END = 24, FGUID = 112, FGUID_END = 128, NQN = 768, NQN_END = 1024 };
enum { DELL_GUID = 0xc26, DELL_ID = 0xc36, DELL_END = 0xc3e };

/* Between these lie FGUID and reserved bytes; after them the NQN, power states and the vendor's. */
static const struct {
	size_t from, end;
} known[] = { { 0, 102 }, { 111, FGUID }, { 253, 384 }, { 512, 576 } };

/* package/target.c alone knows which bytes a cabinet can ask about. */
static bool same_guids(const uint8_t *a, const uint8_t *b, const struct pci_ids *pci)
{
	struct target x, y;
	bool same;

	target_init(&x, a, pci, "");
	target_init(&y, b, pci, "");
	same = x.guids.count == y.guids.count;
	for (size_t i = 0; same && i < x.guids.count; i++)
		same = target_has_guid(&y, x.guids.at[i]);
	target_free(&x);
	target_free(&y);
	return same;
}

static char *hex(const uint8_t *bytes, size_t len)
{
	char *text = must(calloc(2 * len + 1, 1));

	base16_encode_update(text, len, bytes);
	return text;
}

/* Return: the ids of the drive and its namespaces, in hex; to be freed. */
static char *unique_ids(const struct drive *d, const uint8_t *identify)
{
	uint32_t nsids[MAX_NAMESPACES];
	int count = identify_active(d, nsids);
	struct strings ids = {};
	struct shape shape;
	char *all, *to;

	strings_add(&ids, hex(identify + SN, SN_END - SN));
	strings_add(&ids, hex(identify + FGUID, FGUID_END - FGUID));
	strings_add(&ids, hex(identify + NQN, NQN_END - NQN));
	for (int i = 0; i < count; i++)
		if (!identify_namespace(d, nsids[i], &shape))
			strings_add(&ids, xstrdup(shape.id));
	all = strings_join(&ids, " ");
	strings_free(&ids);

	to = all;
	for (const char *from = all; *from; from++)
		if (*from != '-')
			*to++ = *from;
	*to = '\0';
	return all;
}

/* Dell's component id is a number. Other vendors may have anything in its place. */
static bool is_dells(const struct drive *d, const uint8_t *identify)
{
	char *ids = unique_ids(d, identify);
	bool ok = true;

	for (size_t at = DELL_ID; at < DELL_END; at++)
		ok &= isdigit(identify[at]) || !isgraph(identify[at]);
	for (size_t at = DELL_GUID; at + RUN_BYTES <= DELL_END; at++) {
		char *run = hex(identify + at, RUN_BYTES);
		bool padding = !memcmp(identify + at, identify + at + 1, RUN_BYTES - 1);

		ok &= padding || !strstr(ids, run);
		free(run);
	}
	free(ids);
	return ok;
}

/* Mask all but the shortest suffix that keeps the GUIDs. */
static void mask_serial(uint8_t *identify, const struct pci_ids *pci)
{
	uint8_t whole[IDENTIFY_BYTES];

	memcpy(whole, identify, sizeof(whole));
	for (size_t at = SN; at < SN_END; at++)
		if (identify[at] && identify[at] != ' ')
			identify[at] = MASK;
	for (size_t at = SN_END - 1; at >= SN && !same_guids(identify, whole, pci); at--)
		identify[at] = whole[at];
}

/**
 * redact() - replace a drive's unique ids
 * @d: the controller
 * @pci: its PCI function
 * @identify: its Identify Controller data, to be changed
 *
 * The GUIDs by which cabinets choose drives stay, or a warning says which does not.
 */
void redact(const struct drive *d, const struct pci_ids *pci, uint8_t identify[IDENTIFY_BYTES])
{
	uint8_t real[IDENTIFY_BYTES], plain[IDENTIFY_BYTES];

	memcpy(real, identify, IDENTIFY_BYTES);
	memset(identify, 0, IDENTIFY_BYTES);
	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		memcpy(identify + known[i].from, real + known[i].from,
		       known[i].end - known[i].from);

	memcpy(plain, real, IDENTIFY_BYTES);
	memset(plain + FGUID, 0, FGUID_END - FGUID);
	if (!same_guids(plain, real, pci))
		caution("%s: FGUID is left out; a cabinet that names it needs --keep-ids", d->name);

	if (!same_guids(identify, plain, pci) && is_dells(d, real)) {
		memcpy(identify + DELL_GUID, real + DELL_GUID, DELL_END - DELL_GUID);
	} else if (!same_guids(identify, plain, pci)) {
		/* Not left out, or retail cabinets would fit the copy and not the drive. */
		memset(identify + DELL_ID, MASK, DELL_END - DELL_ID);
		caution("%s: its STORAGE-DELL id may be unique, and is replaced; %s", d->name,
			"a cabinet that names it needs --keep-ids");
	}
	mask_serial(identify, pci);
}
