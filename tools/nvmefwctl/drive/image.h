/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_IMAGE_H
#define NVMEFWCTL_IMAGE_H

#include "drive/drive.h"
#include "package/package.h"
#include "package/version.h"

#define SHA256_HEX_LEN 64

/**
 * struct image_spec - what the operator asks for
 * @name: a full path, or a name for the firmware search path
 * @how: how to open that file
 * @sha256: the image's hash, or NULL
 * @revision: what it is to hold, or NULL; like @sha256, this chooses among a cabinet's images
 * @glance: for an image that is not sent, a drive to hold it against with no command; or NULL
 */
struct image_spec {
	const char *name;
	struct opening how;
	const char *sha256, *revision;
	const struct drive *glance;
};

/**
 * struct fit - how a cabinet's release suits the drive that it was chosen for
 * @version: what the cabinet calls it; NULL with no cabinet, or no drive
 * @age: where that stands to the running revision
 * @unmet: a sentence on what it recommends and the drive lacks, or NULL
 * @spelling: @version after the letters of the running revision, or NULL if that makes no revision
 * @spelling_likely: the image or the drive's vendor bears out that the drive will say @spelling
 */
struct fit {
	const char *version;
	enum age age;
	char *unmet, *spelling;
	bool spelling_likely;
};

/**
 * struct image - a firmware image that can no longer change
 * @path: the file that was found, or "MEMBER from FILE"
 * @error: why it cannot be used, or NULL
 * @sealed: a sealed copy in memory
 * @file: the file itself, if that is the image as it is; else -1
 * @unreadable: the @error is that something cannot be found or read, which may pass
 * @decompressed: the image is the whole file, decompressed
 * @size: bytes in @sealed
 * @sha256: their hash without any padding, in lower case
 * @notes: what to tell the operator about the cabinet that it is from
 * @fit: what else that says of it
 * @origin: the file that it is or is from, if that could be opened
 * @source: the file, if this image owns it
 * @copy: what @sealed is, if this image owns that
 * @next: the next image of a cache
 */
struct image {
	char *path, *error;
	int sealed, file;
	bool unreadable, decompressed;
	size_t size;
	char sha256[SHA256_HEX_LEN + 1];
	struct strings notes;
	struct fit fit;
	const struct source *origin;
	struct source *source;
	struct blob copy;
	struct image *next;
};

struct image *image_get(struct image **cache, const struct image_spec *spec, const struct drive *d);
char *image_problem(const struct image *image, const char *sha256);
int image_pin_file(const struct image *image);
bool image_parse_sha256(char *hex);
void image_free(struct image *cache);

#endif
