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

enum step slot_step(const struct rule *rule, const struct drive *d, int *slot);
int slot_for_image(const struct drive *d);
int slot_worth(const struct drive *d, int slot);
int slot_way_back(const struct drive *d);
bool slot_is_usable(const struct drive *d, int slot, bool writing);
char *slot_problem(const struct drive *d, int slot, bool writing);

#endif
