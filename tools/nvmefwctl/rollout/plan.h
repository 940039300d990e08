/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_ASSESS_H
#define NVMEFWCTL_ASSESS_H

#include "rollout/job.h"
#include "rollout/state.h"

/* Where a drive stands with its policy. */
enum standing {
	STANDING_UNMATCHED,	/* no section is for it at this revision */
	STANDING_HELD,		/* a section says to leave it alone */
	STANDING_RUNNING,	/* it runs the revision, and will after a reset */
	STANDING_STAGED,	/* it will after a reset */
	STANDING_DUE,		/* there is a job for it */
	STANDING_BUSY,		/* it cannot be dealt with now */
	STANDING_HALTED,	/* the step that it has just taken has halted */
	STANDING_REFUSED,	/* its policy or image has a fault */
	STANDING_STUCK,		/* a reset will take it off the revision, and we cannot stop that */
};

/**
 * struct finding - what apply makes of one drive
 * @standing: the kind
 * @reason: the same in words, to be freed; NULL for %STANDING_DUE
 * @retry: the obstacle may pass by itself, with no event to say so
 * @job: has the drive, and the section that governs it if any does; the rest if it is due
 */
struct finding {
	enum standing standing;
	char *reason;
	bool retry;
	struct job job;
};

struct finding assess(struct drive *d, const struct policy *policy, const struct state *state,
		      struct image **images, bool glance);

#endif
