// SPDX-License-Identifier: GPL-2.0
/*
 * At boot, drives are queued as they come up. So that the first of them does
 * not try a new image in its only slot, look for one with a slot to spare.
 */

#include <stdlib.h>
#include <string.h>

#include "policy/slot.h"
#include "rollout/plan.h"
#include "rollout/record.h"
#include "rollout/spare.h"

static bool has_spare(const struct job *job)
{
	return job->slot != job->drive->active && job->slot != plan_way_back(job->drive);
}

/* One that has had the image and rejected it must not keep the others waiting. */
static bool is_yet_to_try(const struct job *job, const struct state *state)
{
	const struct record *r = state_find(state, job->drive, job->rule->revision);
	char *refusal = ledger_refusal(state, job);
	bool allowed = !refusal;

	free(refusal);
	return allowed && (!r || strcmp(r->sha256, job->image->sha256));
}

static bool is_among(const struct drive *d, const struct drive_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		if (drive_shares_slots(d, &list->at[i]))
			return true;
	return false;
}

/**
 * spare_elsewhere() - ask whether a job should wait for a drive that is not queued
 * @job: a job that is due
 * @queued: the controllers of this run
 * @policy: all sections
 * @state: the records
 * @images: the cache of images
 *
 * Return: the serial number of that drive, to be freed; or NULL.
 */
char *spare_elsewhere(const struct job *job, const struct drive_list *queued,
		      const struct policy *policy, const struct state *state,
		      struct image **images)
{
	struct drive_list host = {};
	const char *serial = NULL;
	bool in_run = false;
	char *answer;

	if (!job->image || job->recall || has_spare(job) || ledger_is_proven(state, job))
		return NULL;

	find_host(&host);
	for (struct drive *d = host.at; d < host.at + host.count && !in_run; d++) {
		struct finding f;

		if (!d->managed)
			continue;
		f = assess(d, policy, state, images, false);
		if (f.standing == STANDING_DUE && job_same_firmware(&f.job, job) &&
		    has_spare(&f.job) && is_yet_to_try(&f.job, state)) {
			in_run = is_among(d, queued);
			serial = d->serial;
		}
		free(f.reason);
	}
	answer = serial && !in_run ? xstrdup(serial) : NULL;
	find_free(&host);
	return answer;
}
