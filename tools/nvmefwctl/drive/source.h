/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_SOURCE_H
#define NVMEFWCTL_SOURCE_H

#include "package/package.h"

/**
 * struct source - a file that has been read and opened, and can no longer change
 * @name: what it was asked for as
 * @how: and with which options
 * @path: the file that was found; or "MEMBER from FILE"
 * @error: why it cannot be used, or NULL
 * @unreadable: the @error is that a file cannot be found or read, which may pass
 * @file: the file itself, unless it is compressed; else -1
 * @packed_sha256: the hash of a compressed file as it is on disk, or NULL
 * @copy: its content, decompressed
 * @package: what is in that
 */
struct source {
	char *name;
	struct opening how;
	char *path, *error;
	bool unreadable;
	int file;
	char *packed_sha256;
	struct blob copy;
	struct package package;
};

struct source *source_load(const char *name, const struct opening *how);
bool source_is(const struct source *s, const char *name, const struct opening *how);
bool source_has_sha256(const struct source *s, const char *sha256);
void source_free(struct source *s);

#endif
