/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_COMMANDS_H
#define NVMEFWCTL_COMMANDS_H

#include "lib/message.h"

/* The command line, as in nvmefwctl(8). @args ends in NULL. @messages has the errors so far. */
struct options {
	char **args;
	const char *policy, *state, *queue, *retry, *sha256, *member, *trust, *output;
	const char *candidate;
	struct transcript *messages;
	int slot, wait;
	bool json, now, dry_run, all, raw, guids, keep, keep_ids;
};

struct drive;
struct policy;

int parse_slot(const char *text);
struct json_object *json_finish(const struct drive *d);
void json_add_flags(struct json_object *to, const struct policy *policy, const struct drive *d);

enum rc cmd_status(const struct options *o);
enum rc cmd_list(const struct options *o);
enum rc cmd_metrics(const struct options *o);
enum rc cmd_history(const struct options *o);
enum rc cmd_dump(const struct options *o);
enum rc cmd_update(const struct options *o);
enum rc cmd_activate(const struct options *o);
enum rc cmd_apply(const struct options *o);
enum rc cmd_check(const struct options *o);
enum rc cmd_inspect(const struct options *o);
enum rc cmd_install(const struct options *o);
enum rc cmd_verify(const struct options *o);
enum rc cmd_attempts(const struct options *o);
enum rc cmd_clear(const struct options *o);

#endif
