// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl apply: say where each drive stands, and close the gaps, one step at a time. */

#include <stdlib.h>

#include "cli/commands.h"
#include "drive/advice.h"
#include "drive/find.h"
#include "lib/message.h"
#include "policy/load.h"
#include "policy/match.h"
#include "rollout/assess.h"
#include "rollout/ledger.h"
#include "rollout/missing.h"
#include "rollout/queue.h"
#include "rollout/report.h"
#include "rollout/rollout.h"
#include "rollout/spare.h"

/**
 * struct apply - one run
 * @o: the command line
 * @policy: all sections
 * @state: the records
 * @unsaved: they have changed outside an attempt
 * @drives: the controllers that the run is about
 * @images: those loaded so far
 * @missing: the staged drives that never ran their revision
 * @jobs: the next step of each drive that has one
 * @job_count: their number
 * @rc: the exit code so far
 */
struct apply {
	const struct options *o;
	struct policy policy;
	struct state state;
	bool unsaved;
	struct drive_list drives;
	struct image *images;
	struct missing missing;
	struct job *jobs;
	size_t job_count;
	enum rc rc;
};

static void note(struct apply *a, enum rc rc)
{
	a->rc = rc_worst(a->rc, rc);
}

static void retry_later(struct apply *a, const struct drive *d)
{
	if (a->o->retry && !a->o->dry_run)
		note(a, queue_add(a->o->retry, d->name));
}

/* The advice is to reset the drive, so say what speaks against that. */
static void warn_before_reset(struct apply *a, const struct drive *d, const struct rule *rule)
{
	char *halt = ledger_halt(&a->state, rule->revision, NULL);

	if (halt)
		caution("%s (%s): %s", d->name, d->serial, halt);
	missing_warn(&a->missing, &a->state, rule->revision, NULL);
	advice_warn_of_uses(d);
	free(halt);
}

static void report_finding(struct apply *a, const struct finding *f)
{
	const struct drive *d = f->job.drive;

	switch (f->standing) {
	case STANDING_REFUSED:
		complain("%s (%s): not flashed: %s", d->name, d->serial, f->reason);
		note(a, RC_CONFIG);
		break;
	case STANDING_HALTED:
	case STANDING_STUCK:
		complain("%s (%s): %s", d->name, d->serial, f->reason);
		note(a, RC_FAILED);
		break;
	default:
		say("%s (%s): %s", d->name, d->serial, f->reason);
		note(a, f->standing == STANDING_BUSY ? RC_BUSY : RC_OK);
	}
	if (f->standing == STANDING_STAGED)
		warn_before_reset(a, d, f->job.rule);
	else if (f->standing != STANDING_RUNNING && f->standing != STANDING_UNMATCHED)
		report_unwanted(d, f->job.rule);
}

/* Drives that are named by hand are the operator's choice; those in a queue are chance. */
static void defer_to_spare(struct apply *a, struct finding *f)
{
	char *serial = spare_elsewhere(&f->job, &a->drives, &a->policy, &a->state, &a->images);

	if (!serial)
		return;
	f->standing = STANDING_BUSY;
	f->reason = xasprintf("left until drive %s, which has a spare slot, has tried %s; %s",
			      serial, f->job.image->path,
			      "systemctl start nvme-fw-apply does both");
	f->retry = true;
	free(serial);
}

/* @again: the drive has just finished a step, and has been reported. */
static void consider(struct apply *a, struct drive *d, bool again)
{
	struct finding f;

	if (!d->managed && match_drive(&a->policy, d, d->running).match != MATCH_NONE) {
		note(a, find_complain_unmanaged(d));
		return;
	}
	drive_read_identity(d);
	f = assess(d, &a->policy, &a->state, &a->images);
	if (f.job.rule)
		a->unsaved |= ledger_note_policy(&a->state, d, &a->policy, f.job.rule);
	if (f.standing == STANDING_DUE && a->o->queue)
		defer_to_spare(a, &f);

	if (f.standing == STANDING_DUE) {
		missing_warn(&a->missing, &a->state, f.job.rule->revision, f.job.image);
		*append(a->jobs, a->job_count) = f.job;
	} else if (!again || f.standing != STANDING_RUNNING) {
		report_finding(a, &f);
	}
	if (f.retry)
		retry_later(a, d);
	free(f.reason);
}

static void follow_up(struct apply *a, const struct job *job)
{
	enum result result = job->outcome.result;
	struct drive *d = job->drive;

	/* The end of a sanitize has an event of its own. */
	if (result_rc(result) == RC_BUSY && result != RES_SANITIZE_IN_PROGRESS)
		retry_later(a, d);
	if (result != RES_WRONG_REVISION)
		report_unwanted(d, job->rule);
	if (result != RES_ACTIVATED)
		return;
	if (!a->o->dry_run)
		drive_read(d);
	consider(a, d, true);
}

/* Carry out the jobs, and make new ones for the drives that can go on without a reset. */
static void take_step(struct apply *a)
{
	struct job *jobs = a->jobs;
	size_t count = a->job_count;

	a->jobs = NULL;
	a->job_count = 0;
	note(a, rollout(jobs, count, &a->state, a->o->dry_run));
	for (size_t i = 0; i < count; i++)
		follow_up(a, &jobs[i]);
	free(jobs);
}

static void apply(struct apply *a, const struct strings *queued)
{
	for (size_t i = 0; i < queued->count; i++)
		find_controller(&a->drives, queued->at[i]);
	if (!queued->count)
		note(a, find_drives(&a->drives, a->o->args));
	find_better_ports(&a->drives);
	a->unsaved = missing_find(&a->missing, &a->state);

	for (size_t i = 0; i < a->drives.count; i++) {
		struct drive *d = &a->drives.at[i];
		const struct drive *port = find_best_port(&a->drives, d);

		if (port == d)
			consider(a, d, false);
		else
			say("%s (%s): shares its slots with %s", d->name, d->serial, port->name);
	}
	if (a->unsaved && !a->o->dry_run)
		note(a, state_save(&a->state));
	while (a->job_count)
		take_step(a);
}

/*
 * Read the policy and the drives under the lock. A run that has waited would
 * otherwise repeat the other's work, or flash what has been recalled meanwhile.
 */
static enum rc prepare(struct apply *a)
{
	enum rc rc;

	policy_load(&a->policy, a->o->policy);
	if (!a->policy.count)
		return RC_OK;
	rc = state_open(&a->state, a->o->state, !a->o->dry_run) ?: state_load(&a->state);
	if (a->state.waited) {
		policy_free(&a->policy);
		policy_load(&a->policy, a->o->policy);
	}
	return rc;
}

enum rc cmd_apply(const struct options *o)
{
	struct apply a = { .o = o, .state = { .dir = -1, .lock = -1 } };
	struct strings queued = {};
	enum rc rc;

	if (o->queue) {
		note(&a, queue_take(o->queue, o->dry_run, &queued));
		/* A queue that cannot be read is not an empty one, which would mean all drives. */
		if (a.rc && !queued.count)
			return a.rc;
	}

	rc = prepare(&a);
	note(&a, rc_worst(rc, policy_complain(&a.policy)));
	if (!a.policy.count)
		say("no policy in %s: nothing to do", o->policy ?: POLICY_DIR);
	else if (!rc)
		apply(&a, &queued);

	state_close(&a.state);
	strings_free(&queued);
	free(a.missing.at);
	image_free(a.images);
	find_free(&a.drives);
	policy_free(&a.policy);
	return a.rc;
}
