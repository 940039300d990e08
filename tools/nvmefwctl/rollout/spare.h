/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_SPARE_H
#define NVMEFWCTL_SPARE_H

#include "drive/find.h"
#include "rollout/job.h"
#include "rollout/state.h"

char *spare_elsewhere(const struct job *job, const struct drive_list *queued,
		      const struct policy *policy, const struct state *state,
		      struct image **images);

#endif
