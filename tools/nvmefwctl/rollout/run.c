// SPDX-License-Identifier: GPL-2.0
/*
 * Take each drive through its job. Before each request the drive is read afresh, the decision
 * is made again, and the state is saved with what is about to be done. Drives that go side by
 * side do so one request at a time, so only this thread touches the state.
 */

#include <assert.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "drive/task.h"
#include "lib/message.h"
#include "rollout/rollout.h"

/**
 * struct run - the work of one run_plans()
 * @h: the host
 * @retry: the queue for the drives that are worth another try, or NULL
 * @batch: the plans whose turn it is
 * @size: their number
 * @tasks: the requests that they are about to make
 * @rc: the exit code so far
 */
struct run {
	struct host *h;
	const char *retry;
	struct plan **batch;
	size_t size;
	struct task *tasks;
	enum rc rc;
};

#define for_each_in_batch(p, run) \
	for (struct plan **at_ = (run)->batch, *(p); \
	     at_ < (run)->batch + (run)->size && ((p) = *at_); at_++)

#define PHASE(name) (1U << PHASE_##name)

static bool is_in_job(const struct plan *p)
{
	return p->seen.phase >= PHASE_READY && p->seen.phase <= PHASE_STAGED;
}

static void set_phase(struct plan *p, enum phase phase)
{
	/* Beside these, any phase may end in IDLE or LEFT. */
	static const unsigned int successors[] = {
		[PHASE_IDLE]	 = PHASE(WAITING),
		[PHASE_WAITING]	 = PHASE(WAITING) | PHASE(READY),
		[PHASE_READY]	 = PHASE(STORED) | PHASE(SELECTED) | PHASE(STAGED),
		[PHASE_STORED]	 = PHASE(SELECTED) | PHASE(STAGED),
		[PHASE_SELECTED] = PHASE(STAGED),
		[PHASE_STAGED]	 = 0,
		[PHASE_LEFT]	 = PHASE(WAITING),
	};

	assert((successors[p->seen.phase] | PHASE(IDLE) | PHASE(LEFT)) & 1U << phase);
	p->seen.phase = phase;
	p->seen.has_gates &= is_in_job(p);
}

static bool is_live(const struct run *run)
{
	return run->h->mode == MODE_LIVE;
}

static void note(struct run *run, enum rc rc)
{
	run->rc = rc_worst(run->rc, rc);
}

static void save(struct run *run)
{
	if (is_live(run) && run->h->state.unsaved)
		note(run, state_save(&run->h->state));
}

static void retry_later(struct run *run, const struct plan *p)
{
	if (run->retry && is_live(run))
		note(run, queue_add(run->retry, p->seen.drive->name));
}

/* @status becomes the plan's. */
static void set_status(struct run *run, struct plan *p, struct status status)
{
	free(p->status.text);
	p->status = status;
	note(run, status.rc);
	if (status.retry)
		retry_later(run, p);
}

/* Say why the drive gets nothing now. */
static void announce(struct run *run, struct plan *p)
{
	set_status(run, p, explain(run->h, p));
	p->rule = p->decision.rule;
	if (p->decision.reason == WHY_STAGED && is_live(run))
		baseline_note(run->h, p->seen.drive, p->rule->revision, NULL);
	report_status(run->h, p);
	set_phase(p, p->status.rc ? PHASE_LEFT : PHASE_IDLE);
}

/* Follow the plan's decision: line the drive up for its turn, or say why not. */
static void take_up(struct run *run, struct plan *p)
{
	struct host *h = run->h;

	if (p->decision.rule && p->seen.drive->managed)
		record_policy(&h->state, &h->policy, p->seen.drive, p->decision.rule);
	if (!p->decision.action) {
		announce(run, p);
		return;
	}
	/* That of a dry run tells of all the steps so far. */
	if (is_live(run) || !p->changed)
		set_status(run, p, explain(h, p));
	report_missing(h, p);
	set_phase(p, PHASE_WAITING);
}

/* A drive that cannot be read now may need the firmware; but its last warning still counts. */
static void read_afresh(struct run *run, struct plan *p)
{
	struct drive *d = p->seen.drive;
	const struct rule *rule = p->decision.rule;
	int err = drive_write(d, "fw/refresh", "1");

	drive_attr(d, "state", d->state, sizeof(d->state));
	if (!err || !drive_is_live(d))
		observe_again(run->h, d, is_in_job(p));
	else if (d->warning >= 0 && p->decision.goal == GOAL_UPDATE &&
		 !(rule->ignore & 1 << GATE_HEALTH))
		caution("%s (%s): its health is not known, as it cannot be read now (%s); %s",
			d->name, d->serial, strerror(-err), "going by the last reading");
}

static void decide_afresh(struct run *run, struct plan *p)
{
	if (is_live(run))
		read_afresh(run, p);
	observe_gates(run->h, &p->seen);
	observe(run->h, p);
	p->seen.canary = is_in_job(p) ? NULL : schedule_better_canary(run->h, p);
	if (p->seen.canary)
		observe(run->h, p);
}

/* Return: whether the plan's decision is a further request of its job. */
static bool continues_job(const struct plan *p)
{
	const struct decision *next = &p->decision;

	return next->action && next->goal == p->job.goal && next->rule == p->job.rule;
}

static void run_after(struct run *run, struct plan *p, enum result result)
{
	char *problem = programs_after(run->h, result);

	if (problem && p) {
		set_status(run, p, (struct status){
			FAILED, xasprintf("'after' of %s failed, so %s: %s", p->job.rule->where,
					  "no further drive is started", problem), RC_FAILED });
		report(p->seen.drive, complain, p->status.text);
		set_phase(p, PHASE_LEFT);
	} else if (problem) {
		complain("drive %s: 'after' failed, so no further drive is started: %s",
			 run->h->state.after.id.serial, problem);
		note(run, RC_FAILED);
	}
	free(problem);
	save(run);
}

static void run_before(struct run *run, struct plan *p)
{
	char *problem = programs_before(run->h, p);
	bool canceled = tasks_canceled();

	if (!problem) {
		/* It may have taken minutes. */
		decide_afresh(run, p);
		return;
	}
	set_status(run, p, (struct status){
		BUSY, xasprintf("left at %s until 'before' of %s succeeds: %s",
				p->seen.drive->running, p->job.rule->where, problem),
		canceled ? RC_CANCELED : RC_BUSY, "before", !canceled });
	report(p->seen.drive, say, p->status.text);
	set_phase(p, PHASE_LEFT);
	run_after(run, p, canceled ? RES_CANCELED : RES_BUSY);
	free(problem);
}

/* The drive's turn has come. If it has changed since it was lined up, it is lined up anew. */
static void begin_job(struct run *run, struct plan *p)
{
	struct drive *d = p->seen.drive;
	struct job *job = &p->job;

	*job = (struct job){ d, p->decision.goal, p->decision.rule, .outcome.result = RES_NONE };
	decide_afresh(run, p);
	if (!continues_job(p)) {
		take_up(run, p);
		p->turned_away |= p->seen.phase == PHASE_LEFT;
		return;
	}
	snprintf(job->revision, sizeof(job->revision), "%s",
		 goal_withdraws(job->goal) ? d->running : job->rule->revision);
	if (job->goal == GOAL_UPDATE && d->warning < 0 && !(job->rule->ignore & 1 << GATE_HEALTH))
		report(d, say, "its health is not known, and so holds nothing back");
	set_phase(p, PHASE_READY);
	if (programs_any(&p->decision))
		run_before(run, p);
	job->old_warning = d->warning;
}

/* The decision has cut the job short. Return: whether it is also what is to be said. */
static bool cut_short(struct plan *p)
{
	struct decision *next = &p->decision;
	struct outcome *o = &p->job.outcome;

	if (p->job.effect == EFFECT_CHANGED && drive_is_dead(p->seen.drive)) {
		*o = (struct outcome){ RES_LOST };
		return false;
	}
	if (o->result == RES_RESET_REQUIRED && (next->reason == WHY_STAGED || next->action))
		return false;
	if (o->result == RES_NONE || o->result == RES_STORED)
		*o = (struct outcome){ RES_BUSY };
	if (next->action)
		*next = (struct decision){ .reason = WHY_CHANGED, .goal = GOAL_UPDATE,
					   .verdict = next->verdict, .rule = next->rule };
	return true;
}

static void update_baseline(struct host *h, struct job *job)
{
	bool updates = job->goal == GOAL_UPDATE;

	/* A reset by other hands has started the revision, which is yet to be verified. */
	if (job->outcome.result == RES_RESET_REQUIRED &&
	    !strcmp(job->drive->running, job->revision))
		return;
	if (!result_rc(job->outcome.result) ||
	    (updates && !strcmp(drive_next_revision(job->drive), job->revision)))
		baseline_note(h, job->drive, updates ? job->revision : "", NULL);
	else if (updates && job->action != ACT_STORE)
		baseline_restore(&h->state, job->drive, &job->old_baseline);
}

/* @by_decision: the plan's decision ends the job, and not the outcome of its last request. */
static void end_job(struct run *run, struct plan *p, bool by_decision)
{
	struct job *job = &p->job;
	bool began = job->action;

	if (by_decision && cut_short(p)) {
		announce(run, p);
	} else if (is_live(run)) {
		set_status(run, p, explain_outcome(job));
		report_end(p);
	}
	if (began) {
		record_end(&run->h->state, job);
		if (is_live(run))
			update_baseline(run->h, job);
		baseline_free(&job->old_baseline);
		p->changed |= job->effect == EFFECT_CHANGED;
		p->seen.withdrawn = goal_withdraws(job->goal);
	}
	set_phase(p, p->status.rc ? PHASE_LEFT : PHASE_IDLE);
	if (job->goal == GOAL_UPDATE && (job->rule->before || job->rule->after))
		run_after(run, p, job->outcome.result);
}

static void start_attempt(struct run *run, struct plan *p)
{
	struct host *h = run->h;
	struct record *r = job_is_attempt(&p->job) ? record_begin(&h->state, &p->job) : NULL;
	char *step = report_start(h, p, r ? r->attempts : 0);

	if (r)
		state_claim(&h->state, r);
	if (!is_live(run) && p->changed) {
		char *all = xasprintf("%s; then %s", p->status.text, step);

		free(step);
		step = all;
	}
	set_status(run, p, (struct status){ DUE, step });
	p->rule = p->job.rule;
}

/* Make the plan's decision the job's next request, and put it in the state. */
static void intend(struct run *run, struct plan *p)
{
	struct job *job = &p->job;
	bool first = !job->action, selects = job->action && job->action != ACT_STORE;

	job->action = p->decision.action;
	job->slot = p->decision.slot;
	if (action_writes(job->action)) {
		job->image = p->seen.image;
		job->canary |= schedule_is_new_image(run->h, p);
	}
	if (first)
		start_attempt(run, p);
	if (action_writes(job->action))
		record_before_write(&run->h->state, job);
	if (job->action == ACT_UPDATE && p->seen.refused)
		job->fallback =
			"it refused commit action 0 or 2, so the image was sent with action 1";
	/* From its selection on, a reset can start the revision with no run to see it. */
	if (is_live(run) && job->goal == GOAL_UPDATE && job->action != ACT_STORE && !selects)
		baseline_note(run->h, job->drive, job->revision, &job->old_baseline);
}

/* Return: whether the job may have a further request. */
static bool take_outcome(struct run *run, struct plan *p)
{
	struct job *job = &p->job;
	enum result result = job->outcome.result;

	if (action_writes(job->action))
		record_after_write(&run->h->state, job);
	if (tasks_canceled() && result != RES_STORED)
		return false;

	if (outcome_is_refused_commit(&job->outcome) &&
	    (job->action == ACT_STORE || job->action == ACT_SELECT)) {
		p->seen.refused |= 1U << job->action;
		if (job->action == ACT_SELECT && goal_withdraws(job->goal))
			return false;
		if (!job->image) {
			report(job->drive, say,
			       "it refused commit action 2, so it needs the image");
			job->effect = EFFECT_NONE;
		}
	} else if (result == RES_STORED) {
		set_phase(p, PHASE_STORED);
	} else if (result == RES_RESET_REQUIRED) {
		set_phase(p, job->action >= ACT_ACTIVATE ? PHASE_STAGED : PHASE_SELECTED);
		return job_is_immediate(job) && p->seen.phase == PHASE_SELECTED;
	} else {
		return false;
	}
	return true;
}

/* Return: how many requests the jobs of the batch are to make next. */
static size_t prepare_requests(struct run *run)
{
	bool has_canary = false;
	size_t count = 0;

	for_each_in_batch(p, run) {
		bool is_canary;

		if (!is_in_job(p))
			continue;
		/* The plans before it have added to the records, which moves them. */
		observe(run->h, p);
		if (!continues_job(p)) {
			end_job(run, p, true);
			continue;
		}
		/* Several drives can turn out to need the image at once, and must take turns. */
		is_canary = schedule_is_new_image(run->h, p);
		if (is_canary && has_canary)
			continue;
		has_canary |= is_canary;
		intend(run, p);
		run->tasks[count++] = (struct task){
			.drive = p->seen.drive,
			.size = action_writes(p->job.action) ? p->job.image->size : 0,
			.run = send_request,
			.arg = &p->job,
		};
	}
	return count;
}

static struct plan *plan_of(const struct task *t)
{
	return (struct plan *)((char *)t->arg - offsetof(struct plan, job));
}

/* An attempt that the state does not tell of is not made. Return: how many requests are left. */
static size_t save_intents(struct run *run, size_t count)
{
	size_t kept = 0;

	save(run);
	for (struct task *t = run->tasks; t < run->tasks + count; t++) {
		struct plan *p = plan_of(t);

		if (run->h->state.access == STATE_WRITABLE || !job_is_attempt(&p->job)) {
			run->tasks[kept++] = *t;
			continue;
		}
		p->decision.action = ACT_NONE;
		p->decision.reason = WHY_NO_STATE;
		end_job(run, p, true);
	}
	return kept;
}

static void run_batch(struct run *run)
{
	size_t count;

	/* Dying between an intent and its request would leave a halt for nothing. */
	if (is_live(run))
		tasks_hold_signals();
	for_each_in_batch(p, run)
		begin_job(run, p);

	while ((count = prepare_requests(run))) {
		count = save_intents(run, count);
		if (is_live(run) && count)
			tasks_run(run->tasks, count);
		for (struct task *t = run->tasks; t < run->tasks + count; t++) {
			if (!is_live(run))
				send_pretend(t->arg);
			if (!take_outcome(run, plan_of(t)))
				end_job(run, plan_of(t), false);
		}
		for_each_in_batch(p, run)
			if (is_in_job(p))
				decide_afresh(run, p);
	}
	save(run);
}

/* Return: whether the plan's new decision calls for a job, or for another word than the last. */
static bool is_news(struct run *run, const struct plan *p, enum goal earlier)
{
	bool withdraws = goal_withdraws(p->decision.goal), differs;
	struct status status;

	/* send.c has tried that already. */
	if (p->decision.goal == GOAL_DROP_WRONG && p->job.outcome.result == RES_WRONG_REVISION)
		return false;
	/* An update may do what a withdrawal could not, or the other way round. */
	if (p->seen.phase == PHASE_LEFT &&
	    (withdraws ? goal_withdraws(earlier) : !goal_withdraws(earlier) || !p->decision.action))
		return false;
	if (p->decision.action)
		return withdraws || (!p->turned_away && host_has_named(run->h, p->seen.drive));
	status = explain(run->h, p);
	free(status.text);
	differs = status.compliance != p->status.compliance;
	return status.rc || (differs && (is_live(run) || !p->changed));
}

/* After the jobs: a drive may have a further step, or have changed, or a halt may concern it. */
static void review(struct run *run)
{
	for_each_plan(p, run->h) {
		enum goal earlier = p->decision.goal;

		/* The run has been stopped. */
		if (p->seen.phase == PHASE_WAITING)
			continue;
		if (is_live(run))
			observe_again(run->h, p->seen.drive, false);
		observe(run->h, p);
		if (is_news(run, p, earlier))
			take_up(run, p);
	}
}

static bool is_stopped(void)
{
	return tasks_canceled() || queue_is_masked();
}

static bool has_plan(const struct host *h, const struct drive *d)
{
	for_each_plan(p, h)
		if (p->seen.drive == d)
			return true;
	return false;
}

static bool selects_halted(const struct host *h, const struct drive *d)
{
	return drive_next_slot(d) && records_halt_for(&h->state, d, drive_next_revision(d));
}

static bool may_select_halted(const struct host *h, const struct drive *d)
{
	if (!d->managed || d->next)
		return d->managed && selects_halted(h, d);
	for (int slot = 1; slot <= d->slot_count; slot++)
		if (records_halt_for(&h->state, d, d->slot[slot]))
			return true;
	for_each_record_of(r, &h->state, d)
		if (!d->slots_known && records_halt_for(&h->state, d, r->revision))
			return true;
	return false;
}

/* A halted revision is withdrawn from every drive, also from those that the run is not about. */
static void adopt_halted(struct run *run)
{
	struct host *h = run->h;

	if (!records_any_halt(&h->state))
		return;
	for (struct drive *d = h->drives.at + h->named; d < h->drives.at + h->drives.count; d++) {
		struct plan *p = &h->plans[h->count];

		if (find_best_port(&h->drives, d) != d || has_plan(h, d))
			continue;
		if (is_live(run))
			observe_again(h, d, false);
		if (!may_select_halted(h, d))
			continue;
		*p = (struct plan){ .seen.drive = d };
		observe(h, p);
		if (goal_withdraws(p->decision.goal)) {
			h->count++;
			take_up(run, p);
		} else {
			plan_free(p);
		}
	}
}

/* The run was stopped, or only an update could replace it, which is for a run about the drive. */
static void report_halted(struct run *run)
{
	struct host *h = run->h;

	for_each_drive(d, &h->drives) {
		if (!selects_halted(h, d) || !strcmp(drive_next_revision(d), d->running) ||
		    find_best_port(&h->drives, d) != d || (has_plan(h, d) && !is_stopped()))
			continue;
		report_unwanted(d, NULL);
		note(run, RC_FAILED);
	}
}

static void run_jobs(struct run *run)
{
	for (bool acted = true; acted && !is_stopped();) {
		acted = false;
		adopt_halted(run);
		while (!is_stopped() && (run->size = schedule_batch(run->h, run->batch))) {
			run_batch(run);
			acted = true;
		}
		if (acted)
			review(run);
	}
	report_halted(run);
	for_each_plan(p, run->h)
		if (p->seen.phase == PHASE_WAITING && tasks_canceled())
			note(run, RC_CANCELED);
}

/* The flag can set off a reboot, so it is not for one that would do harm, or nothing. */
static bool wants_reboot(const struct host *h)
{
	bool wanted = false, harmful = state_owes_after(&h->state) || h->state.access;

	for_each_plan(p, h) {
		harmful |= p->status.compliance == FAILED &&
			   (goal_withdraws(p->decision.goal) || goal_withdraws(p->job.goal) ||
			    drive_is_pending(p->seen.drive));
		wanted |= p->status.compliance == STAGED && p->rule->reboot_flag &&
			  baseline_awaits_reboot(&h->state, p->seen.drive);
	}
	for_each_drive(d, &h->drives)
		harmful |= wanted && (records_halt(&h->state, drive_next_revision(d), NULL) ||
				      match_bad(&h->policy, d, drive_next_revision(d)));
	return wanted && !harmful;
}

/* A drive that is staged may have its reboot yet to be asked for. */
static void put_off(struct run *run)
{
	note(run, RC_BUSY);
	for_each_plan(p, run->h)
		if (p->status.compliance == DUE || p->status.compliance == STAGED)
			retry_later(run, p);
}

static void carry_out(struct run *run)
{
	struct host *h = run->h;

	/* Without the lock, the run that owes it may still be at work. */
	if (!is_live(run) || h->state.lock >= 0)
		run_after(run, NULL, RES_NONE);
	for (struct drive *d = h->drives.at; d < h->drives.at + h->named; d++)
		if (find_best_port(&h->drives, d) != d)
			say("%s (%s): shares its slots with %s", d->name, d->serial,
			    find_best_port(&h->drives, d)->name);
	query_plans(h);
	for_each_plan(p, h) {
		report_flags(&h->policy, p->seen.drive, !p->decision.action);
		take_up(run, p);
	}
	save(run);
	run_jobs(run);
	save(run);
	if (queue_is_masked())
		put_off(run);
	else if (is_live(run) && wants_reboot(h))
		note(run, report_reboot_required());
}

/**
 * run_plans() - say where each drive stands, and close the gaps
 * @h: with its drives read. It gets plans, which tell how the run ended.
 * @retry: the queue for the drives that are worth another try, or NULL
 *
 * A dry run makes up records and revisions as it goes, and puts the real ones back.
 *
 * Return: the exit code.
 */
enum rc run_plans(struct host *h, const char *retry)
{
	size_t count = h->drives.count;
	struct drive *real = must(calloc(count + 1, sizeof(*real)));
	struct run run = {
		h, retry, must(calloc(count + 1, sizeof(*run.batch))),
		.tasks = must(calloc(count + 1, sizeof(*run.tasks))),
	};
	struct state state = h->state;

	/* A reader that has gone must not keep a withdrawal from being made. */
	signal(SIGPIPE, SIG_IGN);
	if (is_live(&run)) {
		carry_out(&run);
	} else {
		for (size_t i = 0; i < count; i++)
			real[i] = h->drives.at[i];
		h->state = state_copy(&state);
		carry_out(&run);
		state_close(&h->state);
		h->state = state;
		for (size_t i = 0; i < count; i++)
			h->drives.at[i] = real[i];
	}
	free(real);
	free(run.tasks);
	free(run.batch);
	return run.rc;
}
