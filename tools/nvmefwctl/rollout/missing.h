/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_MISSING_H
#define NVMEFWCTL_MISSING_H

#include "drive/find.h"
#include "drive/image.h"
#include "rollout/state.h"

enum fate { FATE_PRESENT, FATE_GONE, FATE_SILENT, FATE_FELL_BACK };

/**
 * struct missing - the drives that were staged, and are gone or have fallen back
 * @at: the index of each one's record, and what became of it
 * @count: their number
 */
struct missing {
	struct absentee *at;
	size_t count;
};

enum fate missing_fate(const struct state *state, const struct record *r,
		       const struct drive_list *host);
bool missing_fell_back(const struct record *r, const struct drive *d);
char *missing_story(const struct record *r, enum fate fate);
bool missing_find(struct missing *missing, struct state *state);
void missing_warn(struct missing *missing, const struct state *state, const char *revision,
		  const struct image *image);

#endif
