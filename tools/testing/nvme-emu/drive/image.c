// SPDX-License-Identifier: GPL-2.0
/* Firmware images: any data after the line "NVMEEMU <revision>[ option=value...]". */
#include "drive/drive.h"

#define MAX_HEADER_BYTES 256

const char *const needs_names[] = {
	"none", "controller", "conventional", "subsystem", "power", "time", NULL
};

const char *const outcome_names[] = {
	"ok", "invalid", "prohibited", "revert", "ignore", "never", "fatal", "brick", "new-id",
	"read-only", NULL
};

static bool parse_option(struct image *image, const char *word)
{
	const char *needs = value_of(word, "needs"), *outcome = value_of(word, "outcome");

	if (needs)
		return parse_choice(needs, needs_names, &image->needs);
	return outcome && parse_choice(outcome, outcome_names, &image->outcome);
}

/* Fills in all of @image but its data; returns false if this is no image. */
bool image_parse(struct image *image, const uint8_t *data, size_t size)
{
	const uint8_t *end = memchr(data, '\n', MIN(size, MAX_HEADER_BYTES));
	char line[MAX_HEADER_BYTES] = {}, *rest = line, *word;

	*image = (struct image){};
	if (!end)
		return false;
	memcpy(line, data, end - data);
	if (strcmp(strsep(&rest, " "), "NVMEEMU") || !rest ||
	    !parse_field(strsep(&rest, " "), image->revision, REVISION_BYTES))
		return false;
	while ((word = strsep(&rest, " ")))
		if (*word && !parse_option(image, word))
			return false;
	return image_present(image);
}

bool image_present(const struct image *image)
{
	return get_le(image->revision, REVISION_BYTES);
}

void image_clear(struct image *image)
{
	free(image->data);
	*image = (struct image){};
}

/* The CRC of POSIX cksum, which any guest can compute; zlib's is another one. */
uint32_t image_cksum(const uint8_t *data, size_t size)
{
	uint32_t table[256], crc = 0;

	for (uint32_t i = 0; i < 256; i++) {
		table[i] = i << 24;
		for (int bit = 0; bit < 8; bit++)
			table[i] = table[i] << 1 ^ (table[i] >> 31 ? 0x04c11db7 : 0);
	}
	for (size_t i = 0; i < size; i++)
		crc = crc << 8 ^ table[crc >> 24 ^ data[i]];
	for (; size; size >>= 8)
		crc = crc << 8 ^ table[crc >> 24 ^ (size & 0xff)];
	return ~crc;
}
