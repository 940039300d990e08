// SPDX-License-Identifier: GPL-2.0
/* Hold one drive against the policy and the records. Nothing is changed, saved or printed. */

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/advice.h"
#include "policy/explain.h"
#include "policy/slot.h"
#include "rollout/plan.h"
#include "rollout/record.h"

/* One drive under one section, and what is being found. */
struct inquiry {
	const struct drive *d;
	const struct policy *policy;
	const struct rule *rule;
	const struct state *state;
	struct image **images;
	struct finding *f;
	bool glance;
};

static void find(struct inquiry *q, enum standing kind, char *reason)
{
	q->f->standing = kind;
	q->f->reason = reason;
}

static const struct image *get_image(const struct inquiry *q)
{
	struct image_spec spec = rule_image(q->rule);

	return image_get(q->images, &spec, q->glance ? NULL : q->d);
}

/* A glance cannot choose within a cabinet, and what a user cannot read, apply may. */
static bool is_unknown(const struct inquiry *q, const struct image *image)
{
	return q->glance && (image->error ? image->unreadable && geteuid() :
					    !*image->sha256 && !q->rule->sha256);
}

/* Return: why the job cannot be done, to be freed; or NULL. */
static char *prepare(struct inquiry *q, bool writing)
{
	struct job *job = &q->f->job;
	char *problem = plan_slot_problem(q->d, job->slot, writing);
	const struct image *image;

	q->f->standing = STANDING_DUE;
	if (problem || !writing)
		return problem;
	image = get_image(q);
	if (is_unknown(q, image))
		return NULL;
	job->image = image;
	q->f->retry = image->unreadable;
	return image_problem(image, q->rule->sha256);
}

/* Return: whether we filled @slot from another image of the revision than the policy's. */
static bool is_outdated(const struct inquiry *q, int slot)
{
	const struct record *r = state_find(q->state, q->d, q->rule->revision);
	const struct image *image;

	if (!r || !*ledger_stored_image(r) || (r->slot && r->slot != slot) ||
	    (slot == 1 && q->d->slot1_read_only))
		return false;
	if (q->rule->sha256)
		return strcmp(q->rule->sha256, ledger_stored_image(r));
	image = get_image(q);
	return !image->error && !is_unknown(q, image) &&
	       strcmp(image->sha256, ledger_stored_image(r));
}

/* Return: a slot that a wrong image has spoiled already, or 0. */
static int spoiled_slot(const struct inquiry *q)
{
	for_each_record(r, q->state)
		if (record_is_for(r, q->d) && drive_slot_holds(q->d, r->slot, r->found) &&
		    r->slot != q->d->active && r->slot != plan_way_back(q->d))
			return r->slot;
	return 0;
}

/* Return: whether the policy's revision is a slip for one that the drive has. */
static bool refuse_slip(struct inquiry *q, enum step step)
{
	const struct drive *d = q->d;
	const struct rule *rule = q->rule;

	for (int slot = 0; slot <= (step == STEP_DOWNLOAD ? d->slot_count : 0); slot++) {
		const char *has = slot ? d->slot[slot] : d->running;
		const char *slip = explain_slip(rule->revision, has);

		/* Naming it in "from" says that the two really are different firmware. */
		if (!slip || strings_have(&rule->from, has))
			continue;
		find(q, STANDING_REFUSED,
		     xasprintf("%s says %s, and the drive %s %s, which differs only in %s",
			       rule->where, rule->revision, slot ? "holds" : "runs", has, slip));
		return true;
	}
	return false;
}

static bool is_due_for_reset(const struct inquiry *q)
{
	return q->rule->activate == ACTIVATE_RESET && advice_is_controller_reset(q->d);
}

static void advance(struct inquiry *q)
{
	struct job *job = &q->f->job;
	enum step step = plan_step(q->rule, q->d, &job->slot);
	char *problem;

	if (refuse_slip(q, step))
		return;
	if (step == STEP_DOWNLOAD)
		job->slot = q->rule->slot ?: spoiled_slot(q) ?: job->slot;
	else if (is_outdated(q, job->slot))
		step = STEP_DOWNLOAD;

	if (step == STEP_WAIT && !is_due_for_reset(q)) {
		find(q, STANDING_STAGED,
		     xasprintf("%s is already staged in slot %d; to finish, %s", q->rule->revision,
			       job->slot, advice_for(q->d).text));
		return;
	}

	job->activate = q->rule->activate;
	job->selected = step == STEP_WAIT;
	problem = prepare(q, step == STEP_DOWNLOAD);
	if (problem)
		find(q, STANDING_REFUSED, xasprintf("%s: %s", q->rule->where, problem));
	free(problem);
}

/* Return: whether the records show that we have sent @revision to the drive, if by mistake. */
static bool was_sent(const struct inquiry *q, const char *revision)
{
	for_each_record(r, q->state)
		if (record_is_for(r, q->d) &&
		    (!strcmp(r->revision, revision) || !strcmp(r->found, revision)))
			return true;
	return false;
}

/* Return: whether an attempt of ours may have left another revision selected. */
static bool may_have_selected(const struct inquiry *q)
{
	const struct drive *d = q->d;

	/* The first release wrote no "from", and never noted that a drive ran what was staged. */
	for_each_record(r, q->state)
		if (record_is_for(r, d) && *r->from && strcmp(r->revision, d->running) &&
		    (ledger_awaits_reset(r) ||
		     (ledger_is_unfinished(r) && drive_slot_of(d, r->revision))))
			return true;
	return false;
}

/* Return: whether the next reset may run another revision than the one that runs. */
static bool may_move(const struct inquiry *q)
{
	const struct drive *d = q->d;

	if (drive_is_pending(d))
		return !drive_slot_holds(d, d->next, d->running);
	/* Most drives are not known after a boot, and must not get a commit for that alone. */
	return !d->next && may_have_selected(q);
}

static bool selects_another_slot(const struct drive *d)
{
	return d->next && d->next != d->active;
}

/* Return: whether all that is known is that the active slot and the drive differ. */
static bool is_unexplained(const struct inquiry *q)
{
	const struct drive *d = q->d;

	return !strcmp(d->pending, "unknown") && !selects_another_slot(d) &&
	       !drive_slot_holds(d, d->active, d->running) && !was_sent(q, d->slot[d->active]);
}

static bool spells_alike(const char *a, const char *b)
{
	return strstr(a, b) || strstr(b, a) || explain_slip(a, b);
}

/* Return: why the pending activation cannot be withdrawn, to be freed; or NULL. */
static char *recall(struct inquiry *q)
{
	const struct drive *d = q->d;
	struct job *job = &q->f->job;

	q->f->retry = !d->slots_known && !drive_is_sanitizing(d);
	if (!d->slots_known || drive_is_sanitizing(d))
		return xasprintf("it is busy (state %s, sanitize %s)", d->state, d->sanitize);

	job->recall = true;
	job->slot = plan_way_back(d);
	if (job->slot)
		return prepare(q, false);
	if (is_unexplained(q))
		return xasprintf("slot %d shows %s, and it is not known whether a reset runs that",
				 d->active, d->slot[d->active]);
	/* The running image has been overwritten, so it must be written again. */
	job->slot = !selects_another_slot(d) && d->active > d->slot1_read_only ? d->active :
										 plan_free_slot(d);
	return prepare(q, true);
}

static void stay(struct inquiry *q)
{
	const struct drive *d = q->d;
	char *problem;

	/* Some drives spell a revision in one way in a slot, and in another when it runs. */
	if (!may_move(q) || (d->slots_known && is_unexplained(q) && !may_have_selected(q) &&
			     spells_alike(d->slot[d->active], d->running))) {
		find(q, STANDING_RUNNING, xasprintf("already running %s", d->running));
		return;
	}
	problem = recall(q);
	if (problem)
		find(q, STANDING_STUCK,
		     xasprintf("runs %s, but the pending activation cannot be withdrawn: %s",
			       d->running, problem));
	free(problem);
}

static void follow(struct inquiry *q)
{
	const struct drive *d = q->d;

	if (!strcmp(d->running, q->rule->revision)) {
		stay(q);
	} else if (drive_is_sanitizing(d)) {
		find(q, STANDING_BUSY, xstrdup("left until its sanitize has finished"));
	} else if (!d->slots_known || !*d->running) {
		find(q, STANDING_BUSY,
		     xasprintf("left for now: its slots cannot be read (state %s, sanitize %s)",
			       d->state, d->sanitize));
		q->f->retry = true;
	} else {
		char *halt = ledger_halted_step(q->state, d, q->policy);

		if (halt)
			find(q, STANDING_HALTED, halt);
		else
			advance(q);
	}
}

/**
 * assess() - find where a drive stands, and what it needs
 * @d: the drive, with its identity read; it must have fw/ if any section means it
 * @policy: all sections
 * @state: the records. Whether they allow a job is for ledger_refusal() to say.
 * @images: the cache of images
 * @glance: send the drive no command. The job is then not one to run, and may lack its image.
 *
 * Return: the finding.
 */
struct finding assess(struct drive *d, const struct policy *policy, const struct state *state,
		      struct image **images, bool glance)
{
	struct verdict v = match_drive(policy, d, d->running);
	struct finding f = { .job.drive = d };
	struct inquiry q = { d, policy, v.rule, state, images, &f, glance };

	switch (v.match) {
	case MATCH_RULE:
		f.job.rule = v.rule;
		follow(&q);
		break;
	case MATCH_NONE:
	case MATCH_NOT_FROM:
		find(&q, STANDING_UNMATCHED, explain_verdict(policy, d, &v));
		break;
	default:
		find(&q, v.match == MATCH_HOLD ? STANDING_HELD : STANDING_REFUSED,
		     explain_verdict(policy, d, &v));
	}
	return f;
}
