/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_COMMANDS_H
#define NVMEFWCTL_COMMANDS_H

#include "lib/util.h"

/* The command line; nvmefwctl(8) explains each. @args ends in NULL. */
struct options {
	char **args;
	const char *policy, *state, *queue, *retry, *sha256, *member, *trust;
	int slot;
	bool json, now, dry_run, all, raw, guids;
};

int parse_slot(const char *text);

enum rc cmd_status(const struct options *o);
enum rc cmd_update(const struct options *o);
enum rc cmd_activate(const struct options *o);
enum rc cmd_apply(const struct options *o);
enum rc cmd_check(const struct options *o);
enum rc cmd_attempts(const struct options *o);
enum rc cmd_clear(const struct options *o);

#endif
