/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_IDENTIFY_H
#define NVMEFWCTL_IDENTIFY_H

#include <stdint.h>

#include "drive/drive.h"

#define MAX_NAMESPACES 1024

/**
 * struct identity - what makes a namespace the same disk to Linux
 * @ids: its EUI-64, NGUID and UUID; zeroes for those that it lacks
 * @blocks: its size; 0 if it is not attached
 * @block_shift: the size of a block, as a power of two
 * @metadata: the bytes of metadata in each
 */
struct identity {
	uint8_t ids[8 + 16 + 16];
	uint64_t blocks;
	unsigned int block_shift, metadata;
};

int identify_controller(const struct drive *d, void *page);
int identify_active(const struct drive *d, uint32_t nsids[MAX_NAMESPACES]);
int identify_namespace(const struct drive *d, uint32_t nsid, struct identity *id);

#endif
