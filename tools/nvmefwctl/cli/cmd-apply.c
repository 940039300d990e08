// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl apply: say where each drive stands, and close the gaps, one step at a time. */

#include <stdlib.h>

#include "cli/apply-json.h"
#include "cli/commands.h"
#include "drive/advice.h"
#include "drive/find.h"
#include "lib/message.h"
#include "policy/load.h"
#include "policy/match.h"
#include "rollout/plan.h"
#include "rollout/record.h"
#include "rollout/missing.h"
#include "rollout/queue.h"
#include "rollout/report.h"
#include "rollout/rollout.h"
#include "rollout/spare.h"
#include "rollout/read.h"

/**
 * struct apply - one run
 * @o: the command line
 * @s: the policy, the records, and the drives that the run is about
 * @unsaved: the records have changed outside an attempt
 * @missing: the staged drives that never ran their revision
 * @jobs: the next step of each drive that has one
 * @job_count: their number
 * @rc: the exit code so far
 */
struct apply {
	const struct options *o;
	struct survey s;
	bool unsaved;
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
	char *halt = ledger_halt(&a->s.state, rule->revision, NULL);

	if (halt)
		caution("%s (%s): %s", d->name, d->serial, halt);
	missing_warn(&a->missing, &a->s.state, rule->revision, NULL);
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
	struct survey *s = &a->s;
	char *serial = spare_elsewhere(&f->job, &s->drives, &s->policy, &s->state, &s->images);

	if (!serial)
		return;
	f->standing = STANDING_BUSY;
	f->reason = xasprintf("left until drive %s, which has a spare slot, has tried %s; %s",
			      serial, f->job.image->path,
			      "systemctl start nvme-fw-apply does both");
	f->retry = true;
	free(serial);
}

/* After a step, the account already tells of that step, or of all that a dry run would do. */
static bool is_news(const struct apply *a, const struct finding *f)
{
	if (a->o->dry_run && (f->standing == STANDING_DUE || f->standing == STANDING_HELD ||
			      f->standing == STANDING_STAGED))
		return false;
	return f->standing != STANDING_RUNNING;
}

/* @again: the drive has just finished a step, and has been reported. */
static void consider(struct apply *a, struct account *account, bool again)
{
	struct drive *d = account->drive;
	struct survey *s = &a->s;
	struct finding f;

	if (!d->managed && match_drive(&s->policy, d, d->running).match != MATCH_NONE) {
		account_for_bare_drive(account, &s->policy);
		note(a, find_complain_unmanaged(d));
		return;
	}
	f = assess(d, &s->policy, &s->state, &s->images, false);
	if (f.job.rule)
		a->unsaved |= ledger_note_policy(&s->state, d, &s->policy, f.job.rule);
	if (f.standing == STANDING_DUE && a->o->queue)
		defer_to_spare(a, &f);
	if (!again || is_news(a, &f))
		account_for_finding(account, &f, &s->policy, &s->state);

	if (f.standing == STANDING_DUE) {
		missing_warn(&a->missing, &s->state, f.job.rule->revision, f.job.image);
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
	struct account *account = survey_account(&a->s, job->drive);
	enum result result = job->outcome.result;
	struct drive *d = job->drive;

	account_for_job(account, job, &a->s.state, a->o->dry_run);
	/* The end of a sanitize has an event of its own. */
	if (result_rc(result) == RC_BUSY && result != RES_SANITIZE_IN_PROGRESS)
		retry_later(a, d);
	if (result != RES_WRONG_REVISION)
		report_unwanted(d, job->rule);
	if (result != RES_ACTIVATED)
		return;
	if (!a->o->dry_run) {
		drive_read(d);
		drive_read_identity(d);
	}
	consider(a, account, true);
}

/* Carry out the jobs, and make new ones for the drives that can go on without a reset. */
static void take_step(struct apply *a)
{
	struct job *jobs = a->jobs;
	size_t count = a->job_count;

	a->jobs = NULL;
	a->job_count = 0;
	note(a, rollout(jobs, count, &a->s.state, a->o->dry_run));
	for (size_t i = 0; i < count; i++) {
		follow_up(a, &jobs[i]);
		free(jobs[i].reason);
	}
	free(jobs);
}

static enum rc find(struct apply *a, const struct strings *queued)
{
	enum rc rc = queued->count ? RC_OK : find_drives(&a->s.drives, a->o->args);

	for (size_t i = 0; i < queued->count; i++)
		find_controller(&a->s.drives, queued->at[i]);
	survey_open_accounts(&a->s);
	return rc;
}

static void apply(struct apply *a, const struct strings *queued)
{
	struct drive_list *drives = &a->s.drives;

	note(a, find(a, queued));
	a->unsaved = missing_find(&a->missing, &a->s.state);

	for (struct drive *d = drives->at; d < drives->at + drives->count; d++) {
		struct account *account = survey_account(&a->s, d);

		if (account)
			consider(a, account, false);
		else
			say("%s (%s): shares its slots with %s", d->name, d->serial,
			    find_best_port(drives, d)->name);
	}
	if (a->unsaved && !a->o->dry_run)
		note(a, state_save(&a->s.state));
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

	policy_load(&a->s.policy, a->o->policy);
	if (!a->s.policy.count)
		return RC_OK;
	rc = survey_load_state(&a->s, a->o->state, !a->o->dry_run);
	if (a->s.state.waited) {
		policy_free(&a->s.policy);
		policy_load(&a->s.policy, a->o->policy);
	}
	return rc;
}

/* The accounts are to show what is so, and a dry run has made up the drives and the records. */
static void print_json(struct apply *a, const struct strings *queued, bool ran)
{
	struct survey *s = &a->s;

	if (!s->state_failed && (a->o->dry_run || !s->policy.count))
		survey_load_state(s, a->o->state, false);
	if (ran) {
		for_each_account(account, s)
			if (a->o->dry_run || account->changed)
				drive_read(account->drive);
	} else {
		find(a, queued);
		survey_glance(s);
	}
	apply_json_print(s, a->o->dry_run, a->o->messages);
}

/* Return: whether it came to dealing with the drives. */
static bool run(struct apply *a, const struct strings *queued)
{
	enum rc rc = prepare(a);

	note(a, rc_worst(rc, policy_complain(&a->s.policy)));
	if (!a->s.policy.count)
		say("no policy in %s: nothing to do", a->o->policy ?: POLICY_DIR);
	if (rc || !a->s.policy.count)
		return false;
	apply(a, queued);
	return true;
}

enum rc cmd_apply(const struct options *o)
{
	struct apply a = { .o = o, .s = SURVEY_INIT };
	struct strings queued = {};

	if (o->json)
		apply_json_begin(o->dry_run);
	if (o->queue)
		note(&a, queue_take(o->queue, o->dry_run, &queued));

	/* A queue that cannot be read is not an empty one, which would mean all drives. */
	if (!a.rc || queued.count) {
		bool ran = run(&a, &queued);

		if (o->json)
			print_json(&a, &queued, ran);
	} else if (o->json) {
		apply_json_print(&a.s, o->dry_run, o->messages);
	}

	strings_free(&queued);
	free(a.missing.at);
	survey_free(&a.s);
	return a.rc;
}
