/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_MESSAGE_H
#define NVMEFWCTL_MESSAGE_H

#include "lib/list.h"
#include "lib/util.h"

struct transcript {
	struct strings warnings, errors;
};

__printf(1, 2) void say(const char *fmt, ...);
__printf(1, 2) void caution(const char *fmt, ...);
__printf(1, 2) void complain(const char *fmt, ...);

void messages_keep(struct transcript *to);
void messages_stand_aside(void);

#endif
