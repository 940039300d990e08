// SPDX-License-Identifier: GPL-2.0
/*
 * Hold a drive against the policy, and then against the records of earlier runs.
 * Nothing is changed, saved or printed.
 */

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/advice.h"
#include "drive/health.h"
#include "drive/module.h"
#include "policy/explain.h"
#include "policy/load.h"
#include "policy/slot.h"
#include "rollout/rollout.h"

const char *compliance_word(enum compliance compliance)
{
	static const char *const words[] = {
		[COMPLIANT] = "compliant", [STAGED] = "staged", [DUE] = "due", [BUSY] = "busy",
		[HELD] = "held", [FAILED] = "failed", [UNMANAGED] = "unmanaged",
	};

	return words[compliance];
}

/* Return: the revision that the policy wants next of the drive, or an empty string. */
const char *plan_revision(const struct plan *p)
{
	return p->rule ? p->rule->revision : "";
}

/* The plan takes @reason over. */
void plan_set(struct plan *p, enum compliance word, char *reason)
{
	free(p->reason);
	p->compliance = word;
	p->reason = reason;
}

/* The drive needs something, and gets no job. */
static void obstruct(struct plan *p, enum compliance word, enum rc rc, char *reason)
{
	plan_set(p, word, reason);
	p->rc = rc;
	p->has_job = false;
}

static const struct image *get_image(struct host *h, const struct plan *p)
{
	struct image_spec spec = rule_image(p->rule);

	spec.glance = p->drive;
	return image_get(&h->images, &spec, h->glance ? NULL : p->drive);
}

/* A glance cannot choose within a cabinet, and what a user cannot read, apply may. */
static bool is_unknown(const struct host *h, const struct plan *p, const struct image *image)
{
	return h->glance && (image->error ? image->unreadable && geteuid() :
					    !*image->sha256 && !p->rule->sha256);
}

static bool is_seen_in_model(const struct host *h, const struct drive *d, const char *revision)
{
	for_each_drive(other, &h->drives)
		if (other->managed && !strcmp(other->model, d->model) &&
		    (!strcmp(other->running, revision) || drive_slot_of(other, revision)))
			return true;
	return false;
}

/*
 * Return: why the policy seems to have the cabinet's version for a revision, to be freed; or NULL.
 * A vendor may really drop the letters, so this takes more than that the running revision has some.
 */
static char *misspelling(const struct host *h, const struct plan *p)
{
	const struct fit *fit = &p->job.image->fit;
	const struct drive *d = p->drive;

	if (!fit->spelling || strcmp(p->rule->revision, fit->version) ||
	    is_seen_in_model(h, d, fit->version) || strings_have(&p->rule->from, d->running) ||
	    !(fit->spelling_likely || is_seen_in_model(h, d, fit->spelling)))
		return NULL;
	return xasprintf("%s %s %s is likely to say %s; put 'revision = %s', or %s 'from = %s'",
			 fit->version, "is the cabinet's version, and a drive that runs",
			 d->running, fit->spelling, fit->spelling, "if the policy is right,",
			 d->running);
}

/* Return: why the job cannot be done, to be freed; or NULL. */
static char *prepare_job(struct host *h, struct plan *p, bool writing)
{
	char *problem = slot_problem(p->drive, p->job.slot, writing);
	const struct image *image;

	p->has_job = true;
	plan_set(p, DUE, p->job.recall ? xstrdup("its pending activation has yet to be withdrawn") :
					 xasprintf("it has yet to get %s", p->rule->revision));
	/* A user may be unable to see what root will run. */
	if (!problem && !p->job.recall && !(h->glance && geteuid()))
		problem = rule_program_problem(p->rule);
	if (problem || !writing)
		return problem;
	image = get_image(h, p);
	if (is_unknown(h, p, image))
		return NULL;
	p->job.image = image;
	p->retry = image->unreadable;
	return image_problem(image, p->rule->sha256) ?: misspelling(h, p);
}

/* Return: whether we filled the job's slot from another image of the revision than the policy's. */
static bool is_outdated(struct host *h, const struct plan *p)
{
	const struct record *r = state_find(&h->state, p->drive, p->rule->revision);
	const struct image *image;

	if (!r || !*record_stored_image(r) || (r->slot && r->slot != p->job.slot) ||
	    (p->job.slot == 1 && p->drive->slot1_read_only))
		return false;
	if (p->rule->sha256)
		return strcmp(p->rule->sha256, record_stored_image(r));
	image = get_image(h, p);
	return !image->error && !is_unknown(h, p, image) &&
	       strcmp(image->sha256, record_stored_image(r));
}

/* Return: a slot that a wrong image has spoiled already, or 0. */
static int spoiled_slot(const struct host *h, const struct drive *d)
{
	for_each_record(r, &h->state)
		if (record_is_for(r, d) && drive_slot_holds(d, r->slot, r->found) &&
		    r->slot != d->active && r->slot != slot_way_back(d))
			return r->slot;
	return 0;
}

/* Return: whether the policy's revision is a slip for one that the drive has. */
static bool refuse_slip(struct plan *p, enum step step)
{
	const struct drive *d = p->drive;
	const struct rule *rule = p->rule;

	for (int slot = 0; slot <= (step == STEP_DOWNLOAD ? d->slot_count : 0); slot++) {
		const char *has = slot ? d->slot[slot] : d->running;
		const char *slip = explain_slip(rule->revision, has);

		/* Naming it in "from" says that the two really are different firmware. */
		if (!slip || strings_have(&rule->from, has))
			continue;
		obstruct(p, FAILED, RC_CONFIG,
			 xasprintf("%s says %s, and the drive %s %s, which differs only in %s",
				   rule->where, rule->revision, slot ? "holds" : "runs", has,
				   slip));
		return true;
	}
	return false;
}

static void plan_job(struct host *h, struct plan *p, bool writing)
{
	char *problem = prepare_job(h, p, writing);

	if (problem)
		obstruct(p, FAILED, RC_CONFIG, xasprintf("%s: %s", p->rule->where, problem));
	free(problem);
}

/* In place of a job that was only to select the slot, write the image there. */
void plan_download(struct host *h, struct plan *p)
{
	p->job = (struct job){ p->drive, p->rule, .slot = p->job.slot,
			       .activate = p->job.activate };
	plan_job(h, p, true);
}

/* For a drive that does not run the revision. */
static void plan_update(struct host *h, struct plan *p)
{
	const struct rule *rule = p->rule;
	const struct drive *d = p->drive;
	struct job *job = &p->job;
	enum step step = slot_step(rule, d, &job->slot);

	if (refuse_slip(p, step))
		return;
	if (step == STEP_DOWNLOAD)
		job->slot = rule->slot ?: spoiled_slot(h, d) ?: job->slot;
	else if (is_outdated(h, p))
		step = STEP_DOWNLOAD;

	job->activate = rule->activate;
	job->selected = step == STEP_WAIT;
	if (job->selected && !(rule->activate == ACTIVATE_RESET && advice_is_controller_reset(d))) {
		plan_set(p, STAGED, xasprintf("%s is already staged in slot %d; to finish, %s",
					      rule->revision, job->slot, advice_for(d).text));
		return;
	}
	plan_job(h, p, step == STEP_DOWNLOAD);
}

/* Return: whether the records show that we have sent @revision to the drive, if by mistake. */
static bool was_sent(const struct host *h, const struct drive *d, const char *revision)
{
	for_each_record(r, &h->state)
		if (record_is_for(r, d) &&
		    (!strcmp(r->revision, revision) || !strcmp(r->found, revision)))
			return true;
	return false;
}

/* Return: whether the attempt in @r may have left its revision selected, and not running. */
static bool may_be_selected(const struct record *r, const struct drive *d)
{
	/* The first release wrote no "from", and never noted that a drive ran what was staged. */
	return record_is_for(r, d) && *r->from && strcmp(r->revision, d->running) &&
	       (record_awaits_reset(r) ||
		(record_is_unfinished(r) && drive_slot_of(d, r->revision)));
}

static bool may_have_selected(const struct host *h, const struct drive *d)
{
	for_each_record(r, &h->state)
		if (may_be_selected(r, d))
			return true;
	return false;
}

static bool selects_another_slot(const struct drive *d)
{
	return d->next && d->next != d->active;
}

/* Return: whether all that is known is that the active slot and the drive differ. */
static bool is_unexplained(const struct host *h, const struct drive *d)
{
	return !strcmp(d->pending, "unknown") && !selects_another_slot(d) &&
	       !drive_slot_holds(d, d->active, d->running) && !was_sent(h, d, d->slot[d->active]);
}

static bool spells_alike(const char *a, const char *b)
{
	return strstr(a, b) || strstr(b, a) || explain_slip(a, b);
}

/* Return: whether the next reset may run another revision than the one that runs. */
static bool may_move(const struct host *h, const struct drive *d)
{
	/* Most drives are not known after a boot, and must not get a commit for that alone. */
	if (!drive_is_pending(d))
		return !d->next && may_have_selected(h, d);
	/* Some drives spell a revision in one way in a slot, and in another when it runs. */
	if (d->slots_known && is_unexplained(h, d) && !may_have_selected(h, d) &&
	    spells_alike(d->slot[d->active], d->running))
		return false;
	return !drive_slot_holds(d, d->next, d->running);
}

/* Return: why the pending activation cannot be withdrawn, to be freed; or NULL. */
static char *prepare_recall(struct host *h, struct plan *p)
{
	const struct drive *d = p->drive;
	struct job *job = &p->job;

	p->retry = !d->slots_known && !drive_is_sanitizing(d);
	if (!d->slots_known || drive_is_sanitizing(d))
		return xasprintf("it is busy (state %s, sanitize %s)", d->state, d->sanitize);

	job->recall = true;
	job->slot = slot_way_back(d);
	if (job->slot)
		return prepare_job(h, p, false);
	if (is_unexplained(h, d))
		return xasprintf("slot %d shows %s, and it is not known whether a reset runs that",
				 d->active, d->slot[d->active]);
	/* The running image has been overwritten, so it must be written again. */
	job->slot = !selects_another_slot(d) && d->active > d->slot1_read_only ? d->active :
										 slot_for_image(d);
	return prepare_job(h, p, true);
}

/* For a drive that runs the revision, and must still do so after a reset. */
static void plan_stay(struct host *h, struct plan *p)
{
	const struct drive *d = p->drive;
	char *problem;

	if (!may_move(h, d)) {
		plan_set(p, COMPLIANT, xasprintf("already running %s", d->running));
		return;
	}
	problem = prepare_recall(h, p);
	if (problem)
		obstruct(p, FAILED, RC_FAILED,
			 xasprintf("runs %s, but the pending activation cannot be withdrawn: %s",
				   d->running, problem));
	free(problem);
}

/*
 * A drive that is partway through steps which have halted may be the last half of a
 * mirror. But once the policy no longer has that step, it is a recall, and the drive may move.
 */
static bool hold_after_halted_step(struct host *h, struct plan *p)
{
	for_each_record(r, &h->state) {
		char *why;

		if (!record_halts(r) || strcmp(r->revision, p->drive->running) ||
		    !record_is_a_step(h, r, p->drive))
			continue;
		why = record_why_halted(r, r->revision);
		obstruct(p, HELD, RC_FAILED, xasprintf("no further step is taken while %s", why));
		free(why);
		return true;
	}
	return false;
}

/* Return: a revision that the next reset may run, and that a section has as bad; or NULL. */
static const char *bad_selection(const struct host *h, const struct drive *d)
{
	const char *next = drive_next_revision(d);

	if (strcmp(next, d->running) && match_bad(&h->policy, d, next))
		return next;
	for_each_record(r, &h->state)
		if (!d->next && may_be_selected(r, d) && match_bad(&h->policy, d, r->revision))
			return r->revision;
	return NULL;
}

/*
 * This comes before all else that the policy says of the drive, a hold too. An
 * update would also replace the selection, but it may be held back, or fail.
 */
static void plan_withdrawal(struct host *h, struct plan *p, const char *bad)
{
	struct drive *d = p->drive;
	struct rule *stay;

	if (!d->slots_known || drive_is_sanitizing(d) || !slot_way_back(d)) {
		if (p->has_job)
			return;
		obstruct(p, FAILED, RC_FAILED,
			 xasprintf("%s is bad, but its activation cannot be withdrawn: %s", bad,
				   slot_way_back(d) || !d->slots_known ? "the drive is busy" :
				   "no slot holds what runs; name an image in the policy"));
		p->retry = !d->slots_known;
		return;
	}
	stay = must(calloc(1, sizeof(*stay)));
	stay->revision = xstrdup(d->running);
	*append(h->stays, h->stay_count) = stay;
	p->job = (struct job){ d, stay, .slot = slot_way_back(d), .recall = true };
	p->rc = RC_OK;
	p->hold = false;
	p->retry = false;
	p->has_job = true;
	plan_set(p, DUE, xasprintf("the activation of %s, which is bad, has yet to be withdrawn",
				   bad));
}

/* A glob in "from" does not say that the operator knows. */
static bool has_failed_firmware(const struct drive *d, const struct verdict *v)
{
	return !strcmp(d->running, FAILED_REVISION) &&
	       (v->match == MATCH_NOT_FROM ||
		(v->match == MATCH_RULE && !strings_have(&v->rule->from, FAILED_REVISION)));
}

static struct plan follow_policy(struct host *h, struct drive *d)
{
	struct verdict v = match_drive(&h->policy, d, d->running);
	const struct rule *rule = v.match == MATCH_RULE ? v.rule : NULL;
	struct plan p = { .drive = d, .rule = rule, .job = { .drive = d, .rule = rule } };

	if (!d->managed && v.match != MATCH_NONE) {
		obstruct(&p, module_is_loaded() && !drive_is_dead(d) ? BUSY : FAILED, RC_NO_DEVICE,
			 find_why_unmanaged(d));
	} else if (has_failed_firmware(d, &v)) {
		obstruct(&p, FAILED, RC_FAILED,
			 xasprintf("its firmware has failed, and reports %s; %s 'from = %s' in %s",
				   d->running, "replace the drive, or to flash it put", d->running,
				   v.rule->where));
		p.gate = "from";
	} else if (v.match == MATCH_NONE || v.match == MATCH_NOT_FROM) {
		plan_set(&p, UNMANAGED, explain_verdict(&h->policy, d, &v));
	} else if (v.match == MATCH_HOLD) {
		plan_set(&p, HELD, explain_verdict(&h->policy, d, &v));
		p.hold = true;
	} else if (!rule) {
		obstruct(&p, FAILED, RC_CONFIG, explain_verdict(&h->policy, d, &v));
	} else if (!strcmp(d->running, rule->revision)) {
		plan_stay(h, &p);
	} else if (drive_is_sanitizing(d)) {
		obstruct(&p, BUSY, RC_BUSY, xstrdup("left until its sanitize has finished"));
	} else if (!d->slots_known || !*d->running) {
		obstruct(&p, BUSY, RC_BUSY,
			 xasprintf("left for now: its slots cannot be read (state %s, sanitize %s)",
				   d->state, d->sanitize));
		p.retry = true;
	} else if (!hold_after_halted_step(h, &p)) {
		plan_update(h, &p);
	}
	return p;
}

static bool has_spare_slot(const struct job *job)
{
	return job->slot != job->drive->active && job->slot != slot_way_back(job->drive);
}

/* Return: whether @d could try the image of @job in a spare slot, and has not rejected it. */
static bool could_go_first(struct host *h, struct drive *d, const struct job *job)
{
	const struct record *r = state_find(&h->state, d, job->rule->revision);
	struct plan p = follow_policy(h, d);
	bool could = p.has_job && job_same_firmware(&p.job, job) && has_spare_slot(&p.job);
	char *refusal = could ? records_refusal(h, &p.job) : NULL;

	could = could && !refusal && !gate_holds(h, &p) &&
		(!r || strcmp(r->sha256, job->image->sha256));
	free(refusal);
	free(p.reason);
	return could;
}

/* At boot, the first drive to be queued must not try a new image in its only slot. */
static void wait_for_spare_slot(struct host *h, struct plan *p)
{
	const struct job *job = &p->job;
	const struct drive *first = NULL;

	if (!job->image || job->recall || has_spare_slot(job) || records_prove(h, job))
		return;
	for_each_drive(d, &h->drives) {
		if (!could_go_first(h, d, job))
			continue;
		/* Among the drives of one run, act() sees to the order. */
		if (host_has_named(h, d))
			return;
		first = d;
	}
	if (!first)
		return;
	obstruct(p, BUSY, RC_BUSY,
		 xasprintf("left until drive %s, which has a spare slot, has tried %s; %s",
			   first->serial, job->image->path,
			   "systemctl start nvme-fw-apply does both"));
	p->retry = true;
}

static bool is_updating(const struct host *h, const struct drive *d)
{
	char status[WORD_SIZE];

	for_each_drive(port, &h->drives)
		if (drive_shares_slots(port, d) &&
		    !drive_attr(port, "fw/status", status, sizeof(status)) &&
		    strcmp(status, "idle"))
			return true;
	for_each_record(r, &h->state)
		if (record_is_under_way(r) && record_is_for(r, d))
			return true;
	return false;
}

/* What fw/ shows may be out of date, or about to be. */
static void note_controller_state(struct plan *p)
{
	const struct drive *d = p->drive;

	if (drive_is_dead(d))
		plan_set(p, FAILED,
			 xasprintf("its controller is %s", *d->state ? d->state : "gone"));
	else if (p->updating)
		plan_set(p, BUSY, xstrdup("it is being updated"));
	else if (!drive_is_live(d))
		plan_set(p, BUSY, xasprintf("its controller is %s", d->state));
	else if (!d->slots_known && p->compliance == COMPLIANT)
		plan_set(p, BUSY,
			 xstrdup("its slots cannot be read, so what is pending is not known"));
}

/* A drive that fails to load an image may fall back to one that "from" does not have. */
static void note_fall_back(struct host *h, struct plan *p)
{
	for_each_record(r, &h->state)
		if (record_is_for(r, p->drive) && record_fell_back(r, p->drive) &&
		    record_is_a_step(h, r, p->drive))
			plan_set(p, FAILED, record_why_fell_back(r));
}

/* The records forbid the job, for @why. That is a failure if it comes of this very drive. */
void plan_refuse(struct host *h, struct plan *p, char *why)
{
	const struct record *any = state_find(&h->state, p->drive, p->job.rule->revision);
	const struct record *r = record_of_job(h, &p->job);
	bool own = p->job.recall || (any && record_halts(any)) ||
		   (r && (r->attempts >= MAX_ATTEMPTS || record_has_failed(r)));

	plan_set(p, own ? FAILED : HELD, why);
}

/* The module would turn a request away, for as long as this lasts. */
void plan_note_failed_sanitize(struct plan *p)
{
	if (p->compliance == DUE && !strcmp(p->drive->sanitize, "failed"))
		plan_set(p, BUSY, outcome_describe(&(struct outcome){ RES_SANITIZE_FAILED }));
}

/* For a drive that is due, when no run follows: go by how the last attempt ended. */
static void note_last_attempt(struct host *h, struct plan *p)
{
	const struct record *any = state_find(&h->state, p->drive, p->job.rule->revision);
	const struct record *r = record_of_job(h, &p->job);
	char *refusal = records_refusal(h, &p->job);

	if (refusal)
		plan_refuse(h, p, refusal);
	else if (gate_holds(h, p))
		return;
	else if (any && *any->uncounted)
		plan_set(p, FAILED, xasprintf("the last run ended as '%s'", any->uncounted));
	else if (r && record_has_failed(r))
		plan_set(p, FAILED, xasprintf("attempt %d of %d ended as '%s'", r->attempts,
					      MAX_ATTEMPTS, r->result));
	else if (r && record_fell_back(r, p->drive))
		plan_set(p, FAILED, record_why_fell_back(r));
	plan_note_failed_sanitize(p);
}

/* Return: the plan for @d, whose reason is to be freed. */
struct plan plan_drive(struct host *h, struct drive *d)
{
	struct plan p = follow_policy(h, d);
	const char *bad = d->managed ? bad_selection(h, d) : NULL;
	const struct record *r;

	/* A section that wants what runs has seen to that, and has its image. */
	if (bad && strcmp(plan_revision(&p), d->running))
		plan_withdrawal(h, &p, bad);
	p.updating = is_updating(h, d);
	if (p.has_job && h->queued)
		wait_for_spare_slot(h, &p);
	if (p.compliance == UNMANAGED)
		note_fall_back(h, &p);
	if (!p.job.rule || !d->managed)
		return p;

	if (p.compliance != FAILED) {
		/* A drive can run a revision and have lost a namespace to it. */
		r = state_find(&h->state, d,
			       p.compliance == HELD ? d->running : p.job.rule->revision);
		if (r && record_halts(r))
			plan_set(&p, FAILED, record_why_halted(r, r->revision));
		else
			note_controller_state(&p);
	}
	if (h->state_failed)
		plan_set(&p, FAILED, xstrdup("the state file cannot be used"));
	else if (h->glance && p.compliance == DUE)
		note_last_attempt(h, &p);
	return p;
}

/* Plan for each drive of the run, through its best port. */
void plan_host(struct host *h)
{
	for_each_drive(d, &h->drives)
		if (host_has_named(h, d) && find_best_port(&h->drives, d) == d)
			*append(h->plans, h->count) = plan_drive(h, d);
}

/* Read and plan with no run, no lock and no command. Return: the exit code, after a message. */
enum rc plan_at_a_glance(struct host *h, const char *policy, const char *state,
			 char *const *devices)
{
	enum rc rc;

	*h = (struct host)HOST_INIT(.glance = true);
	read_policy_and_state(h, policy, state);
	/* They are for whoever edits the policy, and not for a timer to log each minute. */
	strings_free(&h->policy.warnings);
	rc = policy_complain(&h->policy);
	rc = rc_worst(rc, read_drives(h, devices, &(struct strings){}));
	verify_drives(h, false);
	plan_host(h);
	return rc_worst(rc, h->state_failed ? RC_CONFIG : RC_OK);
}
