// SPDX-License-Identifier: GPL-2.0
/* Sum up what is known of a drive in one word of compliance, and a reason. */

#include <stdlib.h>
#include <string.h>

#include "drive/module.h"
#include "policy/explain.h"
#include "rollout/account.h"
#include "rollout/record.h"
#include "rollout/missing.h"

const char *compliance_word(enum compliance compliance)
{
	static const char *const words[] = {
		[COMPLIANCE_COMPLIANT] = "compliant",
		[COMPLIANCE_STAGED] = "staged",
		[COMPLIANCE_DUE] = "due",
		[COMPLIANCE_BUSY] = "busy",
		[COMPLIANCE_HELD] = "held",
		[COMPLIANCE_FAILED] = "failed",
		[COMPLIANCE_UNMANAGED] = "unmanaged",
	};

	return words[compliance];
}

/* Return: the revision that the policy wants next of the drive, or an empty string. */
const char *account_revision(const struct account *a)
{
	return a->rule ? a->rule->revision : "";
}

static bool has_request(const struct drive *port)
{
	char status[WORD_SIZE];

	return !drive_attr(port, "fw/status", status, sizeof(status)) && strcmp(status, "idle");
}

/* @d has its identity read, and is among the @ports. */
void account_open(struct account *a, struct drive *d, const struct drive_list *ports,
		  const struct state *state)
{
	*a = (struct account){ .drive = d };
	for (const struct drive *port = ports->at; port < ports->at + ports->count; port++)
		a->updating |= drive_shares_slots(port, d) && has_request(port);
	for_each_record(r, state)
		a->updating |= ledger_is_under_way(r) && record_is_for(r, d);
}

/* The account takes @reason over. */
void account_set(struct account *a, enum compliance word, char *reason)
{
	free(a->reason);
	a->compliance = word;
	a->reason = reason;
}

/* For a controller without fw/, of which only the nvme driver tells. */
void account_for_bare_drive(struct account *a, const struct policy *policy)
{
	const struct drive *d = a->drive;
	struct verdict v = match_drive(policy, d, d->running);
	bool coming = module_is_loaded() && !drive_is_dead(d);

	if (v.match == MATCH_NONE) {
		account_set(a, COMPLIANCE_UNMANAGED, explain_verdict(policy, d, &v));
		return;
	}
	a->rule = v.match == MATCH_RULE ? v.rule : NULL;
	account_set(a, coming ? COMPLIANCE_BUSY : COMPLIANCE_FAILED, find_why_unmanaged(d));
}

/* What fw/ shows may be out of date, or about to be. */
static void note_unrest(struct account *a)
{
	const struct drive *d = a->drive;

	if (drive_is_dead(d))
		account_set(a, COMPLIANCE_FAILED,
			    xasprintf("its controller is %s", *d->state ? d->state : "gone"));
	else if (a->updating)
		account_set(a, COMPLIANCE_BUSY, xstrdup("it is being updated"));
	else if (!drive_is_live(d))
		account_set(a, COMPLIANCE_BUSY, xasprintf("its controller is %s", d->state));
	else if (!d->slots_known && a->compliance == COMPLIANCE_COMPLIANT)
		account_set(a, COMPLIANCE_BUSY,
			    xstrdup("its slots cannot be read, so what is pending is not known"));
}

/* A drive can run the revision and have lost a namespace to it. */
static void note_own_halt(struct account *a, const struct state *state, const char *revision)
{
	const struct record *r = state_find(state, a->drive, revision);

	if (r && ledger_halts(r))
		account_set(a, COMPLIANCE_FAILED, ledger_halt_story(r, revision));
}

/* A drive that fails to load an image may fall back to one that "from" does not have. */
static void note_stray(struct account *a, const struct policy *policy, const struct state *state)
{
	for_each_record(r, state) {
		struct verdict v;

		if (!record_is_for(r, a->drive) || !missing_fell_back(r, a->drive))
			continue;
		v = match_drive(policy, a->drive, r->from);
		if (v.match == MATCH_RULE && !strcmp(v.rule->revision, r->revision))
			account_set(a, COMPLIANCE_FAILED, missing_story(r, FATE_FELL_BACK));
	}
}

void account_for_finding(struct account *a, const struct finding *f, const struct policy *policy,
			 const struct state *state)
{
	static const enum compliance of[] = {
		[STANDING_UNMATCHED] = COMPLIANCE_UNMANAGED,
		[STANDING_HELD] = COMPLIANCE_HELD,
		[STANDING_RUNNING] = COMPLIANCE_COMPLIANT,
		[STANDING_STAGED] = COMPLIANCE_STAGED,
		[STANDING_DUE] = COMPLIANCE_DUE,
		[STANDING_BUSY] = COMPLIANCE_BUSY,
		[STANDING_HALTED] = COMPLIANCE_HELD,
		[STANDING_REFUSED] = COMPLIANCE_FAILED,
		[STANDING_STUCK] = COMPLIANCE_FAILED,
	};

	a->rule = f->job.rule;
	a->hold = f->standing == STANDING_HELD;
	account_set(a, of[f->standing],
		    f->reason ? xstrdup(f->reason) :
		    f->job.recall ? xstrdup("its pending activation has yet to be withdrawn") :
				    xasprintf("it has yet to get %s", a->rule->revision));
	if (f->standing == STANDING_UNMATCHED)
		note_stray(a, policy, state);
	if (!a->rule || a->compliance == COMPLIANCE_FAILED)
		return;

	note_unrest(a);
	note_own_halt(a, state, f->standing == STANDING_HALTED ? a->drive->running :
								 a->rule->revision);
}

static void note_refusal(struct account *a, const struct job *job, const struct state *state,
			 char *why)
{
	const struct record *r = state_find(state, a->drive, job->rule->revision);
	bool own = job->recall || (r && ledger_halts(r)) || ledger_blames(state, job);

	account_set(a, own ? COMPLIANCE_FAILED : COMPLIANCE_HELD, why);
}

/* The module would turn a request away, for as long as this lasts. */
static void note_failed_sanitize(struct account *a)
{
	if (a->compliance == COMPLIANCE_DUE && !strcmp(a->drive->sanitize, "failed"))
		account_set(a, COMPLIANCE_BUSY,
			    outcome_describe(&(struct outcome){ RES_SANITIZE_FAILED }));
}

/* For a drive that is due, when no run follows: go by how the last attempt ended. */
void account_for_history(struct account *a, const struct job *job, const struct state *state)
{
	const struct record *r = ledger_earlier_attempt(state, job);
	const struct record *any = state_find(state, job->drive, job->rule->revision);
	char *refusal = ledger_refusal(state, job);

	if (refusal)
		note_refusal(a, job, state, refusal);
	else if (any && *any->uncounted)
		account_set(a, COMPLIANCE_FAILED,
			    xasprintf("the last run ended as '%s'", any->uncounted));
	else if (r && ledger_has_failed(r))
		account_set(a, COMPLIANCE_FAILED,
			    xasprintf("attempt %d of %d ended as '%s'", r->attempts, MAX_ATTEMPTS,
				      r->result));
	else if (r && missing_fell_back(r, a->drive))
		account_set(a, COMPLIANCE_FAILED, missing_story(r, FATE_FELL_BACK));
	note_failed_sanitize(a);
}

static enum compliance after(const struct job *job)
{
	enum result result = job->outcome.result;

	if (result == RES_ACTIVATED || result == RES_WITHDRAWN)
		return COMPLIANCE_COMPLIANT;
	if (result == RES_RESET_REQUIRED)
		return COMPLIANCE_STAGED;
	/* Whatever the cause, the next reset takes the drive off the policy's revision. */
	if (job->recall)
		return COMPLIANCE_FAILED;
	if (result == RES_CANCELED)
		return COMPLIANCE_DUE;
	return result_rc(result) == RC_BUSY ? COMPLIANCE_BUSY : COMPLIANCE_FAILED;
}

static void note_plan(struct account *a, const struct job *job)
{
	note_failed_sanitize(a);
	if (a->compliance != COMPLIANCE_DUE)
		return;
	account_set(a, COMPLIANCE_DUE,
		    a->changed ? xasprintf("%s; then %s", a->reason, job->reason) :
				 xstrdup(job->reason));
	a->rule = job->rule;
	a->changed = true;
}

/* For a job that rollout() has had. One that it never got to stays as it was found. */
void account_for_job(struct account *a, const struct job *job, const struct state *state,
		     bool dry_run)
{
	if (job->refused) {
		if (!a->updating)
			note_refusal(a, job, state, xstrdup(job->reason));
	} else if (job->taken && dry_run) {
		note_plan(a, job);
	} else if (job->taken) {
		account_set(a, after(job), xstrdup(job->reason));
		a->changed |= job->changed;
		a->updating = false;
	}
}
