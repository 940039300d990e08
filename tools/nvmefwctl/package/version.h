/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_VERSION_H
#define NVMEFWCTL_VERSION_H

#include <stdbool.h>

bool version_compare(const char *a, const char *b, const char *format, int *order);
bool version_ends(const char *revision, const char *version);

#endif
