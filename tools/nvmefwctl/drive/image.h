/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_IMAGE_H
#define NVMEFWCTL_IMAGE_H

#include <stdbool.h>
#include <stddef.h>

#define SHA256_HEX_LEN 64

/**
 * struct image - a firmware image that can no longer change
 * @name: what it was asked for as
 * @path: the file that was found
 * @error: why it cannot be used, or NULL
 * @sealed: a sealed copy in memory, decompressed
 * @file: the file itself, unless it is compressed; else -1
 * @unreadable: the @error is that the file cannot be found or read, which may pass
 * @size: bytes in @sealed
 * @sha256: their hash, in lower case
 * @next: the next image of a cache
 */
struct image {
	char *name, *path, *error;
	int sealed, file;
	bool unreadable;
	size_t size;
	char sha256[SHA256_HEX_LEN + 1];
	struct image *next;
};

struct image *image_get(struct image **cache, const char *name);
char *image_problem(const struct image *image, const char *sha256);
int image_pin_file(const struct image *image);
bool image_parse_sha256(char *hex);
void image_free(struct image *cache);

#endif
