/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_IDENTIFY_H
#define NVMEFWCTL_IDENTIFY_H

#include "drive/disk.h"

#define MAX_NAMESPACES 1024

int identify_controller(const struct drive *d, void *page);
int identify_active(const struct drive *d, uint32_t nsids[MAX_NAMESPACES]);
int identify_namespace(const struct drive *d, uint32_t nsid, struct shape *shape);

#endif
