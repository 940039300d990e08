// SPDX-License-Identifier: GPL-2.0
/*
 * One attempt of apply: store, see what the slot then holds, and only then
 * select it. So an image with another revision than the policy says does not
 * get selected, even if we are killed halfway. Only where the one slot to be had
 * is selected already, or the drive cannot store without selecting, does that have
 * to be undone afterwards.
 */

#include <stdio.h>
#include <string.h>

#include "drive/advice.h"
#include "drive/task.h"
#include "drive/watch.h"
#include "policy/slot.h"
#include "rollout/rollout.h"

/* Return: whether the job itself starts the new firmware, and so can lose the drive. */
bool job_is_immediate(const struct job *job)
{
	return job->activate != ACTIVATE_NEXT_RESET;
}

/* Selecting what runs wears nothing, and no count or halt must stand in its way. */
bool job_is_attempt(const struct job *job)
{
	return !job->recall || job->image;
}

/* Return: whether both write the same image, and expect the same revision of it. */
bool job_same_firmware(const struct job *a, const struct job *b)
{
	return a->image && b->image && !strcmp(a->image->sha256, b->image->sha256) &&
	       !strcmp(a->rule->revision, b->rule->revision);
}

/* Return: whether the job ended so that its firmware must go to no other drive. */
bool job_halts(const struct job *job)
{
	switch (job->outcome.result) {
	case RES_LOST:
	case RES_UNKNOWN:
		return job_is_immediate(job) || job->trial;
	case RES_NOT_ACTIVATED:
	case RES_NAMESPACE_LOST:
	case RES_CRITICAL_WARNING:
		return true;
	case RES_OTHER:
		return job->trial && job->stored && !job->verified;
	default:
		return job->outcome.reverted;
	}
}

/* Return: whether the request with this outcome succeeded. */
static bool note(struct job *job, struct outcome outcome)
{
	job->outcome = outcome;
	job->reached |= !outcome.unsent;
	job->changed |= outcome_may_have_changed(&outcome);
	return !result_rc(outcome.result);
}

static bool fail(struct job *job, enum result result, const char *cause)
{
	job->outcome = (struct outcome){ result };
	snprintf(job->outcome.cause, sizeof(job->outcome.cause), "%s", cause);
	return false;
}

/* Where a drive refuses action 2, all that ends a selection is to start the running image anew. */
static struct outcome select_way_back(struct job *job, int slot)
{
	struct drive *d = job->drive;
	struct outcome o = request_activate(d, slot, false, NULL);
	struct watch watch;

	if (!outcome_is_refused_commit(&o) || !d->can_activate_now || slot != d->active)
		return o;
	job->fallback = "it refuses commit action 2, so the selection is withdrawn with action 3";
	watch_begin(&watch, d);
	o = request_activate(d, slot, true, NULL);
	watch_end(&watch, d, &o);
	return o;
}

/* Point the next reset away from a slot that took the wrong image. */
static void withdraw(struct job *job)
{
	struct drive *d = job->drive;
	int back = slot_way_back(d);

	if (d->next != job->slot || !back || back == job->slot)
		return;
	/* A Ctrl-C keeps writing to fw/cancel, and must not stop this. */
	for (int tries = 0; tries < 10; tries++)
		if (select_way_back(job, back).result != RES_CANCELED)
			break;
	drive_read_slots(d);
}

/* Return: whether the slot now holds the revision. */
static bool download(struct job *job, bool in_place)
{
	struct drive *d = job->drive;

	if (!note(job, in_place ? request_update(d, job->slot, job->image, false) :
				  request_store(d, job->slot, job->image)))
		return false;

	job->stored = true;
	drive_read_slots(d);
	if (!d->slots_known)
		return fail(job, RES_OTHER, "the image was stored, but the slots cannot be read");
	job->verified = drive_slot_holds(d, job->slot, job->rule->revision);
	if (job->verified)
		return true;
	withdraw(job);
	/* An empty slot says nothing against the image. */
	return fail(job, *d->slot[job->slot] ? RES_WRONG_REVISION : RES_NOT_STORED, "");
}

/*
 * Some drives refuse to store (action 0) or to select (2), and only do both at once (1).
 * That selects an image before its revision shows, so it must not put the way back at stake.
 *
 * Return: whether the slot now holds the revision, and is selected.
 */
static bool fall_back(struct job *job)
{
	const struct drive *d = job->drive;
	bool spare = job->slot != d->active && job->slot != slot_way_back(d);
	bool vouched = job->rule->sha256 || job->verified || !job->trial;

	if (!outcome_is_refused_commit(&job->outcome) || tasks_canceled())
		return false;
	/* An image must take its turn among the drives, so this job comes to nothing. */
	if (!job->image) {
		job->needs_image = true;
		job->reached = false;
		return false;
	}
	if (!spare && !vouched)
		return false;
	job->fallback = "it refused commit action 0 or 2, so the image was sent with action 1";
	job->verified = false;
	return download(job, true);
}

/* Stopping is safe before each step: the next run goes on from what the slots show. */
static bool canceled(struct job *job)
{
	if (!tasks_canceled())
		return false;
	job->outcome = (struct outcome){ RES_CANCELED };
	return true;
}

static bool runs_revision(const struct job *job)
{
	return !strcmp(job->drive->running, job->rule->revision);
}

/* A recall must get through even if the slot log cannot be read. */
static const char *to_hold(const struct job *job)
{
	return job->recall ? NULL : job->rule->revision;
}

static void activate_now(struct job *job)
{
	struct drive *d = job->drive;
	struct watch watch;

	watch_begin(&watch, d);
	note(job, request_activate(d, job->slot, d->can_activate_now, to_hold(job)));
	watch_end(&watch, d, &job->outcome);
}

static void restart(struct job *job)
{
	struct drive *d = job->drive;
	struct watch watch;

	watch_begin(&watch, d);
	note(job, request_reset(d));
	watch_end(&watch, d, &job->outcome);
	if (job->outcome.result != RES_RESET_REQUIRED)
		return;

	if (runs_revision(job))
		job->outcome.result = RES_ACTIVATED;
	else if (d->slots_known && !drive_is_pending(d))
		fail(job, RES_NOT_ACTIVATED, "after the reset, the drive dropped the new firmware");
	else if (d->next != job->slot)
		fail(job, RES_NOT_ACTIVATED,
		     "it is not known whether the drive dropped the new firmware or needs a power cycle");
}

static void confirm_recall(struct job *job)
{
	const struct drive *d = job->drive;

	/* The module says "activated" of a selected slot that it has seen to be running. */
	if (job->outcome.result == RES_ACTIVATED ||
	    drive_slot_holds(d, d->next, job->rule->revision))
		job->outcome.result = RES_WITHDRAWN;
	else
		fail(job, RES_OTHER, "the drive reported success, but does not show the selection");
}

void job_run(struct job *job)
{
	struct drive *d = job->drive;
	/* Storing there selects the image anyway, and some drives refuse a bare store. */
	bool selects = job->image && job->slot == d->active;

	if (canceled(job))
		return;
	if (job->image && !download(job, selects)) {
		if (selects || !fall_back(job))
			return;
		selects = true;
	}
	/* An image that is selected already makes it too late to stop. */
	if (!selects && canceled(job))
		return;

	if (job->activate == ACTIVATE_NOW && (d->can_activate_now || !job->fallback))
		activate_now(job);
	else if (job->selected)
		job->outcome.result = RES_RESET_REQUIRED;
	else if (!selects && job->recall)
		note(job, select_way_back(job, job->slot));
	else if (!selects)
		note(job, request_activate(d, job->slot, false, to_hold(job)));
	if (!selects && !job->recall && !(job->activate == ACTIVATE_NOW && d->can_activate_now))
		fall_back(job);
	drive_read_slots(d);
	if (result_rc(job->outcome.result))
		return;

	if (job->recall)
		confirm_recall(job);
	else if (job->outcome.result == RES_ACTIVATED && !runs_revision(job))
		job->outcome.result = RES_NOT_ACTIVATED;
	else if (job->activate == ACTIVATE_RESET && advice_is_controller_reset(d) &&
		 !tasks_canceled())
		restart(job);
}

/* For a dry run: give the job, and our copy of the drive, the best end that they can have. */
void job_pretend(struct job *job)
{
	struct drive *d = job->drive;
	bool runs = job->activate == ACTIVATE_RESET ||
		    (job->activate == ACTIVATE_NOW && d->can_activate_now);

	job->reached = true;
	job->changed = true;
	job->stored = job->image;
	job->verified = job->image;
	job->outcome.result = runs ? RES_ACTIVATED : RES_STORED;
	snprintf(d->slot[job->slot], REVISION_SIZE, "%s", job->rule->revision);
	d->next = job->slot;
	if (!runs)
		return;
	snprintf(d->running, REVISION_SIZE, "%s", job->rule->revision);
	snprintf(d->pending, WORD_SIZE, "none");
	d->active = job->slot;
}
