/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_ADVICE_H
#define NVMEFWCTL_ADVICE_H

#include "drive/drive.h"

#define ADVICE_SIZE 160

/**
 * struct advice - what finishes a pending activation
 * @action: a word for programs
 * @command: a shell command that does it; empty if it takes a person
 * @text: the instruction for people
 */
struct advice {
	const char *action;
	char command[ADVICE_SIZE];
	char text[2 * ADVICE_SIZE];
};

struct advice advice_for(const struct drive *d);
bool advice_is_controller_reset(const struct drive *d);
bool advice_is_power_cycle(const struct drive *d);
void advice_warn_of_uses(const struct drive *d, bool now);

#endif
