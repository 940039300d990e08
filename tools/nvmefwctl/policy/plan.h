/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_PLAN_H
#define NVMEFWCTL_PLAN_H

#include "drive/drive.h"
#include "policy/policy.h"

enum match {
	MATCH_NONE,		/* no section means this drive */
	MATCH_NOT_FROM,		/* one does, but not at its running revision */
	MATCH_BROKEN,		/* a section with an error may mean it */
	MATCH_CONFLICT,		/* two sections disagree about it */
	MATCH_RULE,
};

/**
 * struct verdict - what a policy says about a drive
 * @match: the kind of answer
 * @rule: the section behind it
 * @other: for %MATCH_CONFLICT, the second section
 * @key: for %MATCH_CONFLICT, what they disagree about
 */
struct verdict {
	enum match match;
	const struct rule *rule, *other;
	const char *key;
};

enum step {
	STEP_DOWNLOAD,		/* the image must go into the slot */
	STEP_SELECT,		/* the slot holds the revision, but is not selected */
	STEP_WAIT,		/* it is selected too: only a reset is missing */
};

struct verdict plan_match(const struct policy *policy, const struct drive *d);
enum step plan_step(const struct rule *rule, const struct drive *d, int *slot);
int plan_free_slot(const struct drive *d);
int plan_way_back(const struct drive *d);
char *plan_slot_problem(const struct drive *d, int slot, bool writing);

#endif
