// SPDX-License-Identifier: GPL-2.0
/* What a job is about to do and how it ended, in words. */

#include <stdlib.h>
#include <string.h>

#include "drive/advice.h"
#include "drive/task.h"
#include "lib/message.h"
#include "policy/explain.h"
#include "rollout/report.h"
#include "rollout/state.h"

/* Print @text, which the job takes over, with say() or complain(). */
void report(struct job *job, void (*print)(const char *fmt, ...), char *text)
{
	print("%s (%s): %s", job->drive->name, job->drive->serial, text);
	free(job->reason);
	job->reason = text;
}

/* @attempt is its number, if the job is one. */
void report_start(struct job *job, bool dry_run, int attempt)
{
	static const char *const when[ACTIVATIONS] = {
		"at the next reset", "now", "with a controller reset",
	};
	const struct drive *d = job->drive;
	const char *will = dry_run ? "would" : "will";
	char *what;

	if (job->image)
		what = xasprintf("write %s to slot %d", job->image->path, job->slot);
	else
		what = xasprintf("%s slot %d", job->selected ? "keep" : "select", job->slot);

	for (size_t i = 0; job->image && i < job->image->notes.count; i++)
		say("%s (%s): %s", d->name, d->serial, job->image->notes.at[i]);
	if (job->recall)
		report(job, say, xasprintf("runs %s: %s %s to withdraw the pending activation",
					   d->running, will, what));
	else
		report(job, say, xasprintf("%s -> %s: %s %s and activate %s (attempt %d of %d)",
					   d->running, job->rule->revision, will, what,
					   when[job->activate], attempt, MAX_ATTEMPTS));
	if (job->activate == ACTIVATE_RESET)
		advice_warn_of_uses(d);
	free(what);
}

static char *wrong_revision(const struct job *job)
{
	const struct drive *d = job->drive;
	const char *held = d->slot[job->slot], *slip = explain_slip(job->rule->revision, held);
	const char *warning = "the next reset will run it unless you write another image first";
	bool selected = d->next == job->slot && strcmp(held, d->running);

	return xasprintf("after writing %s, slot %d holds %s, but %s says %s%s%s; %s (%s)",
			 job->image->path, job->slot, held, job->rule->where, job->rule->revision,
			 slip ? ", which differs only in " : "", slip ?: "",
			 selected ? warning : "it is not selected",
			 result_word(RES_WRONG_REVISION));
}

static enum rc report_staged(struct job *job)
{
	const struct drive *d = job->drive;
	bool stopped = job->activate == ACTIVATE_RESET && advice_is_controller_reset(d);
	const char *why = "";

	if (job->activate == ACTIVATE_NOW)
		why = ", as the drive needs a reset for it";
	else if (job->activate == ACTIVATE_RESET && !stopped)
		why = ", as the drive needs more than a controller reset";
	report(job, say, xasprintf("%s is staged in slot %d%s; to finish, %s", job->rule->revision,
				   job->slot, why, advice_for(d).text));
	if (job->activate != ACTIVATE_RESET)
		advice_warn_of_uses(d);
	return stopped && tasks_canceled() ? RC_CANCELED : RC_OK;
}

/* Say how a job ended. Return: the exit code for that. */
enum rc report_end(struct job *job)
{
	const struct drive *d = job->drive;

	outcome_caution(d, &job->outcome);
	switch (job->outcome.result) {
	case RES_ACTIVATED:
		report(job, say, xasprintf("now running %s", d->running));
		return RC_OK;
	case RES_WITHDRAWN:
		report(job, say, xasprintf("%s; the next reset keeps %s, from slot %d",
					   "the activation is withdrawn", d->running,
					   job->slot));
		return RC_OK;
	case RES_RESET_REQUIRED:
		return report_staged(job);
	case RES_WRONG_REVISION:
		report(job, complain, wrong_revision(job));
		return RC_FAILED;
	default:
		report(job, complain, outcome_describe(&job->outcome));
		return result_rc(job->outcome.result);
	}
}

/* Say so if the next reset runs what is neither running nor what @rule, if any, wants. */
void report_unwanted(const struct drive *d, const struct rule *rule)
{
	const char *next = drive_next_revision(d);

	if (*next && strcmp(next, d->running) && (!rule || strcmp(next, rule->revision)))
		caution("%s (%s): slot %d (%s) is still selected for the next reset", d->name,
			d->serial, drive_next_slot(d), next);
}
