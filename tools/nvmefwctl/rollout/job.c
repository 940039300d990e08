// SPDX-License-Identifier: GPL-2.0
/*
 * One attempt of apply: store, see what the slot then holds, and only then
 * select it. So an image with another revision than the policy says does not
 * get selected, even if we are killed halfway. Only where the one slot to be had
 * is selected already does that have to be undone afterwards.
 */

#include <stdlib.h>
#include <string.h>

#include "drive/advice.h"
#include "drive/task.h"
#include "policy/plan.h"
#include "rollout/job.h"
#include "rollout/state.h"

void job_announce(const struct job *job, bool dry_run, int attempt)
{
	const struct drive *d = job->drive;
	char *what;

	if (job->image)
		what = xasprintf("write %s to slot %d", job->image->path, job->slot);
	else
		what = xasprintf("select slot %d", job->slot);
	say("%s (%s): %s -> %s: %s %s and activate %s (attempt %d of %d)", d->name, d->serial,
	    d->running, job->rule->revision, dry_run ? "would" : "will", what,
	    job->rule->activate == ACTIVATE_NOW ? "now" : "at the next reset", attempt, MAX_ATTEMPTS);
	free(what);
}

static bool slot_is_wrong(const struct job *job)
{
	return job->drive->slots_known &&
	       !drive_slot_holds(job->drive, job->slot, job->rule->revision);
}

/* Point the next reset away from a slot that took the wrong image. */
static void withdraw(struct job *job)
{
	struct drive *d = job->drive;
	int back = plan_way_back(d);

	if (drive_selected_slot(d) != job->slot || !back || back == job->slot)
		return;
	/* A Ctrl-C keeps writing to fw/cancel, and must not stop this. */
	for (int tries = 0; tries < 10; tries++)
		if (request_activate(d, back, false).result != RES_CANCELED)
			break;
	drive_read_slots(d);
}

/* Return: whether the slot now holds the revision and still needs activating. */
static bool download(struct job *job)
{
	struct drive *d = job->drive;
	/* Storing there selects the image anyway, and some drives refuse a bare store. */
	bool in_place = job->slot == d->active;

	if (in_place)
		job->outcome = request_update(d, job->slot, job->image, false);
	else
		job->outcome = request_store(d, job->slot, job->image);
	if (result_rc(job->outcome.result))
		return false;

	job->stored = true;
	drive_read_slots(d);
	if (!d->slots_known) {
		job->outcome.result = RES_OTHER;
		return false;
	}
	if (slot_is_wrong(job)) {
		withdraw(job);
		job->outcome.result = RES_WRONG_REVISION;
		return false;
	}
	return !in_place || job->rule->activate == ACTIVATE_NOW;
}

/* Stopping is safe before each step: the next run goes on from what the slots show. */
static bool canceled(struct job *job)
{
	if (!tasks_canceled())
		return false;
	job->outcome = (struct outcome){ RES_CANCELED };
	return true;
}

void job_run(void *arg)
{
	struct job *job = arg;
	struct drive *d = job->drive;
	bool now = job->rule->activate == ACTIVATE_NOW;

	if (canceled(job) || (job->image && !download(job)))
		return;
	/* An image that is in the running slot is selected already: too late to stop. */
	if (!(job->stored && job->slot == d->active) && canceled(job))
		return;

	job->outcome = request_activate(d, job->slot, now && d->can_activate_now);
	if (now && job->outcome.result != RES_UNKNOWN &&
	    !result_left_drive_alone(job->outcome.result) && !request_drive_answers(d))
		job->outcome.result = RES_LOST;

	drive_read_slots(d);
	if (job->outcome.result == RES_ACTIVATED && strcmp(d->running, job->rule->revision))
		job->outcome.result = RES_NOT_ACTIVATED;
}

static void report_wrong_revision(const struct job *job)
{
	const struct drive *d = job->drive;
	const char *held = d->slot[job->slot];
	bool selected = drive_selected_slot(d) == job->slot && strcmp(held, d->running);

	complain("%s (%s): after writing %s, slot %d holds %s, but %s says %s; %s (%s)",
		 d->name, d->serial, job->image->path, job->slot, *held ? held : "nothing",
		 job->rule->where, job->rule->revision,
		 selected ? "the next reset will run it unless you write another image first" :
			    "it is not selected",
		 result_word(RES_WRONG_REVISION));
}

/* Say how a job ended. Return: the exit code for that. */
enum rc job_report(const struct job *job)
{
	const struct drive *d = job->drive;

	switch (job->outcome.result) {
	case RES_ACTIVATED:
		say("%s (%s): now running %s", d->name, d->serial, d->running);
		return RC_OK;
	case RES_RESET_REQUIRED:
		say("%s (%s): %s is staged in slot %d%s; to finish, %s", d->name, d->serial,
		    job->rule->revision, job->slot,
		    job->rule->activate == ACTIVATE_NOW ? ", as the drive needs a reset for it" : "",
		    advice_for(d).text);
		return RC_OK;
	case RES_WRONG_REVISION:
		report_wrong_revision(job);
		return RC_FAILED;
	default:
		return outcome_complain(d, &job->outcome);
	}
}
