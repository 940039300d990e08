/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_BLOB_H
#define NVMEFWCTL_BLOB_H

#include <stddef.h>
#include <stdint.h>

/* Bytes that belong to something else. */
struct bytes {
	const uint8_t *at;
	size_t len;
};

/**
 * struct blob - a file in memory, which is filled and then sealed
 * @fd: the file, or 0 while there is none
 * @bytes: its length so far; once it is sealed, its content too
 */
struct blob {
	int fd;
	struct bytes bytes;
};

int blob_add(struct blob *blob, const void *data, size_t len);
int blob_seal(struct blob *blob);
void blob_free(struct blob *blob);

#endif
