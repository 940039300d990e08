// SPDX-License-Identifier: GPL-2.0
/*
 * Put the plan's jobs in order, and keep the state file ahead of them.
 *
 * Withdrawals go first, as a reset may come at any time. Immediate activations
 * go next and alone, so that a drive lost to one stops the image everywhere.
 * The rest go side by side, with one write of the state for all. Across all
 * that, an image that is new to this host goes to one drive before any other.
 * A drive with a program to run goes alone too, and so does each member of an array.
 * Once every drive has had its job, those that run new firmware get a new plan.
 */

#include <stdlib.h>
#include <string.h>

#include "drive/disk.h"
#include "drive/task.h"
#include "lib/message.h"
#include "policy/match.h"
#include "policy/slot.h"
#include "rollout/rollout.h"

enum turn { TURN_WITHDRAWAL, TURN_IMMEDIATE, TURN_REST, TURNS };

/**
 * struct run - the work of one act()
 * @h: the host
 * @retry: the queue for the drives that are worth another try, or NULL
 * @batch: the jobs that run together; each task has a plan
 * @size: their number
 * @stopped: no further job is to start
 * @rc: the exit code so far
 */
struct run {
	struct host *h;
	const char *retry;
	struct task *batch;
	size_t size;
	bool stopped;
	enum rc rc;
};

static bool is_waiting(const struct plan *p)
{
	return p->has_job && !p->job.taken;
}

static void note(struct run *run, enum rc rc)
{
	run->rc = rc_worst(run->rc, rc);
}

/* A recall that has not come about is a failure, whatever the cause. */
static void note_job(struct run *run, const struct job *job, enum rc rc)
{
	if (job->recall && rc)
		report(job->drive, complain, "the pending activation cannot be withdrawn");
	note(run, job->recall && rc ? RC_FAILED : rc);
}

static void retry_later(struct run *run, const struct drive *d)
{
	if (run->retry && !run->h->dry_run)
		note(run, queue_add(run->retry, d->name));
}

static void take_up(struct run *run, const struct plan *p)
{
	if (p->rule && p->drive->managed)
		record_policy(run->h, p->drive, p->rule);
	if (p->compliance == STAGED && !run->h->dry_run)
		verify_note(run->h, p->drive, p->rule->revision);
	report_plan(run->h, p);
	note(run, p->rc);
	if (p->retry)
		retry_later(run, p->drive);
}

static void drop_forbidden(struct run *run)
{
	for_each_plan(p, run->h) {
		char *why = is_waiting(p) ? records_refusal(run->h, &p->job) : NULL;

		if (!why)
			continue;
		report(p->drive, complain, why);
		note_job(run, &p->job, RC_FAILED);
		p->job.taken = true;
		if (p->updating)
			free(why);
		else
			plan_refuse(run->h, p, why);
	}
}

static enum turn turn_of(const struct job *job)
{
	if (!job_is_attempt(job))
		return TURN_WITHDRAWAL;
	return job_is_immediate(job) ? TURN_IMMEDIATE : TURN_REST;
}

/* What a wrong image would cost there. Of equals, one that also activates it tells most. */
static int risk(const struct job *job)
{
	return TURNS * slot_worth(job->drive, job->slot) + turn_of(job);
}

/* Return: the job that is to try the image of @job first. @rivals gets how many want it. */
static const struct job *first_for_image(const struct host *h, const struct job *job,
					 size_t *rivals)
{
	const struct job *best = NULL;

	*rivals = 0;
	for_each_plan(p, h) {
		if (!is_waiting(p) || !job_same_firmware(&p->job, job))
			continue;
		++*rivals;
		if (!best || risk(&p->job) < risk(best))
			best = &p->job;
	}
	return best;
}

/* The module lets one request at a time into a subsystem, whatever its domains. */
static bool can_join(const struct run *run, const struct job *job)
{
	for (const struct task *t = run->batch; t < run->batch + run->size; t++) {
		const struct plan *other = t->arg;

		if (job_is_immediate(job) || gate_has_program(job) ||
		    gate_has_program(&other->job) ||
		    (!strcmp(job->drive->nqn, t->drive->nqn) &&
		     !strcmp(job->drive->serial, t->drive->serial)))
			return false;
	}
	return true;
}

/* A drive answers no I/O while it commits. Return: whether @d could be added to the @taken. */
static bool take_arrays(struct strings *taken, const struct drive *d)
{
	struct strings arrays = disk_arrays(d);
	bool idle = true;

	for (size_t i = 0; i < arrays.count; i++)
		idle &= !strings_have(taken, arrays.at[i]);
	for (size_t i = 0; idle && i < arrays.count; i++)
		strings_add_once(taken, arrays.at[i]);
	strings_free(&arrays);
	return idle;
}

static void run_task(void *plan)
{
	job_run(&((struct plan *)plan)->job);
}

static void fill_batch(struct run *run, enum turn turn)
{
	struct strings arrays = {};

	for_each_plan(p, run->h) {
		struct job *job = &p->job;
		size_t rivals = 0;

		if (!is_waiting(p) || turn_of(job) != turn || !can_join(run, job))
			continue;
		job->trial = job->image && !records_prove(run->h, job);
		if (job->trial && first_for_image(run->h, job, &rivals) != job)
			continue;
		if (!take_arrays(&arrays, job->drive))
			continue;
		job->goes_first = rivals > 1;
		run->batch[run->size++] = (struct task){
			.drive = job->drive,
			.size = job->image ? job->image->size : 0,
			.run = run_task,
			.arg = p,
		};
	}
	strings_free(&arrays);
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

static void run_after(struct run *run, struct plan *p, enum result result)
{
	if (gate_after(p, result))
		return;
	note(run, RC_FAILED);
	run->stopped = true;
}

/* Take each drive out of the batch that is not fit for its job. Return: whether any is left. */
static bool pass_gates(struct run *run)
{
	size_t size = run->size;

	run->size = 0;
	for (const struct task *t = run->batch; t < run->batch + size; t++) {
		struct plan *p = t->arg;

		if (gate_before(run->h, p)) {
			run->batch[run->size++] = *t;
			continue;
		}
		p->job.taken = true;
		report(p->drive, p->rc == RC_FAILED ? complain : say, p->reason);
		note(run, p->rc);
		if (p->rc == RC_BUSY)
			retry_later(run, p->drive);
		run_after(run, p, RES_BUSY);
	}
	return run->size;
}

/* The reason of a dry run tells of all the steps that the drive would take. */
static void pretend(struct plan *p, const char *step)
{
	job_pretend(&p->job);
	plan_note_failed_sanitize(p);
	if (p->compliance != DUE)
		return;
	plan_set(p, DUE, p->changed ? xasprintf("%s; then %s", p->reason, step) : xstrdup(step));
	p->rule = p->job.recall ? p->rule : p->job.rule;
	p->changed = true;
}

static void start(struct host *h, struct plan *p)
{
	char *step = report_start(&p->job, h->dry_run, record_start(h, &p->job));

	p->job.taken = true;
	p->job.outcome.result = RES_OTHER;
	if (h->dry_run) {
		report_security(h, &p->job);
		pretend(p, step);
	}
	free(step);
}

static void run_batch(struct run *run)
{
	const struct task *end = run->batch + run->size;
	struct plan *first = run->batch->arg;
	struct host *h = run->h;
	bool counted = true;

	/* Dying between the count and the attempt would leave a halt for nothing. */
	if (!h->dry_run)
		tasks_hold_signals();
	for (const struct task *t = run->batch; t < end; t++)
		start(h, t->arg);
	if (!h->dry_run && job_is_attempt(&first->job))
		counted = !state_save(&h->state);
	if (!h->dry_run && counted)
		tasks_run(run->batch, run->size);

	for (const struct task *t = run->batch; t < end; t++) {
		struct plan *p = t->arg;

		gate_check_health(&p->job);
		record_end(h, &p->job);
		if (!h->dry_run && !result_rc(p->job.outcome.result))
			verify_note(h, p->drive, p->job.recall ? "" : p->job.rule->revision);
		if (counted)
			continue;
		plan_set(p, FAILED, xstrdup("not flashed: the state file cannot be written"));
		report(p->drive, complain, p->reason);
	}
	if (!counted) {
		complain("stopped: an attempt that cannot be counted is not made");
		note(run, RC_CONFIG);
		run->stopped = true;
	}
	if (h->dry_run || !counted)
		return;

	note(run, state_save(&h->state));
	for (const struct task *t = run->batch; t < end; t++) {
		struct plan *p = t->arg;

		if (p->job.needs_image)
			report(p->drive, say, "it refused commit action 2, so it needs the image");
		else
			note_job(run, &p->job, report_end(p));
		p->changed |= p->job.changed;
	}
}

/*
 * The drive has refused to select its slot, and is to get the image there. That job takes its
 * turn like any other, but not between "before" and "after": no other drive may start then.
 *
 * Return: the result for "after".
 */
static enum result fall_back_on_image(struct run *run, struct task *t)
{
	struct plan *p = t->arg;
	struct job refused = p->job, *job = &p->job;

	plan_download(run->h, p);
	take_up(run, p);
	job->owes_after = refused.owes_after;
	job->old_warning = refused.old_warning;
	drop_forbidden(run);
	if (!gate_has_program(job) || !is_waiting(p) || tasks_canceled())
		return refused.outcome.result;

	job->trial = !records_prove(run->h, job);
	t->size = job->image->size;
	run_batch(run);
	return job->outcome.result;
}

/* The plan goes on telling of the step just taken, or of a dry run's, unless there is news. */
static void plan_next_step(struct run *run, struct plan *p)
{
	struct plan next = plan_drive(run->h, p->drive);

	/* Once is enough, whatever a drive goes on to show. */
	if (p->job.recall && next.job.recall)
		next.has_job = false;
	if (next.compliance != COMPLIANT)
		take_up(run, &next);
	if (next.compliance == COMPLIANT || (run->h->dry_run && !next.rc)) {
		p->has_job = next.has_job;
		p->job = next.job;
		free(next.reason);
	} else {
		next.changed = p->changed;
		free(p->reason);
		*p = next;
	}
}

/* The drive's own section, if it has one, is then yet to have its say. */
static bool has_withdrawn_bad(const struct plan *p)
{
	return p->job.rule != p->rule && p->job.recall && p->job.reached &&
	       !result_rc(p->job.outcome.result);
}

/* Return: whether the drive can go on without a reset, and has a new job. */
static bool follow_up(struct run *run, struct plan *p)
{
	enum result result = p->job.outcome.result;

	p->has_job = false;
	/* The end of a sanitize has an event of its own. */
	if (result_rc(result) == RC_BUSY && result != RES_SANITIZE_IN_PROGRESS)
		retry_later(run, p->drive);
	if (result != RES_WRONG_REVISION)
		report_unwanted(p->drive, p->job.rule);
	if (p->job.reached && !run->h->dry_run)
		read_again(run->h, p->drive);
	if (!run->stopped && (result == RES_ACTIVATED || has_withdrawn_bad(p)))
		plan_next_step(run, p);
	return p->has_job;
}

/* Give each drive its job, as far as the records allow. Return: whether any has another. */
static bool take_step(struct run *run)
{
	bool more = false;

	while (!run->stopped && !tasks_canceled() && !queue_is_masked() && next_batch(run)) {
		if (pass_gates(run))
			run_batch(run);
		for (struct task *t = run->batch; t < run->batch + run->size; t++) {
			struct plan *p = t->arg;
			enum result result = p->job.outcome.result;

			if (p->job.needs_image && !run->stopped)
				result = fall_back_on_image(run, t);
			run_after(run, p, result);
		}
	}
	for_each_plan(p, run->h) {
		if (is_waiting(p) && tasks_canceled())
			note(run, RC_CANCELED);
		if (p->has_job)
			more |= follow_up(run, p);
	}
	return more;
}

/* The flag can set off a reboot, so it is not for one that would do harm, or nothing. */
static bool wants_reboot(const struct host *h)
{
	bool wanted = false, harmful = false;

	for_each_drive(d, &h->drives) {
		char *halt = records_halt(h, drive_next_revision(d), NULL);

		harmful |= halt || match_bad(&h->policy, d, drive_next_revision(d));
		free(halt);
	}
	for_each_plan(p, h) {
		harmful |= p->compliance == FAILED && (p->job.recall || drive_is_pending(p->drive));
		wanted |= p->compliance == STAGED && p->rule->reboot_flag &&
			  verify_awaits_reboot(h, p->drive);
	}
	return wanted && !harmful;
}

/* A drive that is staged may have its reboot yet to be asked for. */
static void put_off(struct run *run)
{
	note(run, RC_BUSY);
	for_each_plan(p, run->h)
		if (p->compliance == DUE || p->compliance == STAGED)
			retry_later(run, p->drive);
}

static enum rc carry_out(struct host *h, const char *retry)
{
	struct run run = { h, retry, must(calloc(h->count + 1, sizeof(*run.batch))) };

	note(&run, report_losses(h));
	for (struct drive *d = h->drives.at; d < h->drives.at + h->named; d++)
		if (find_best_port(&h->drives, d) != d)
			say("%s (%s): shares its slots with %s", d->name, d->serial,
			    find_best_port(&h->drives, d)->name);
	for_each_plan(p, h) {
		report_flags(&h->policy, p->drive, !p->has_job);
		take_up(&run, p);
	}
	if (h->unsaved && !h->dry_run)
		note(&run, state_save(&h->state));
	while (take_step(&run))
		;
	if (!run.stopped && queue_is_masked())
		put_off(&run);
	else if (!h->dry_run && !run.stopped && wants_reboot(h))
		note(&run, report_reboot_required());
	free(run.batch);
	return run.rc;
}

/**
 * act() - say where each drive stands, and close the gaps
 * @h: with its plans, which then tell how the run ended
 * @retry: the queue for the drives that are worth another try, or NULL
 *
 * A dry run makes up records and revisions as it goes, and puts the real ones back.
 *
 * Return: the exit code.
 */
enum rc act(struct host *h, const char *retry)
{
	struct state state = h->state;
	struct drive *real;
	enum rc rc;

	if (!h->dry_run)
		return carry_out(h, retry);
	real = must(calloc(h->drives.count + 1, sizeof(*real)));
	for (size_t i = 0; i < h->drives.count; i++)
		real[i] = h->drives.at[i];
	h->state = state_copy(&state);
	rc = carry_out(h, retry);
	state_close(&h->state);
	h->state = state;
	for (size_t i = 0; i < h->drives.count; i++)
		h->drives.at[i] = real[i];
	free(real);
	return rc;
}
