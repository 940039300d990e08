/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_COMPUTER_H
#define NVMEFWCTL_COMPUTER_H

#include "lib/list.h"

struct strings computer_ids(const char *sys);

#endif
