/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_ROLLOUT_H
#define NVMEFWCTL_ROLLOUT_H

#include "rollout/job.h"
#include "rollout/state.h"

enum rc rollout(struct job *jobs, size_t count, struct state *state, bool dry_run);

#endif
