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

/**
 * struct disk_shape - what a namespace must keep to be the same one after a reboot
 * @wwid: its id, escaped; to be freed
 * @bytes: its size
 * @block_size: that of a logical block
 */
struct disk_shape {
	char *wwid;
	int64_t bytes, block_size;
};

struct disk_list disks_of(const char *controller);
struct disk_list disks_of_drive(const struct drive *d);
struct disk_shape disk_shape(const struct disk *disk);
struct strings disk_uses(const struct drive *d);

#endif
