/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_SLOT_H
#define NVMEFWCTL_SLOT_H

#include "drive/drive.h"
#include "policy/policy.h"

enum step {
	STEP_DOWNLOAD,		/* the image must go into the slot */
	STEP_SELECT,		/* the slot holds the revision, but is not selected */
	STEP_WAIT,		/* it is selected too: only a reset is missing */
};

enum step plan_step(const struct rule *rule, const struct drive *d, int *slot);
int plan_free_slot(const struct drive *d);
int plan_slot_worth(const struct drive *d, int slot);
int plan_way_back(const struct drive *d);
char *plan_slot_problem(const struct drive *d, int slot, bool writing);

#endif
