/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_NAMING_H
#define NVMEFWCTL_NAMING_H

#include "drive/drive.h"
#include "package/target.h"

char *naming_read(const struct drive *d, struct target *t);
bool naming_guess(const struct drive *d, struct target *t);

#endif
