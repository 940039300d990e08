// SPDX-License-Identifier: GPL-2.0
/* A computer's hardware ids, which Microsoft defines as hashes of its SMBIOS texts. */

#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/digest.h"
#include "lib/text.h"
#include "lib/util.h"
#include "package/computer.h"

enum field {
	END, MAKER, FAMILY, PRODUCT, SKU, BIOS_MAKER, BIOS, BIOS_RELEASE, BOARD_MAKER, BOARD,
	CHASSIS, FIELDS
};

static const char *const files[FIELDS] = {
	NULL, "sys_vendor", "product_family", "product_name", "product_sku", "bios_vendor",
	"bios_version", "bios_release", "board_vendor", "board_name", "chassis_type",
};

/* Ids 0 to 14, and then the three that fwupd adds. */
static const enum field recipes[][8] = {
	{ MAKER, FAMILY, PRODUCT, SKU, BIOS_MAKER, BIOS, BIOS_RELEASE },
	{ MAKER, FAMILY, PRODUCT, BIOS_MAKER, BIOS, BIOS_RELEASE },
	{ MAKER, PRODUCT, BIOS_MAKER, BIOS, BIOS_RELEASE },
	{ MAKER, FAMILY, PRODUCT, SKU, BOARD_MAKER, BOARD },
	{ MAKER, FAMILY, PRODUCT, SKU },
	{ MAKER, FAMILY, PRODUCT },
	{ MAKER, SKU, BOARD_MAKER, BOARD },
	{ MAKER, SKU },
	{ MAKER, PRODUCT, BOARD_MAKER, BOARD },
	{ MAKER, PRODUCT },
	{ MAKER, FAMILY, BOARD_MAKER, BOARD },
	{ MAKER, FAMILY },
	{ MAKER, CHASSIS },
	{ MAKER, BOARD_MAKER, BOARD },
	{ MAKER },
	{ MAKER, FAMILY, PRODUCT, SKU, BIOS_MAKER },
	{ MAKER, FAMILY, PRODUCT, BIOS_MAKER },
	{ MAKER, BIOS_MAKER },
};

/* Return: the field as it is hashed, to be freed; or NULL if the computer has none. */
static char *read_field(const char *dmi, enum field f)
{
	char *path = xasprintf("%s/%s", dmi, files[f]);
	char *text = access(path, R_OK) ? NULL : text_first_line(path), *hex = NULL;
	unsigned int major, minor;

	free(path);
	if (!text || (f != BIOS_RELEASE && f != CHASSIS))
		return text;
	if (f == BIOS_RELEASE && sscanf(text, "%u.%u", &major, &minor) == 2)
		hex = xasprintf("%02x&%02x", major, minor);
	if (f == CHASSIS)
		hex = xasprintf("%lx", strtoul(text, NULL, 10));
	free(text);
	return hex;
}

static void add_id(struct strings *ids, char *text)
{
	static const uint8_t microsoft[GUID_BYTES] = {
		0x70, 0xff, 0xd8, 0x12, 0x4c, 0x7f, 0x4c, 0x7d,
	};
	size_t left = strlen(text), room = 2 * left;
	char *wide = must(malloc(room + 1)), *end = wide;
	/* Unlike UTF-16, this is built into the C library, so a small system has it too. */
	iconv_t cd = iconv_open("UCS-2LE", "UTF-8");

	if (cd != (iconv_t)-1) {
		iconv(cd, &text, &left, &end, &room);
		iconv_close(cd);
	}
	if (!left && end > wide)
		strings_add(ids, guid_hash(microsoft, wide, end - wide));
	free(wide);
}

/* Return: the ids for the fields in the directory @dmi; none if it has none. */
struct strings computer_ids(const char *dmi)
{
	char *values[FIELDS] = {};
	struct strings ids = {};

	for (enum field f = MAKER; f < FIELDS; f++)
		values[f] = read_field(dmi, f);
	for (size_t i = 0; i < ARRAY_SIZE(recipes); i++) {
		char *parts[ARRAY_SIZE(*recipes)], *text;
		size_t n;

		for (n = 0; values[recipes[i][n]]; n++)
			parts[n] = values[recipes[i][n]];
		if (recipes[i][n] != END)
			continue;
		text = strings_join(&(struct strings){ parts, n }, "&");
		add_id(&ids, text);
		free(text);
	}
	for (enum field f = MAKER; f < FIELDS; f++)
		free(values[f]);
	return ids;
}
