// SPDX-License-Identifier: GPL-2.0
/*
 * Send a job's present request, and hold what the drive then shows against what it said.
 * This runs in a thread, and so touches only the job and its drive.
 */

#include <stdio.h>
#include <string.h>

#include "drive/task.h"
#include "drive/watch.h"
#include "policy/slot.h"
#include "rollout/rollout.h"

/* Return: whether the request with this outcome succeeded. */
static bool note(struct job *job, struct outcome outcome)
{
	job->outcome = outcome;
	if (outcome_may_have_changed(&outcome))
		job->effect = EFFECT_CHANGED;
	else if (!outcome.unsent && !job->effect)
		job->effect = EFFECT_REFUSED;
	return !result_rc(outcome.result);
}

static void fail(struct job *job, enum result result, const char *cause)
{
	job->outcome = (struct outcome){ result };
	snprintf(job->outcome.cause, sizeof(job->outcome.cause), "%s", cause);
}

/* Where a drive refuses action 2, all that ends a selection is to start the running image anew. */
static struct outcome select_rollback(struct job *job, int slot)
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

/* Point the next reset away from a slot that took the wrong image, without waiting for a turn. */
static void deselect_wrong_image(struct job *job)
{
	struct drive *d = job->drive;
	int back = slot_way_back(d);

	if (d->next != job->slot || !back || back == job->slot)
		return;
	/* A Ctrl-C keeps writing to fw/cancel, and must not stop this. */
	for (int tries = 0; tries < 10; tries++)
		if (select_rollback(job, back).result != RES_CANCELED)
			break;
	drive_read_slots(d);
}

static void write_image(struct job *job)
{
	struct drive *d = job->drive;

	if (!note(job, job->action == ACT_UPDATE ? request_update(d, job->slot, job->image, false) :
						   request_store(d, job->slot, job->image)))
		return;
	drive_read_slots(d);
	if (!d->slots_known) {
		fail(job, RES_OTHER, "the image was stored, but the slots cannot be read");
		job->outcome.all_taken = true;
	} else if (!drive_slot_holds(d, job->slot, job->revision)) {
		deselect_wrong_image(job);
		/* An empty slot says nothing against the image. */
		fail(job, *d->slot[job->slot] ? RES_WRONG_REVISION : RES_NOT_STORED, "");
	}
}

static void select_slot(struct job *job)
{
	struct drive *d = job->drive;

	/* A withdrawal has no condition, as it must get through whatever the slot log shows. */
	note(job, goal_withdraws(job->goal) ? select_rollback(job, job->slot) :
					      request_activate(d, job->slot, false, job->revision));
	drive_read_slots(d);
}

static void activate(struct job *job)
{
	struct drive *d = job->drive;
	struct watch watch;

	watch_begin(&watch, d);
	note(job, job->action == ACT_RESET ? request_reset(d) :
					     request_activate(d, job->slot, true, job->revision));
	watch_end(&watch, d, &job->outcome);
}

static void confirm_reset(struct job *job)
{
	const struct drive *d = job->drive;

	if (!strcmp(d->running, job->revision))
		job->outcome.result = RES_ACTIVATED;
	else if (d->slots_known && !drive_is_pending(d))
		fail(job, RES_NOT_ACTIVATED, "after the reset, the drive dropped the new firmware");
	else if (d->next != job->slot)
		fail(job, RES_NOT_ACTIVATED,
		     "it is not known whether the drive dropped the new firmware or needs a power cycle");
}

static void confirm_withdrawal(struct job *job)
{
	const struct drive *d = job->drive;

	/* The module says "activated" of a selected slot that it has seen to be running. */
	if (job->outcome.result == RES_ACTIVATED || drive_slot_holds(d, d->next, job->revision))
		job->outcome.result = RES_WITHDRAWN;
	else
		fail(job, RES_OTHER, "the drive reported success, but does not show the selection");
}

static void confirm_activation(struct job *job)
{
	if (strcmp(job->drive->running, job->revision))
		job->outcome.result = RES_NOT_ACTIVATED;
	else
		outcome_find_harm(&job->outcome, job->drive, job->old_warning, true);
}

/* Stopping is safe before each request: the next run goes on from what the slots show. */
void send_request(void *arg)
{
	struct job *job = arg;

	if (tasks_canceled()) {
		/* An image that is selected already stays so. */
		if (job->outcome.result != RES_RESET_REQUIRED)
			fail(job, RES_CANCELED, "");
		return;
	}
	if (action_writes(job->action))
		write_image(job);
	else if (job->action == ACT_SELECT)
		select_slot(job);
	else
		activate(job);

	if (result_rc(job->outcome.result) || job->action == ACT_STORE)
		return;
	if (job->action == ACT_RESET)
		confirm_reset(job);
	if (goal_withdraws(job->goal))
		confirm_withdrawal(job);
	else if (job->outcome.result == RES_ACTIVATED)
		confirm_activation(job);
}

/* For a dry run: give the request, and our copy of the drive, the best end that they can have. */
void send_pretend(struct job *job)
{
	struct drive *d = job->drive;
	bool runs = job->action == ACT_ACTIVATE || job->action == ACT_RESET;
	bool settles = runs || goal_withdraws(job->goal);

	job->effect = EFFECT_CHANGED;
	memcpy(d->slot[job->slot], job->revision, REVISION_SIZE);
	job->outcome = (struct outcome){ RES_STORED };
	if (job->action == ACT_STORE)
		return;

	job->outcome.result = runs ? RES_ACTIVATED : settles ? RES_WITHDRAWN : RES_RESET_REQUIRED;
	d->next = job->slot;
	snprintf(d->pending, WORD_SIZE, settles ? "none" : "controller");
	if (runs) {
		memcpy(d->running, job->revision, REVISION_SIZE);
		d->active = job->slot;
	}
}
