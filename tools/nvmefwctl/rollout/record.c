// SPDX-License-Identifier: GPL-2.0
/* What the records mean: the count of attempts, and what is known of each image. */

#include <stdlib.h>
#include <string.h>

#include "policy/match.h"
#include "rollout/record.h"

static bool ended_as(const struct record *r, enum result result)
{
	return !strcmp(r->result, result_word(result));
}

#define STARTED "started"

/* Return: whether another run is making the attempt now. If none is, it was killed. */
bool ledger_is_under_way(const struct record *r)
{
	return r->claimed && !strcmp(r->result, STARTED);
}

/* An attempt that is under way has its halt only in case it never ends. */
bool ledger_halts(const struct record *r)
{
	return r->halt && !ledger_is_under_way(r);
}

/* Return: whether the last attempt reached the drive and failed, and still counts. */
bool ledger_has_failed(const struct record *r)
{
	return r->attempts && result_rc(result_of(r->result)) == RC_FAILED &&
	       !ledger_is_under_way(r);
}

/* Return: whether we staged the revision, and have not seen what came of it. */
bool ledger_awaits_reset(const struct record *r)
{
	return ended_as(r, RES_RESET_REQUIRED) && !r->ran;
}

/* Return: whether the revision was neither seen to run nor withdrawn, however the attempt ended. */
bool ledger_is_unfinished(const struct record *r)
{
	return !r->ran && !ended_as(r, RES_ACTIVATED) && !ended_as(r, RES_WITHDRAWN);
}

/* Return: the hash of an image that does not hold the revision, or an empty string. */
const char *ledger_wrong_image(const struct record *r)
{
	/* The first release noted only the result. */
	return !*r->wrong && ended_as(r, RES_WRONG_REVISION) ? r->sha256 : r->wrong;
}

/* Return: the hash of our copy of the revision on the drive, or an empty string. */
const char *ledger_stored_image(const struct record *r)
{
	/* Only the first release left no "from", and it noted just the hash last sent. */
	return *r->from ? r->stored : r->sha256;
}

/* Return: whether this host has seen the job's image hold its revision. */
bool ledger_is_proven(const struct state *state, const struct job *job)
{
	for_each_record(r, state)
		if (!strcmp(r->revision, job->rule->revision) &&
		    !strcmp(r->stored, job->image->sha256))
			return true;
	return false;
}

/* Return: why the halt in @r holds @revision back, to be freed. */
char *ledger_halt_story(const struct record *r, const char *revision)
{
	const char *advice = "when that drive is well, run: nvmefwctl clear";
	bool writing = *r->sha256 && !*ledger_stored_image(r) && strcmp(r->result, STARTED);

	if (ledger_awaits_reset(r))
		return xasprintf("%s is held back: drive %s was staged with it, and %s; %s %s",
				 revision, r->serial, "then harmed or lost", advice, r->serial);
	return xasprintf("%s is held back: %s drive %s ended as '%s'; %s %s", revision,
			 writing ? "writing it to" : "activating it on", r->serial, r->result,
			 advice, r->serial);
}

/**
 * ledger_halt() - ask whether some firmware has cost a drive
 * @state: the records
 * @revision: its revision, which also catches a copy that is stored already
 * @image: its image, which also catches one that is relabelled; or NULL
 *
 * Return: NULL, or the story, to be freed.
 */
char *ledger_halt(const struct state *state, const char *revision, const struct image *image)
{
	for_each_record(r, state)
		if (ledger_halts(r) && (!strcmp(r->revision, revision) ||
					(image && !strcmp(r->sha256, image->sha256))))
			return ledger_halt_story(r, revision);
	return NULL;
}

/**
 * ledger_halted_step() - ask whether a drive is partway through steps that have halted
 * @state: the records
 * @d: the drive
 * @policy: all sections
 *
 * Such a drive may be the last half of a mirror. But once the policy no longer
 * has the step that halted, it is a recall, and the drive may move.
 *
 * Return: NULL, or the story, to be freed.
 */
char *ledger_halted_step(const struct state *state, const struct drive *d,
			 const struct policy *policy)
{
	for_each_record(r, state) {
		struct verdict v;

		if (!ledger_halts(r) || !*r->from || strcmp(r->revision, d->running))
			continue;
		v = match_drive(policy, d, r->from);
		if (v.match == MATCH_RULE && !strcmp(v.rule->revision, r->revision)) {
			char *story = ledger_halt_story(r, r->revision);
			char *text = xasprintf("no further step is taken while %s", story);

			free(story);
			return text;
		}
	}
	return NULL;
}

/* Return: why the wrong @image in @r is held back, to be freed. */
char *ledger_wrong_story(const struct record *r, const struct image *image)
{
	return xasprintf("%s is held back: on drive %s it gave %s, not %s (%s); %s %s", image->path,
			 r->serial, *r->found ? r->found : "another revision", r->revision,
			 result_word(RES_WRONG_REVISION),
			 "mend the policy or the image, or run: nvmefwctl clear", r->serial);
}

static char *wrong_image(const struct state *state, const struct job *job)
{
	for_each_record(r, state)
		if (!strcmp(r->revision, job->rule->revision) &&
		    !strcmp(ledger_wrong_image(r), job->image->sha256))
			return ledger_wrong_story(r, job->image);
	return NULL;
}

/* Another image gets a count of its own. */
static int attempts_so_far(const struct record *r, const struct job *job)
{
	return job->image && *r->sha256 && strcmp(r->sha256, job->image->sha256) ? 0 : r->attempts;
}

/* Return: the drive's record for the job, unless that is about another image; or NULL. */
const struct record *ledger_earlier_attempt(const struct state *state, const struct job *job)
{
	const struct record *r = state_find(state, job->drive, job->rule->revision);

	return r && job_is_attempt(job) && attempts_so_far(r, job) ? r : NULL;
}

/* Return: whether a refusal comes of what happened to this drive, and not only to another. */
bool ledger_blames(const struct state *state, const struct job *job)
{
	const struct record *r = ledger_earlier_attempt(state, job);

	return r && (r->attempts >= MAX_ATTEMPTS || ledger_has_failed(r));
}

/* Return: why the records forbid the job, to be freed; or NULL. */
char *ledger_refusal(const struct state *state, const struct job *job)
{
	const char *revision = job->rule->revision;
	const struct record *r = state_find(state, job->drive, revision);
	char *why;

	if (!job_is_attempt(job))
		return NULL;
	why = ledger_halt(state, revision, job->image);
	if (!why && job->image)
		why = wrong_image(state, job);
	if (!why && r && attempts_so_far(r, job) >= MAX_ATTEMPTS)
		why = xasprintf("gave up on %s after %d attempts (the last: %s); %s %s", revision,
				r->attempts, r->result, "to try again, run: nvmefwctl clear",
				job->drive->name);
	return why;
}

/* Note that the drive runs what we staged, if it does. Return: whether that is news. */
bool ledger_note_running(struct state *state, const struct drive *d)
{
	struct record *r = state_find(state, d, d->running);

	if (!r || !ledger_awaits_reset(r))
		return false;
	r->ran = true;
	return true;
}

/**
 * ledger_note_policy() - restart the counts for revisions that the policy has left
 * @state: the records
 * @d: the drive
 * @policy: all sections
 * @rule: the one that governs the drive now
 *
 * A drive's revision also changes as it goes up the steps of one policy and
 * falls back. So ask what the policy now says from where each attempt began.
 *
 * Return: whether a record has changed.
 */
bool ledger_note_policy(struct state *state, const struct drive *d, const struct policy *policy,
			const struct rule *rule)
{
	bool changed = false;

	for_each_record(r, state) {
		struct verdict v;

		if (!r->attempts || !record_is_for(r, d) || !strcmp(r->revision, rule->revision))
			continue;
		v = match_drive(policy, d, *r->from ? r->from : d->running);
		if (v.match == MATCH_RULE && strcmp(v.rule->revision, r->revision)) {
			r->attempts = 0;
			changed = true;
		}
	}
	return changed;
}

/**
 * ledger_start() - count an attempt, ahead of making it
 * @state: the records
 * @job: the attempt
 * @before: to be passed to ledger_end()
 *
 * The halt is set beforehand, in case the drive takes the host down with it.
 *
 * Return: the attempt's number; 0 for a job that is none.
 */
int ledger_start(struct state *state, const struct job *job, struct entry *before)
{
	struct record *r;

	*before = (struct entry){};
	if (!job_is_attempt(job))
		return 0;
	r = state_get(state, job->drive, job->rule->revision);
	*before = (struct entry){ r->attempts, xstrdup(r->sha256) };

	/* Keep what a record of the first release implies, now that it will be ours. */
	if (!*r->from && ended_as(r, RES_WRONG_REVISION))
		record_set(&r->wrong, r->sha256);
	else if (!*r->from && (ended_as(r, RES_RESET_REQUIRED) || ended_as(r, RES_ACTIVATED)))
		record_set(&r->stored, r->sha256);

	state_claim(state, r);
	r->attempts = attempts_so_far(r, job) + 1;
	r->halt = job_is_immediate(job);
	r->ran = false;
	record_set(&r->from, job->drive->running);
	record_set(&r->result, STARTED);
	if (job->image)
		record_set(&r->sha256, job->image->sha256);
	return r->attempts;
}

static void end_attempt(struct record *r, const struct job *job, const struct entry *before)
{
	if (!job->reached) {
		r->attempts = before->attempts;
		record_set(&r->sha256, before->sha256);
	}
	if (job->stored)
		r->slot = job->slot;
	if (job->verified)
		record_set(&r->stored, job->image->sha256);
	if (job->outcome.result == RES_WRONG_REVISION) {
		record_set(&r->wrong, job->image->sha256);
		record_set(&r->found, job->drive->slot[job->slot]);
	}
	r->halt = job_halts(job);
	record_set(&r->result, result_word(job->outcome.result));
}

/* A withdrawal, or a request that never got to the drive, uses no attempt, yet needs seeing to. */
static void note_uncounted(struct state *state, const struct job *job)
{
	enum rc rc = result_rc(job->outcome.result);
	struct record *own;

	for_each_record(r, state)
		if (record_is_for(r, job->drive))
			record_set(&r->uncounted, "");
	if ((job_is_attempt(job) && job->reached) || !(job->recall ? rc : rc == RC_FAILED))
		return;

	own = state_get(state, job->drive, job->rule->revision);
	record_set(&own->uncounted, result_word(job->outcome.result));
	if (*own->result)
		return;
	record_set(&own->result, own->uncounted);
	record_set(&own->from, job->drive->running);
}

void ledger_end(struct state *state, const struct job *job, struct entry *before)
{
	/* A drive has one selection, so this one has replaced any that we made earlier. */
	for_each_record(r, state)
		if (!result_rc(job->outcome.result) && record_is_for(r, job->drive) &&
		    ledger_awaits_reset(r))
			record_set(&r->result, result_word(RES_WITHDRAWN));

	if (job_is_attempt(job))
		end_attempt(state_find(state, job->drive, job->rule->revision), job, before);
	note_uncounted(state, job);
	free(before->sha256);
}
