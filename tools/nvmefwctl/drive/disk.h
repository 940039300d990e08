/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_DISK_H
#define NVMEFWCTL_DISK_H

#include <stdint.h>

#include "drive/drive.h"
#include "lib/list.h"

/**
 * struct disk - a namespace, as Linux has it on one controller
 * @entry: its directory in the controller's: nvme0n1, or nvme0c1n1 for one of several paths
 * @name: the block device that people use: nvme0n1
 * @nsid: its number on the drive
 */
struct disk {
	char entry[WORD_SIZE], name[WORD_SIZE];
	uint32_t nsid;
};

struct disk_list {
	struct disk *at;
	size_t count;
};

#define SHAPE_ID_SIZE 160

/**
 * struct shape - what a namespace must keep to be the same disk
 * @id: from Linux, its wwid; from the drive, each id that it has, as a wwid would spell it
 * @bytes: its size; 0 if it is not attached, or Linux cannot use it
 * @block_size: that of a logical block
 * @metadata: the bytes of metadata in each, which only the drive tells
 */
struct shape {
	char id[SHAPE_ID_SIZE];
	uint64_t bytes, block_size;
	unsigned int metadata;
};

struct disk_list disks_of(const char *controller);
struct disk_list disks_of_drive(const struct drive *d);
struct shape disk_shape(const struct disk *disk);
bool disk_find_shape(const struct drive *port, uint32_t nsid, struct shape *shape);
void disk_never_claim(void);
struct strings disk_uses(const struct drive *d);
struct strings disk_arrays(const struct drive *d);
char *disk_array_problem(const struct drive *d);

#endif
