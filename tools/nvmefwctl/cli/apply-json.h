/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_APPLY_JSON_H
#define NVMEFWCTL_APPLY_JSON_H

#include "lib/message.h"
#include "rollout/rollout.h"

struct json_object *json_plan(struct host *h, const struct plan *p, bool whole);
void apply_json_begin(bool dry_run);
void apply_json_print(struct host *h, bool dry_run, struct transcript *messages);

#endif
