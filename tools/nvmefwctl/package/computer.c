// SPDX-License-Identifier: GPL-2.0
/* A computer's hardware ids, which Microsoft defines as hashes of its SMBIOS texts. */

#include <ctype.h>
#include <endian.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/digest.h"
#include "lib/util.h"
#include "package/computer.h"

#define MAX_FILE_SIZE	(64 * 1024)

/* Types of SMBIOS structures, and offsets in them */
enum { TYPE_BIOS = 0, TYPE_CHASSIS = 3 };
enum { AT_LENGTH = 0x01, AT_CHASSIS_TYPE = 0x05, AT_BIOS_MAJOR = 0x14, AT_BIOS_MINOR = 0x15 };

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

/* This frees @path. Return: the content, to be freed; or NULL. */
static char *read_file(char *path, size_t *len)
{
	int fd = open_regular(AT_FDCWD, path);
	char *data = NULL;

	free(path);
	if (fd < 0)
		return NULL;
	if (read_all(fd, MAX_FILE_SIZE, &data, len))
		data = NULL;
	close(fd);
	return data;
}

/* Return: a byte of the first structure of that @type, or -1. Only root can read these. */
static int read_byte(const char *sys, int type, size_t at)
{
	size_t len;
	char *raw = read_file(xasprintf("%s/firmware/dmi/entries/%d-0/raw", sys, type), &len);
	int byte = raw && at < len && at < (uint8_t)raw[AT_LENGTH] ? (uint8_t)raw[at] : -1;

	free(raw);
	return byte;
}

/* The kernel's @text, which may be NULL, leaves out a release of ff.ff and a chassis's lock bit. */
static char *read_number(const char *sys, enum field f, const char *text)
{
	int major, minor;

	if (f == CHASSIS) {
		major = read_byte(sys, TYPE_CHASSIS, AT_CHASSIS_TYPE);
		if (major < 0 && text)
			major = atoi(text);
		/* With no leading zeros, 0 is empty. */
		return major < 0 ? NULL : xasprintf("%.0x", major);
	}
	major = read_byte(sys, TYPE_BIOS, AT_BIOS_MAJOR);
	minor = read_byte(sys, TYPE_BIOS, AT_BIOS_MINOR);
	if (minor < 0 && (!text || sscanf(text, "%d.%d", &major, &minor) != 2))
		return NULL;
	return xasprintf("%02x&%02x", major, minor);
}

/* As fwupd does: any white space goes from the end, and spaces and then zeros from the start. */
static char *strip(const char *text, size_t len)
{
	size_t start = strspn(text, " ");

	start += strspn(text + start, "0");
	while (len > start && isspace((unsigned char)text[len - 1]))
		len--;
	return must(strndup(text + start, len - start));
}

/* Return: the field as it is hashed, to be freed; or NULL if the computer has none. */
static char *read_field(const char *sys, enum field f)
{
	size_t len;
	char *text = read_file(xasprintf("%s/class/dmi/id/%s", sys, files[f]), &len), *value;

	if (f == BIOS_RELEASE || f == CHASSIS)
		value = read_number(sys, f, text);
	else
		value = text ? strip(text, len) : NULL;
	free(text);
	return value;
}

/* Text that is not UTF-8 has no id. */
static void add_id(struct strings *ids, char *text)
{
	static const uint8_t microsoft[GUID_BYTES] = {
		0x70, 0xff, 0xd8, 0x12, 0x4c, 0x7f, 0x4c, 0x7d,
	};
	size_t left = strlen(text), room = left * sizeof(uint32_t), count = 0;
	uint32_t *points = must(malloc(room + 1));
	uint16_t *utf16 = must(malloc(room + 1));
	char *end = (char *)points;
	/* Unlike UTF-16, this is built into the C library, so a small system has it too. */
	iconv_t cd = iconv_open("WCHAR_T", "UTF-8");

	if (cd != (iconv_t)-1) {
		iconv(cd, &text, &left, &end, &room);
		iconv_close(cd);
	}
	for (const uint32_t *c = points; (const char *)c < end; c++) {
		if (*c > UINT16_MAX)
			utf16[count++] = htole16(0xd800 | (*c - 0x10000) >> 10);
		utf16[count++] = htole16(*c > UINT16_MAX ? 0xdc00 | (*c & 0x3ff) : *c);
	}
	if (!left && count)
		strings_add(ids, guid_hash(microsoft, utf16, count * sizeof(*utf16)));
	free(points);
	free(utf16);
}

/* Return: the ids of the computer whose sysfs is at @sys; none if it has no SMBIOS data. */
struct strings computer_ids(const char *sys)
{
	char *values[FIELDS] = {};
	struct strings ids = {};

	for (enum field f = MAKER; f < FIELDS; f++)
		values[f] = read_field(sys, f);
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
