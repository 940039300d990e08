/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_TROUBLE_H
#define NVMEFWCTL_TROUBLE_H

#include "rollout/missing.h"
#include "rollout/read.h"

/**
 * struct trouble - a record that needs an operator
 * @record: the drive and the revision
 * @reason: what happened, and what to do
 * @fate: what became of a missing drive
 * @wanted: the policy still asks for the revision
 */
struct trouble {
	const struct record *record;
	char *reason;
	enum fate fate;
	bool wanted;
};

struct troubles {
	struct trouble *at;
	size_t count;
};

struct troubles troubles_halts(struct survey *s);
struct troubles troubles_missing(struct survey *s, const struct drive_list *host);
void troubles_free(struct troubles *list);

#endif
