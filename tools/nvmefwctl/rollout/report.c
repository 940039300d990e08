// SPDX-License-Identifier: GPL-2.0
/* Tell the operator what a run finds, is about to do and has done, with the warnings that fit. */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "drive/advice.h"
#include "drive/health.h"
#include "drive/history.h"
#include "lib/json.h"
#include "policy/explain.h"
#include "rollout/rollout.h"

#define REBOOT_FLAG	"/run/reboot-required"
#define PACKAGE		"nvme-fw-tools\n"

/* @print is say(), caution() or complain(). */
void report(const struct drive *d, void (*print)(const char *fmt, ...), const char *text)
{
	print("%s (%s): %s", d->name, d->serial, text);
}

/* Say so if the next reset runs what is neither running nor what @rule, if any, wants. */
void report_unwanted(const struct drive *d, const struct rule *rule)
{
	const char *next = drive_next_revision(d);

	if (*next && strcmp(next, d->running) && (!rule || strcmp(next, rule->revision)))
		caution("%s (%s): slot %d (%s) is still selected for the next reset", d->name,
			d->serial, drive_next_slot(d), next);
}

/* Warn of a bad revision that the drive runs or has staged; with @health, of its warnings too. */
void report_flags(const struct policy *policy, const struct drive *d, bool health)
{
	char *text = health && d->warning > 0 ? health_describe(d->warning) : NULL;

	if (text)
		report(d, caution, text);
	free(text);
	for_each_bad_revision(bad, policy, d)
		caution("%s (%s): %s %s, which is bad: %s", d->name, d->serial,
			bad.staged ? "has staged" : "runs", bad.revision, bad.note);
}

/* Ask for a reboot as Debian's packages do. Return: the exit code, after a message. */
enum rc report_reboot_required(void)
{
	mode_t mask = umask(022);
	FILE *flag = fopen(REBOOT_FLAG, "ae");
	FILE *packages = flag && !fclose(flag) ? fopen(REBOOT_FLAG ".pkgs", "a+e") : NULL;
	char line[sizeof(PACKAGE) + 1];
	bool named = false;

	umask(mask);
	while (packages && !named && fgets(line, sizeof(line), packages))
		named = !strcmp(line, PACKAGE);
	if (packages && !named)
		fputs(PACKAGE, packages);
	if (packages && !fclose(packages))
		return RC_OK;
	complain("cannot write " REBOOT_FLAG ": %s", strerror(errno));
	return RC_FAILED;
}

/* For a request by hand, which goes on: some cures are firmware. */
void report_gates(struct drive *d)
{
	struct snapshot s = { d, .array_problem = disk_array_problem(d) };

	if (drive_has_failed(d))
		report(d, caution, "its firmware has failed, and reports " FAILED_REVISION);
	for (enum gate g = 0; g < GATES; g++) {
		char *why = decide_gate_is_shut(&s, g, NULL) ? explain_gate(&s, g, NULL) : NULL;

		if (why)
			report(d, caution, why);
		free(why);
	}
	free(s.array_problem);
}

/* Tell of the harm that verify_drives() found. Return: the exit code for it. */
enum rc report_losses(const struct losses *losses)
{
	json_for_each(loss, losses->list) {
		const char *serial = json_get_text(loss, "serial");
		const char *revision = json_get_text(loss, "revision");
		char *clear = explain_clear("is held back from all drives until you run", serial);
		char *halt = xasprintf("; %s %s", revision, clear);

		complain("drive %s (%s): %s%s", serial, json_get_text(loss, "model"),
			 json_get_text(loss, "reason"), *revision ? halt : "");
		free(clear);
		free(halt);
	}
	return json_length(losses->list) ? RC_FAILED : RC_OK;
}

/*
 * Warn, once, of each missing drive that was staged with the image that @p is to get or, if it
 * gets none, its revision. Such a drive may simply have been taken out, so this is no halt.
 */
void report_missing(struct host *h, const struct plan *p)
{
	const struct image *image = action_writes(p->decision.action) ? p->seen.image : NULL;

	if (goal_withdraws(p->decision.goal))
		return;
	for_each_record(r, &h->state) {
		bool same = image && *r->sha256 ? !strcmp(r->sha256, image->sha256) :
						  !strcmp(r->revision, p->decision.rule->revision);
		char *why = same && !r->warned && record_awaits_reset(r) ?
			    record_why_missing(h, r) : NULL;

		if (why)
			caution("%s", why);
		r->warned |= !!why;
		free(why);
	}
}

/* Say why a drive gets nothing. One that has a job is told of when that starts. */
void report_status(struct host *h, const struct plan *p)
{
	const struct status *status = &p->status;
	enum reason reason = p->decision.reason;
	const struct drive *d = p->seen.drive;

	if (reason == WHY_GAVE_UP)
		report_missing(h, p);
	if (status->rc == RC_NO_DEVICE)
		find_complain_unmanaged(d);
	else if (status->rc == RC_CONFIG)
		complain("%s (%s): not flashed: %s", d->name, d->serial, status->text);
	else
		report(d, status->rc == RC_FAILED ? complain : say, status->text);

	/* The advice is to reset the drive, so say what speaks against that. */
	if (reason == WHY_STAGED) {
		report_missing(h, p);
		advice_warn_of_uses(d, false);
	} else if (status->rc || status->hold) {
		report_unwanted(d, p->rule);
	}
}

/* For the dry run of a recall: say what the drive tells of how far back it will go. */
static void report_security(const struct host *h, const struct job *job)
{
	const struct drive *d = job->drive;
	bool back = goal_withdraws(job->goal);
	struct security s;

	for_each_record_of(r, &h->state, d)
		back |= !strcmp(r->from, job->revision);
	if (back && !security_read(d, &s, true))
		say("%s (%s): its security version is %llu%s%s", d->name, d->serial,
		    (unsigned long long)s.version,
		    *s.lowest ? ", and the lowest revision that it permits is " : "", s.lowest);
}

/* @attempt is the job's number, if it is one. Return: what was said, to be freed. */
char *report_start(const struct host *h, const struct plan *p, int attempt)
{
	static const char *const when[ACTIVATIONS] = {
		"at the next reset", "now", "with a controller reset",
	};
	const char *will = h->mode == MODE_LIVE ? "will" : "would";
	const struct job *job = &p->job;
	const struct drive *d = job->drive;
	char *what, *text;

	if (job->image)
		what = xasprintf("write %s to slot %d", job->image->path, job->slot);
	else
		what = xasprintf("%s slot %d", job->action == ACT_RESET ? "keep" : "select",
				 job->slot);

	if (job->canary && schedule_has_rival(h, p))
		say("%s (%s): goes first, as this host has not yet seen %s hold %s", d->name,
		    d->serial, job->image->path, job->revision);
	for (size_t i = 0; job->image && i < job->image->notes.count; i++)
		report(d, say, job->image->notes.at[i]);
	if (goal_withdraws(job->goal))
		text = xasprintf("runs %s: %s %s to withdraw the pending activation", d->running,
				 will, what);
	else
		text = xasprintf("%s -> %s: %s %s and activate %s (attempt %d of %d)", d->running,
				 job->revision, will, what, when[job->rule->activate], attempt,
				 MAX_ATTEMPTS);
	report(d, say, text);
	if (job_is_immediate(job))
		advice_warn_of_uses(d, job->rule->activate == ACTIVATE_NOW);
	if (h->mode == MODE_DRY_RUN)
		report_security(h, job);
	free(what);
	return text;
}

/* Say how the plan's job has ended, which its status has. */
void report_end(const struct plan *p)
{
	const struct job *job = &p->job;
	enum result result = job->outcome.result;
	const struct drive *d = job->drive;

	if (job->fallback)
		report(d, say, job->fallback);
	outcome_caution(d, &job->outcome);
	report(d, result_rc(result) ? complain : say, p->status.text);
	if (result == RES_RESET_REQUIRED && job->rule->activate != ACTIVATE_RESET)
		advice_warn_of_uses(d, false);
	if (goal_withdraws(job->goal) && result_rc(result))
		report(d, complain, "the pending activation cannot be withdrawn");
	if (result != RES_WRONG_REVISION)
		report_unwanted(d, goal_withdraws(job->goal) ? NULL : job->rule);
}
