// SPDX-License-Identifier: GPL-2.0
/* Where a drive stands, what its job is about to do and how that ended, in words. */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "drive/advice.h"
#include "drive/health.h"
#include "drive/history.h"
#include "drive/task.h"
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

/* Tell of the harm that verify_drives() found. Return: the exit code for it. */
enum rc report_losses(const struct host *h)
{
	json_for_each(loss, h->lost) {
		const char *serial = json_get_text(loss, "serial");
		const char *revision = json_get_text(loss, "revision");
		char *halt = xasprintf("; %s is held back from all drives until you run: %s %s",
				       revision, "nvmefwctl clear", serial);

		complain("drive %s (%s): %s%s", serial, json_get_text(loss, "model"),
			 json_get_text(loss, "reason"), *revision ? halt : "");
		free(halt);
	}
	return h->lost ? RC_FAILED : RC_OK;
}

/*
 * Warn, once, of each missing drive that was staged with the job's image or, if it has
 * none, its revision. Such a drive may simply have been taken out, so this is no halt.
 */
static void warn_of_missing(struct host *h, const struct job *job)
{
	for_each_record(r, &h->state) {
		bool same = job->image && *r->sha256 ? !strcmp(r->sha256, job->image->sha256) :
						       !strcmp(r->revision, job->rule->revision);
		char *why = same && !r->warned && record_awaits_reset(r) ?
			    record_why_missing(h, r) : NULL;

		if (why)
			caution("%s", why);
		r->warned |= !!why;
		free(why);
	}
}

/* The advice is to reset the drive, so say what speaks against that. */
static void warn_before_reset(struct host *h, const struct plan *p)
{
	char *halt = records_halt(h, p->rule->revision, NULL);

	if (halt)
		report(p->drive, caution, halt);
	warn_of_missing(h, &p->job);
	advice_warn_of_uses(p->drive, false);
	free(halt);
}

/* A drive that has a job is told of when that starts. */
void report_plan(struct host *h, const struct plan *p)
{
	const struct drive *d = p->drive;

	if (p->has_job) {
		warn_of_missing(h, &p->job);
		return;
	}
	if (p->rc == RC_NO_DEVICE)
		find_complain_unmanaged(d);
	else if (p->rc == RC_CONFIG)
		complain("%s (%s): not flashed: %s", d->name, d->serial, p->reason);
	else
		report(d, p->rc == RC_FAILED ? complain : say, p->reason);

	if (p->job.selected && !p->rc)
		warn_before_reset(h, p);
	else if (p->rc || p->hold)
		report_unwanted(d, p->rule);
}

/* @attempt is its number, if the job is one. Return: what was said, to be freed. */
char *report_start(const struct job *job, bool dry_run, int attempt)
{
	static const char *const when[ACTIVATIONS] = {
		"at the next reset", "now", "with a controller reset",
	};
	const struct drive *d = job->drive;
	const char *will = dry_run ? "would" : "will";
	char *what, *text;

	if (job->image)
		what = xasprintf("write %s to slot %d", job->image->path, job->slot);
	else
		what = xasprintf("%s slot %d", job->selected ? "keep" : "select", job->slot);

	if (job->goes_first)
		say("%s (%s): goes first, as this host has not yet seen %s hold %s", d->name,
		    d->serial, job->image->path, job->rule->revision);
	for (size_t i = 0; job->image && i < job->image->notes.count; i++)
		report(d, say, job->image->notes.at[i]);
	if (job->recall)
		text = xasprintf("runs %s: %s %s to withdraw the pending activation", d->running,
				 will, what);
	else
		text = xasprintf("%s -> %s: %s %s and activate %s (attempt %d of %d)", d->running,
				 job->rule->revision, will, what, when[job->activate], attempt,
				 MAX_ATTEMPTS);
	report(d, say, text);
	if (job_is_immediate(job))
		advice_warn_of_uses(d, job->activate == ACTIVATE_NOW);
	free(what);
	return text;
}

/* For the dry run of a recall: say what the drive tells of how far back it will go. */
void report_security(const struct host *h, const struct job *job)
{
	const struct drive *d = job->drive;
	bool back = job->recall;
	struct security s;

	for_each_record(r, &h->state)
		back |= record_is_for(r, d) && !strcmp(r->from, job->rule->revision);
	if (back && !security_read(d, &s, true))
		say("%s (%s): its security version is %llu%s%s", d->name, d->serial,
		    (unsigned long long)s.version,
		    *s.lowest ? ", and the lowest revision that it permits is " : "", s.lowest);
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

static enum rc report_staged(struct plan *p)
{
	const struct job *job = &p->job;
	const struct drive *d = p->drive;
	bool stopped = job->activate == ACTIVATE_RESET && advice_is_controller_reset(d);
	const char *why = "";

	if (job->activate == ACTIVATE_NOW)
		why = ", as the drive needs a reset for it";
	else if (job->activate == ACTIVATE_RESET && !stopped)
		why = ", as the drive needs more than a controller reset";
	plan_set(p, STAGED, xasprintf("%s is staged in slot %d%s; to finish, %s",
				      job->rule->revision, job->slot, why, advice_for(d).text));
	report(d, say, p->reason);
	if (job->activate != ACTIVATE_RESET)
		advice_warn_of_uses(d, false);
	return stopped && tasks_canceled() ? RC_CANCELED : RC_OK;
}

static enum compliance after_failure(const struct job *job, enum rc rc)
{
	/* Whatever the cause, the next reset takes the drive off the policy's revision. */
	if (job->recall)
		return FAILED;
	return rc == RC_CANCELED ? DUE : rc == RC_BUSY ? BUSY : FAILED;
}

/* Say how the plan's job ended, and make that its reason. Return: the exit code for it. */
enum rc report_end(struct plan *p)
{
	const struct job *job = &p->job;
	const struct drive *d = p->drive;
	enum rc rc = result_rc(job->outcome.result);

	if (job->fallback)
		report(d, say, job->fallback);
	outcome_caution(d, &job->outcome);
	switch (job->outcome.result) {
	case RES_RESET_REQUIRED:
		return report_staged(p);
	case RES_ACTIVATED:
		plan_set(p, COMPLIANT, xasprintf("now running %s", d->running));
		break;
	case RES_WITHDRAWN:
		plan_set(p, COMPLIANT, xasprintf("%s; the next reset keeps %s, from slot %d",
						 "the activation is withdrawn", d->running,
						 job->slot));
		break;
	case RES_WRONG_REVISION:
		plan_set(p, FAILED, wrong_revision(job));
		break;
	default:
		plan_set(p, after_failure(job, rc), outcome_describe(&job->outcome));
	}
	report(d, rc ? complain : say, p->reason);
	return rc;
}
