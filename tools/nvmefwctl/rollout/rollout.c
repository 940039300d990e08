// SPDX-License-Identifier: GPL-2.0
/*
 * Put jobs in order, and keep the state file ahead of them. Immediate
 * activations go first and alone, so that a drive lost to one stops the image
 * everywhere. The rest go side by side, with one write of the state for all.
 */

#include <stdlib.h>
#include <string.h>

#include "drive/task.h"
#include "rollout/rollout.h"

/* Return: whether the state forbids the job, after saying so. */
static bool forbidden(const struct job *job, const struct state *state)
{
	const struct drive *d = job->drive;
	const char *revision = job->rule->revision;
	const struct record *r;

	r = state_halted(state, revision, job->image ? job->image->sha256 : NULL);
	if (r) {
		complain("%s (%s): %s is held back: activating it on drive %s ended as '%s'; %s %s",
			 d->name, d->serial, revision, r->serial, r->result,
			 "when that drive is well, run: nvmefwctl clear", r->serial);
		return true;
	}
	r = state_find(state, d, revision);
	if (r && r->attempts >= MAX_ATTEMPTS) {
		complain("%s (%s): gave up on %s after %d attempts (the last: %s); %s %s",
			 d->name, d->serial, revision, r->attempts, r->result,
			 "to try again, run: nvmefwctl clear", d->name);
		return true;
	}
	return false;
}

/* The halt is set beforehand, in case the drive takes the host down with it. */
static void record_start(struct state *state, const struct job *job, bool dry_run)
{
	struct record *r = state_get(state, job->drive, job->rule->revision);

	r->attempts++;
	r->halt = job->rule->activate == ACTIVATE_NOW && !dry_run;
	record_set(&r->result, "started");
	if (job->image)
		record_set(&r->sha256, job->image->sha256);
	job_announce(job, dry_run, r->attempts);
}

static void record_end(struct state *state, const struct job *job)
{
	struct record *r = state_find(state, job->drive, job->rule->revision);
	enum result result = job->outcome.result;

	if (result_left_drive_alone(result) && !job->stored)
		r->attempts--;
	r->halt = job->rule->activate == ACTIVATE_NOW && (result == RES_LOST || result == RES_UNKNOWN);
	record_set(&r->result, result_word(result));
}

/* The module lets one request at a time into a subsystem, whatever its domains. */
static bool can_join(const struct task *batch, size_t count, const struct job *job)
{
	for (size_t i = 0; i < count; i++) {
		const struct job *other = batch[i].arg;

		if (job->rule->activate == ACTIVATE_NOW || other->rule->activate == ACTIVATE_NOW ||
		    (!strcmp(job->drive->nqn, other->drive->nqn) &&
		     !strcmp(job->drive->serial, other->drive->serial)))
			return false;
	}
	return true;
}

static enum rc run_batch(struct task *batch, size_t count, struct state *state)
{
	enum rc rc = RC_OK;

	tasks_run(batch, count);
	for (size_t i = 0; i < count; i++)
		record_end(state, batch[i].arg);
	rc = state_save(state);
	for (size_t i = 0; i < count; i++)
		rc = rc_worst(rc, job_report(batch[i].arg));
	return rc;
}

/* Fill @batch with jobs of one kind that can run together. Return: their number. */
static size_t next_batch(struct task *batch, struct job *jobs, size_t count, bool now,
			 const struct state *state, enum rc *rc)
{
	size_t size = 0;

	for (struct job *job = jobs; job < jobs + count; job++) {
		if (job->taken || (job->rule->activate == ACTIVATE_NOW) != now || !can_join(batch, size, job))
			continue;
		job->taken = true;
		if (forbidden(job, state)) {
			*rc = rc_worst(*rc, RC_FAILED);
			continue;
		}
		batch[size++] = (struct task){
			.drive = job->drive,
			.size = job->image ? job->image->size : 0,
			.run = job_run,
			.arg = job,
		};
	}
	return size;
}

/**
 * rollout() - carry out the jobs that the state allows
 * @jobs: at most one for each set of slots
 * @count: their number
 * @state: loaded, and locked unless @dry_run
 * @dry_run: only say what would be done
 *
 * Return: the exit code.
 */
enum rc rollout(struct job *jobs, size_t count, struct state *state, bool dry_run)
{
	struct task *batch = must(calloc(count + 1, sizeof(*batch)));
	enum rc rc = RC_OK;
	bool now = true;

	while (!tasks_canceled()) {
		size_t size = next_batch(batch, jobs, count, now, state, &rc);

		if (!size) {
			if (!now)
				break;
			now = false;
			continue;
		}
		for (size_t i = 0; i < size; i++)
			record_start(state, batch[i].arg, dry_run);
		if (dry_run)
			continue;
		if (state_save(state)) {
			complain("stopped: an attempt that cannot be counted is not made");
			rc = rc_worst(rc, RC_CONFIG);
			break;
		}
		rc = rc_worst(rc, run_batch(batch, size, state));
	}

	for (size_t i = 0; tasks_canceled() && i < count; i++)
		if (!jobs[i].taken)
			rc = rc_worst(rc, RC_CANCELED);
	free(batch);
	return rc;
}
