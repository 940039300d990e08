/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_PROGRAM_H
#define NVMEFWCTL_PROGRAM_H

#include "lib/list.h"

char *program_problem(const char *path);
char *program_run(const char *path, const struct strings *variables, int seconds,
		  bool (*pause)(void), bool *killed);

#endif
