/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_HEALTH_H
#define NVMEFWCTL_HEALTH_H

#include "drive/drive.h"
#include "lib/list.h"

/* Bits of Critical Warning */
#define WARNING_SPARE		0x01
#define WARNING_TEMPERATURE	0x02
#define WARNING_RELIABILITY	0x04
#define WARNING_ALL		0xff

int health_warnings(const struct drive *d, int mask);
int health_new_harm(const struct drive *d, int before, bool ask);
struct strings health_names(int bits);
char *health_describe(int bits);

#endif
