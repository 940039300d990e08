// SPDX-License-Identifier: GPL-2.0
/* What each reason of decide.c, and each end of a job, means to the operator. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "drive/advice.h"
#include "drive/health.h"
#include "drive/task.h"
#include "lib/text.h"
#include "policy/explain.h"
#include "policy/slot.h"
#include "rollout/rollout.h"

#define FELL_BACK "it is back at its old revision, or at another"

const char *compliance_word(enum compliance compliance)
{
	static const char *const words[] = {
		[COMPLIANT] = "compliant", [STAGED] = "staged", [DUE] = "due", [BUSY] = "busy",
		[HELD] = "held", [FAILED] = "failed", [UNMANAGED] = "unmanaged",
	};

	return words[compliance];
}

/* Return: @before, and a command that works as it is printed. */
char *explain_clear(const char *before, const char *serial)
{
	char *operand = text_operand(serial);
	char *text = xasprintf("%s: nvmefwctl clear %s", before, operand);

	free(operand);
	return text;
}

/* Frees @text. */
static char *with_advice(char *text, const char *advice, const char *serial)
{
	char *command = explain_clear(advice, serial), *all = xasprintf("%s; %s", text, command);

	free(command);
	free(text);
	return all;
}

/* @now is what has become of the drive; NULL if it has fallen back. */
char *explain_missing(const struct record *r, const char *now)
{
	char *text = record_awaits_reset(r) ?
		     xasprintf("drive %s was staged with %s and never seen running it: %s",
			       r->id.serial, r->revision, now ?: FELL_BACK) :
		     xasprintf("drive %s ended its update to %s as '%s': %s", r->id.serial,
			       r->revision, result_word(r->result), now ?: FELL_BACK);

	return with_advice(text, "if the firmware is not to blame, run", r->id.serial);
}

/* Return: why the halt in @r holds @revision back. */
char *explain_halt(const struct record *r, const char *revision)
{
	bool writing = *r->sha256 && !*r->stored && *r->from && r->result != RES_STARTED;
	const char *serial = r->id.serial;
	char *text;

	if (record_lacks_canary(r))
		text = xasprintf("%s is held back: a run ended while writing it to drive %s, %s",
				 revision, serial, "which has not been seen since");
	else if (record_awaits_reset(r))
		text = xasprintf("%s is held back: drive %s was staged with it, and %s", revision,
				 serial, "then harmed or lost");
	else
		text = xasprintf("%s is held back: %s drive %s ended as '%s'", revision,
				 writing ? "writing it to" : "activating it on", serial,
				 result_word(r->result));
	return with_advice(text, "when that drive is well, run", serial);
}

char *explain_wrong_image(const struct record *r, const struct image *image)
{
	char *text = xasprintf("%s is held back: on drive %s it gave %s, not %s (%s)", image->path,
			       r->id.serial, *r->found ? r->found : "another revision", r->revision,
			       result_word(RES_WRONG_REVISION));

	return with_advice(text, "mend the policy or the image, or run", r->id.serial);
}

/* Return: what shuts the gate. */
char *explain_gate(const struct snapshot *s, enum gate g, const struct image *image)
{
	char *warning, *text;

	if (g == GATE_ARRAY)
		return xstrdup(s->array_problem);
	if (g == GATE_BATTERY)
		return xstrdup("the host runs on battery");
	if (g == GATE_RECOMMENDS)
		return xstrdup(image->fit.unmet);
	warning = health_describe(s->drive->warning);
	text = xasprintf("it reports %s", warning);
	free(warning);
	return text;
}

/* The rest of a reason's text, where a table cannot hold it */
static char *detail(const struct host *h, const struct plan *p)
{
	const struct decision *a = &p->decision;
	const struct record *r = a->record;
	const struct snapshot *s = &p->seen;
	const struct drive *d = s->drive;
	const char *has = a->slot && a->slot <= d->slot_count ? d->slot[a->slot] : d->running;

	switch (a->reason) {
	case WHY_ATTACHING:
	case WHY_NO_MODULE:
		return find_why_unmanaged(d);
	case WHY_UNMANAGED:
	case WHY_HOLD:
	case WHY_POLICY_ERROR:
		return explain_verdict(&h->policy, d, &a->verdict);
	case WHY_FELL_BACK:
		return explain_missing(r, NULL);
	case WHY_STAGED:
		return xasprintf("slot %d; to finish, %s", a->slot, advice_for(d).text);
	case WHY_SLOT_UNEXPLAINED:
		return xasprintf("slot %d shows %s", d->active, d->slot[d->active]);
	case WHY_TYPO:
		return xasprintf("%s %s, which differs only in %s", a->slot ? "holds" : "runs", has,
				 explain_slip(a->rule->revision, has));
	case WHY_BAD_SLOT:
		return slot_problem(d, a->slot, true);
	case WHY_BAD_PROGRAM:
		return xstrdup(s->program_problem);
	case WHY_BAD_IMAGE:
	case WHY_UNREADABLE_IMAGE:
		return xstrdup(s->image_problem);
	case WHY_ACTION_REFUSED:
		if (outcome_is_refused_commit(&p->job.outcome))
			return outcome_describe(&p->job.outcome);
		return xstrdup("it refuses commit action 0 or 2");
	case WHY_STEP_HALTED:
	case WHY_CAUSED_HALT:
	case WHY_HALTED:
	case WHY_CANARY_MISSING:
		return explain_halt(r, strcmp(r->revision, d->running) ? a->rule->revision :
									 r->revision);
	case WHY_GAVE_WRONG_IMAGE:
	case WHY_WRONG_IMAGE:
		return explain_wrong_image(r, s->image);
	case WHY_GAVE_UP:
		return with_advice(xasprintf("%d attempts (the last: %s)", r->attempts,
					     result_word(r->result)), "to try again, run", d->name);
	case WHY_NO_STATE:
		return xstrdup(h->state.access == STATE_UNREADABLE ? "used" : "written");
	case WHY_AFTER_FAILED:
		return with_advice(xasprintf("%s succeeds for drive %s", h->state.after.program,
					     h->state.after.id.serial),
				   "if you have done its work, run", h->state.after.id.serial);
	case WHY_AWAITS_CANARY:
		return xasprintf("%s, which has a spare slot, has tried %s", s->canary->serial,
				 s->image->path);
	case WHY_LAST_RUN_FAILED:
		return xstrdup(result_word(r->uncounted));
	case WHY_LAST_ATTEMPT_FAILED:
		return xasprintf("%d of %d ended as '%s'", r->attempts, MAX_ATTEMPTS,
				 result_word(r->result));
	case WHY_SANITIZE_FAILED:
		return outcome_describe(&(struct outcome){ RES_SANITIZE_FAILED });
	default:
		return explain_gate(s, a->reason - WHY_GATE, s->image);
	}
}

enum retry { FINAL, RETRY };

#define REPLACE_OR_NAME	"replace the drive, or to flash it put 'from = {running}' in {where}"
#define GATE(name)	(WHY_GATE + GATE_##name)
#define AT_GATE(way)	"left at {running}: {detail}; " way ", or put 'ignore = {gate}' in " \
			"{where} [{label}]"

static const struct meaning {
	enum compliance compliance;
	enum rc rc;
	enum retry retry;
	const char *text;
} meanings[REASONS] = {
	[WHY_DUE]		= { DUE, RC_OK, FINAL, "it has yet to get {revision}" },
	[WHY_ATTACHING]		= { BUSY, RC_NO_DEVICE, FINAL, "{detail}" },
	[WHY_NO_MODULE]		= { FAILED, RC_NO_DEVICE, FINAL, "{detail}" },
	[WHY_FIRMWARE_FAILED]	= { FAILED, RC_FAILED, FINAL,
		"its firmware has failed, and reports {running}; " REPLACE_OR_NAME },
	[WHY_UNMANAGED]		= { UNMANAGED, RC_OK, FINAL, "{detail}" },
	[WHY_FELL_BACK]		= { FAILED, RC_OK, FINAL, "{detail}" },
	[WHY_HOLD]		= { HELD, RC_OK, FINAL, "{detail}" },
	[WHY_POLICY_ERROR]	= { FAILED, RC_CONFIG, FINAL, "{detail}" },
	[WHY_COMPLIANT]		= { COMPLIANT, RC_OK, FINAL, "already running {running}" },
	[WHY_STAGED]		= { STAGED, RC_OK, FINAL,
		"{revision} is already staged in {detail}" },
	[WHY_PENDING_UNKNOWN]	= { BUSY, RC_OK, FINAL,
		"its slots cannot be read, so what is pending is not known" },
	/* The end of a sanitize has an event of its own. */
	[WHY_SANITIZING]	= { BUSY, RC_BUSY, FINAL, "left until its sanitize has finished" },
	[WHY_SLOTS_UNKNOWN]	= { BUSY, RC_BUSY, RETRY,
		"left for now: its slots cannot be read (state {state}, sanitize {sanitize})" },
	[WHY_SLOT_UNEXPLAINED]	= { FAILED, RC_FAILED, FINAL,
		"{detail}, and it is not known whether a reset runs that" },
	[WHY_NO_ROLLBACK]	= { FAILED, RC_FAILED, FINAL,
		"no slot holds what runs; name an image in the policy" },
	[WHY_STEP_HALTED]	= { HELD, RC_FAILED, FINAL,
		"no further step is taken while {detail}" },
	[WHY_TYPO]		= { FAILED, RC_CONFIG, FINAL,
		"{where} says {revision}, and the drive {detail}" },
	[WHY_BAD_SLOT]		= { FAILED, RC_CONFIG, FINAL, "{section}{detail}" },
	[WHY_BAD_PROGRAM]	= { FAILED, RC_CONFIG, FINAL, "{section}{detail}" },
	[WHY_BAD_IMAGE]		= { FAILED, RC_CONFIG, FINAL, "{section}{detail}" },
	[WHY_UNREADABLE_IMAGE]	= { FAILED, RC_CONFIG, RETRY, "{section}{detail}" },
	[WHY_ACTION_REFUSED]	= { FAILED, RC_FAILED, FINAL, "{detail}" },
	[WHY_CAUSED_HALT]	= { FAILED, RC_FAILED, FINAL, "{detail}" },
	[WHY_HALTED]		= { HELD, RC_FAILED, FINAL, "{detail}" },
	/* At boot, the canary may only be late. */
	[WHY_CANARY_MISSING]	= { HELD, RC_FAILED, RETRY, "{detail}" },
	[WHY_GAVE_WRONG_IMAGE]	= { FAILED, RC_FAILED, FINAL, "{detail}" },
	[WHY_WRONG_IMAGE]	= { HELD, RC_FAILED, FINAL, "{detail}" },
	[WHY_GAVE_UP]		= { FAILED, RC_FAILED, FINAL,
		"gave up on {revision} after {detail}" },
	[WHY_CHANGED]		= { BUSY, RC_BUSY, RETRY,
		"its firmware has changed meanwhile; try again" },
	[WHY_NO_STATE]		= { FAILED, RC_CONFIG, FINAL, "the state file cannot be {detail}" },
	[WHY_AFTER_FAILED]	= { HELD, RC_FAILED, FINAL, "left at {running} until {detail}" },
	[WHY_DEAD]		= { FAILED, RC_FAILED, FINAL, "its controller is {state}" },
	/* Only a dry run can see one, and the real run would wait for it. */
	[WHY_OTHER_RUN]		= { BUSY, RC_OK, FINAL, "it is being updated" },
	[WHY_UPDATING]		= { BUSY, RC_BUSY, RETRY, "it is being updated" },
	[WHY_NOT_LIVE]		= { BUSY, RC_BUSY, RETRY, "its controller is {state}" },
	[WHY_AWAITS_CANARY]	= { BUSY, RC_BUSY, RETRY,
		"left until drive {detail}; systemctl start nvme-fw-apply does both" },
	[GATE(HEALTH)]		= { HELD, RC_FAILED, FINAL, AT_GATE("replace the drive") },
	[GATE(TEMPERATURE)]	= { BUSY, RC_BUSY, RETRY, AT_GATE("let its temperature settle") },
	[GATE(ARRAY)]		= { HELD, RC_BUSY, RETRY, AT_GATE("let the array recover") },
	[GATE(BATTERY)]		= { BUSY, RC_BUSY, RETRY, AT_GATE("connect it to mains") },
	[GATE(RECOMMENDS)]	= { HELD, RC_FAILED, FINAL,
		AT_GATE("do as the vendor recommends") },
	[WHY_LAST_RUN_FAILED]	= { FAILED, RC_OK, FINAL, "the last run ended as '{detail}'" },
	[WHY_LAST_ATTEMPT_FAILED] = { FAILED, RC_OK, FINAL, "attempt {detail}" },
	[WHY_SANITIZE_FAILED]	= { BUSY, RC_BUSY, RETRY, "{detail}" },
};

static const char *gate_word(enum reason reason)
{
	if (reason == WHY_FIRMWARE_FAILED)
		return "from";
	if (reason >= WHY_GATE && reason < WHY_GATE + GATES)
		return gate_words[reason - WHY_GATE];
	return NULL;
}

/* Return: what stands for the @name that a text has in braces. */
static char *value_of(const struct host *h, const struct plan *p, const char *name)
{
	const struct decision *a = &p->decision;
	const struct drive *d = p->seen.drive;
	const struct rule *rule = a->verdict.rule ?: &(struct rule){};
	const char *const values[][2] = {
		{ "running}", d->running }, { "state}", *d->state ? d->state : "gone" },
		{ "sanitize}", d->sanitize }, { "revision}", rule->revision },
		{ "where}", rule->where }, { "label}", rule->label },
		{ "gate}", gate_word(a->reason) },
	};

	for (size_t i = 0; i < ARRAY_SIZE(values); i++)
		if (!strncmp(name, values[i][0], strlen(values[i][0])))
			return xstrdup(values[i][1] ?: "");
	if (!strncmp(name, "section}", strlen("section}")))
		return a->goal == GOAL_UPDATE ? xasprintf("%s: ", rule->where) : xstrdup("");
	return detail(h, p);
}

static char *fill_in(const struct host *h, const struct plan *p, const char *text)
{
	struct strings parts = {};
	char *all;

	for (const char *brace; (brace = strchr(text, '{')); text = strchr(brace, '}') + 1) {
		strings_add(&parts, must(strndup(text, brace - text)));
		strings_add(&parts, value_of(h, p, brace + 1));
	}
	strings_add(&parts, xstrdup(text));
	all = strings_join(&parts, "");
	strings_free(&parts);
	return all;
}

/* A withdrawal that cannot be made is a failure, whatever the cause. */
static void explain_withdrawal(const struct plan *p, struct status *status)
{
	const struct decision *a = &p->decision;
	const char *flaw = a->goal == GOAL_DROP_BAD ? "bad" :
			   a->goal == GOAL_DROP_HALTED ? "held back" : "the wrong image";
	char *text = status->text;

	if (a->reason == WHY_DUE && a->goal == GOAL_RECALL)
		status->text = xstrdup("its pending activation has yet to be withdrawn");
	else if (a->reason == WHY_DUE)
		status->text = xasprintf("the activation of %s, which is %s, %s", a->unwanted, flaw,
					 "has yet to be withdrawn");
	else if (a->goal == GOAL_RECALL)
		status->text = xasprintf("runs %s, but %s: %s", p->seen.drive->running,
					 "the pending activation cannot be withdrawn", text);
	else
		status->text = xasprintf("%s is %s, but its activation cannot be withdrawn: %s",
					 a->unwanted, flaw, text);
	if (a->reason != WHY_DUE) {
		status->compliance = FAILED;
		status->rc = RC_FAILED;
	}
	free(text);
}

/* Return: where the plan's decision leaves the drive. */
struct status explain(const struct host *h, const struct plan *p)
{
	const struct decision *a = &p->decision;
	const struct meaning *m = &meanings[a->reason];
	struct status status = {
		m->compliance, fill_in(h, p, m->text), m->rc, gate_word(a->reason), m->retry,
		a->reason == WHY_HOLD,
	};
	/* A real run would try the withdrawal all the same. */
	bool only_busy = a->reason >= WHY_OTHER_RUN && a->reason <= WHY_NOT_LIVE;

	if (a->goal == GOAL_REACHED) {
		status.rc = RC_OK;
		status.retry = false;
	} else if (goal_withdraws(a->goal) && !only_busy) {
		explain_withdrawal(p, &status);
	}
	return status;
}

static char *wrong_revision(const struct job *job)
{
	const struct drive *d = job->drive;
	const char *held = d->slot[job->slot], *slip = explain_slip(job->revision, held);
	const char *warning = "the next reset will run it unless you write another image first";
	bool selected = d->next == job->slot && strcmp(held, d->running);

	return xasprintf("after writing %s, slot %d holds %s, but %s says %s%s%s; %s (%s)",
			 job->image->path, job->slot, held, job->rule->where, job->revision,
			 slip ? ", which differs only in " : "", slip ?: "",
			 selected ? warning : "it is not selected",
			 result_word(RES_WRONG_REVISION));
}

static struct status explain_staged(const struct job *job)
{
	bool stopped = job_is_immediate(job) && tasks_canceled();
	const char *why = "";

	if (job_is_immediate(job) && !stopped)
		why = job->rule->activate == ACTIVATE_NOW ?
		      ", as the drive needs a reset for it" :
		      ", as the drive needs more than a controller reset";
	return (struct status){
		STAGED, xasprintf("%s is staged in slot %d%s; to finish, %s", job->revision,
				  job->slot, why, advice_for(job->drive).text),
		stopped ? RC_CANCELED : RC_OK,
	};
}

static struct status explain_failure(const struct job *job)
{
	enum result result = job->outcome.result;
	struct status status = {
		FAILED, result == RES_WRONG_REVISION ? wrong_revision(job) :
						       outcome_describe(&job->outcome),
		result_rc(result),
	};

	status.retry = status.rc == RC_BUSY && result != RES_SANITIZE_IN_PROGRESS;
	/* Whatever the cause, the next reset takes the drive off the policy's revision. */
	if (goal_withdraws(job->goal))
		status.rc = RC_FAILED;
	else if (status.rc != RC_FAILED)
		status.compliance = status.rc == RC_BUSY ? BUSY : DUE;
	return status;
}

/* Return: where the end of its job leaves a drive. */
struct status explain_outcome(const struct job *job)
{
	const struct drive *d = job->drive;

	switch (job->outcome.result) {
	case RES_RESET_REQUIRED:
		return explain_staged(job);
	case RES_ACTIVATED:
		return (struct status){ COMPLIANT, xasprintf("now running %s", d->running) };
	case RES_WITHDRAWN:
		return (struct status){
			COMPLIANT, xasprintf("%s; the next reset keeps %s, from slot %d",
					     "the activation is withdrawn", d->running, job->slot),
		};
	default:
		return explain_failure(job);
	}
}
