// SPDX-License-Identifier: GPL-2.0
/*
 * Put jobs in order, and keep the state file ahead of them.
 *
 * Withdrawals go first, as a reset may come at any time. Immediate activations
 * go next and alone, so that a drive lost to one stops the image everywhere.
 * The rest go side by side, with one write of the state for all. Across all
 * that, an image that is new to this host goes to one drive before any other.
 */

#include <stdlib.h>
#include <string.h>

#include "drive/task.h"
#include "lib/message.h"
#include "policy/slot.h"
#include "rollout/record.h"
#include "rollout/report.h"
#include "rollout/rollout.h"

enum turn { TURN_WITHDRAWAL, TURN_IMMEDIATE, TURN_REST, TURNS };

/**
 * struct run - the work of one rollout()
 * @jobs: all of them
 * @count: their number
 * @state: the records
 * @dry_run: only say what would be done
 * @batch: the jobs that run together
 * @entries: for each of those, its record as it was
 * @size: their number
 * @rc: the exit code so far
 */
struct run {
	struct job *jobs;
	size_t count;
	struct state *state;
	bool dry_run;
	struct task *batch;
	struct entry *entries;
	size_t size;
	enum rc rc;
};

#define for_each_job(j, run) \
	for (struct job *(j) = (run)->jobs; (j) < (run)->jobs + (run)->count; (j)++)

static enum turn turn_of(const struct job *job)
{
	if (!job_is_attempt(job))
		return TURN_WITHDRAWAL;
	return job_is_immediate(job) ? TURN_IMMEDIATE : TURN_REST;
}

/* Return: @rc; or for a recall that has not come about, a failure whatever the cause. */
static enum rc judge(const struct job *job, enum rc rc)
{
	const struct drive *d = job->drive;

	if (!job->recall || !rc)
		return rc;
	complain("%s (%s): the pending activation cannot be withdrawn", d->name, d->serial);
	return RC_FAILED;
}

static void drop_forbidden(struct run *run)
{
	for_each_job(job, run) {
		char *why = job->taken ? NULL : ledger_refusal(run->state, job);

		if (!why)
			continue;
		report(job, complain, why);
		run->rc = rc_worst(run->rc, judge(job, RC_FAILED));
		job->taken = true;
		job->refused = true;
	}
}

/* What a wrong image would cost there. Of equals, one that also activates it tells most. */
static int risk(const struct job *job)
{
	return TURNS * plan_slot_worth(job->drive, job->slot) + turn_of(job);
}

/* Return: the job that is to try the image of @job first. @rivals gets how many want it. */
static const struct job *first_for_image(const struct run *run, const struct job *job,
					 size_t *rivals)
{
	const struct job *best = NULL;

	*rivals = 0;
	for_each_job(other, run) {
		if (other->taken || !job_same_firmware(other, job))
			continue;
		++*rivals;
		if (!best || risk(other) < risk(best))
			best = other;
	}
	return best;
}

/* The module lets one request at a time into a subsystem, whatever its domains. */
static bool can_join(const struct run *run, const struct job *job)
{
	for (size_t i = 0; i < run->size; i++) {
		const struct job *other = run->batch[i].arg;

		if (job_is_immediate(job) ||
		    (!strcmp(job->drive->nqn, other->drive->nqn) &&
		     !strcmp(job->drive->serial, other->drive->serial)))
			return false;
	}
	return true;
}

static void fill_batch(struct run *run, enum turn turn)
{
	for_each_job(job, run) {
		size_t rivals = 0;

		if (job->taken || turn_of(job) != turn || !can_join(run, job))
			continue;
		job->trial = job->image && !ledger_is_proven(run->state, job);
		if (job->trial && first_for_image(run, job, &rivals) != job)
			continue;
		if (rivals > 1)
			say("%s (%s): goes first, as this host has not yet seen %s hold %s",
			    job->drive->name, job->drive->serial, job->image->path,
			    job->rule->revision);
		run->batch[run->size++] = (struct task){
			.drive = job->drive,
			.size = job->image ? job->image->size : 0,
			.run = job_run,
			.arg = job,
		};
	}
}

/* Return: whether there is anything left to do. */
static bool next_batch(struct run *run)
{
	drop_forbidden(run);
	run->size = 0;
	for (enum turn turn = 0; turn < TURNS && !run->size; turn++)
		fill_batch(run, turn);
	return run->size;
}

/* Return: whether the attempts could be counted, and so were made. */
static bool run_batch(struct run *run)
{
	bool counted = true;

	/* Dying between the count and the attempt would leave a halt for nothing. */
	if (!run->dry_run)
		tasks_hold_signals();
	for (size_t i = 0; i < run->size; i++) {
		struct job *job = run->batch[i].arg;

		job->taken = true;
		job->outcome.result = RES_OTHER;
		report_start(job, run->dry_run, ledger_start(run->state, job, &run->entries[i]));
		if (run->dry_run)
			job_pretend(job);
	}
	if (!run->dry_run && job_is_attempt(run->batch->arg))
		counted = !state_save(run->state);
	if (!run->dry_run && counted)
		tasks_run(run->batch, run->size);

	for (size_t i = 0; i < run->size; i++) {
		ledger_end(run->state, run->batch[i].arg, &run->entries[i]);
		if (!counted)
			report(run->batch[i].arg, complain,
			       xstrdup("not flashed: the state file cannot be written"));
	}
	if (run->dry_run || !counted)
		return counted;

	run->rc = rc_worst(run->rc, state_save(run->state));
	for (const struct task *t = run->batch; t < run->batch + run->size; t++)
		run->rc = rc_worst(run->rc, judge(t->arg, report_end(t->arg)));
	return true;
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
	struct run run = {
		.jobs = jobs, .count = count, .state = state, .dry_run = dry_run,
		.batch = must(calloc(count + 1, sizeof(*run.batch))),
		.entries = must(calloc(count + 1, sizeof(*run.entries))),
	};

	while (!tasks_canceled() && next_batch(&run)) {
		if (run_batch(&run))
			continue;
		complain("stopped: an attempt that cannot be counted is not made");
		run.rc = rc_worst(run.rc, RC_CONFIG);
		break;
	}

	for (size_t i = 0; tasks_canceled() && i < count; i++)
		if (!jobs[i].taken)
			run.rc = rc_worst(run.rc, RC_CANCELED);
	free(run.entries);
	free(run.batch);
	return run.rc;
}
