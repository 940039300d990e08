// SPDX-License-Identifier: GPL-2.0
/*
 * What the records mean: the count of attempts, what is known of each image, and
 * which drives are missing. state.c keeps them in their file.
 */

#include <stdlib.h>
#include <string.h>

#include "policy/match.h"
#include "rollout/rollout.h"

static bool ended_as(const struct record *r, enum result result)
{
	return !strcmp(r->result, result_word(result));
}

#define STARTED "started"

/* Return: whether another run is making the attempt now. If none is, it was killed. */
bool record_is_under_way(const struct record *r)
{
	return r->claimed && !strcmp(r->result, STARTED);
}

/* An attempt that is under way has its halt only in case it never ends. */
bool record_halts(const struct record *r)
{
	return r->halt && !record_is_under_way(r);
}

/* Return: whether the last attempt reached the drive and failed, and still counts. */
bool record_has_failed(const struct record *r)
{
	return r->attempts && result_rc(result_of(r->result)) == RC_FAILED &&
	       !record_is_under_way(r) && (!r->ran || r->halt);
}

/* Return: whether we staged the revision, and have not seen what came of it. */
bool record_awaits_reset(const struct record *r)
{
	return ended_as(r, RES_RESET_REQUIRED) && !r->ran;
}

/* Return: whether the revision was neither seen to run nor withdrawn, however the attempt ended. */
bool record_is_unfinished(const struct record *r)
{
	return !r->ran && !ended_as(r, RES_ACTIVATED) && !ended_as(r, RES_WITHDRAWN);
}

/* Return: the hash of an image that does not hold the revision, or an empty string. */
const char *record_wrong_image(const struct record *r)
{
	/* The first release noted only the result. */
	return !*r->wrong && ended_as(r, RES_WRONG_REVISION) ? r->sha256 : r->wrong;
}

/* Return: the hash of our copy of the revision on the drive, or an empty string. */
const char *record_stored_image(const struct record *r)
{
	/* Only the first release left no "from", and it noted just the hash last sent. */
	return *r->from ? r->stored : r->sha256;
}

/* Return: whether the drive was staged, and no longer is, yet does not run the revision. */
bool record_fell_back(const struct record *r, const struct drive *d)
{
	return record_awaits_reset(r) && d->slots_known && !drive_is_pending(d) &&
	       *r->from && strcmp(d->running, r->revision);
}

/*
 * A drive's revision changes as it goes up the steps of one policy, and falls back. So
 * ask which section governs @d, or else the record's drive, from where the attempt began.
 */
static const struct rule *section_at_start(const struct host *h, const struct record *r,
					   const struct drive *d)
{
	struct drive own = { .model = r->model, .serial = r->serial };
	struct verdict v;

	d = d ?: &own;
	v = match_drive(&h->policy, d, *r->from ? r->from : d->running);
	return v.match == MATCH_RULE ? v.rule : NULL;
}

/* Return: whether the policy still has the attempt in @r as a step for @d. */
bool record_is_a_step(const struct host *h, const struct record *r, const struct drive *d)
{
	const struct rule *rule = *r->from ? section_at_start(h, r, d) : NULL;

	return rule && !strcmp(rule->revision, r->revision);
}

static const struct image *image_of(struct host *h, const struct rule *rule)
{
	struct image_spec spec = rule_image(rule);

	return image_get(&h->images, &spec, NULL);
}

/* The image counts under any revision, unless it is the revision that was wrong. */
static bool asks_for(struct host *h, const struct rule *rule, const struct record *r)
{
	if (rule->hold || rule->broken || !rule->revision || !match_model(rule, r->model))
		return false;
	return !strcmp(rule->revision, r->revision) ||
	       (*r->sha256 && strcmp(r->sha256, record_wrong_image(r)) &&
		!strcmp(image_of(h, rule)->sha256, r->sha256));
}

/* Return: the section that still wants the firmware of @r for that drive or its like, or NULL. */
const struct rule *record_wanted_by(struct host *h, const struct record *r)
{
	const struct rule *rule = section_at_start(h, r, NULL);

	if (rule)
		return asks_for(h, rule, r) ? rule : NULL;
	for_each_rule(other, &h->policy)
		if (asks_for(h, other, r))
			return other;
	return NULL;
}

/* New firmware may bring a new model number or subsystem name. Twins have only those to go by. */
static bool is_renamed(const struct host *h, const struct record *r, const struct drive *d)
{
	if (!*r->serial || strcmp(d->serial, r->serial) || strcmp(d->running, r->revision))
		return false;
	for_each_record(other, &h->state)
		if (other != r && !strcmp(other->serial, r->serial) &&
		    !strcmp(other->revision, r->revision))
			return false;
	return true;
}

/* Return: a controller of the record's drive, a live one if there is any; or NULL. */
const struct drive *record_drive(const struct host *h, const struct record *r)
{
	const struct drive *silent = NULL;

	for_each_drive(d, &h->drives) {
		if (drive_is_live(d) && is_renamed(h, r, d))
			return d;
		if (!*d->state || strcmp(d->serial, r->serial) || strcmp(d->model, r->model))
			continue;
		/* Without fw/, the domain is not known. */
		if (d->managed && !record_is_for(r, d))
			continue;
		if (drive_is_live(d))
			return d;
		silent = d;
	}
	return silent;
}

static char *why_missing(const struct record *r, const char *now)
{
	char *before = record_awaits_reset(r) ?
		       xasprintf("was staged with %s and never seen running it", r->revision) :
		       xasprintf("ended its update to %s as '%s'", r->revision, r->result);
	char *why = xasprintf("drive %s %s: %s; %s %s", r->serial, before, now,
			      "if the firmware is not to blame, run: nvmefwctl clear", r->serial);

	free(before);
	return why;
}

char *record_why_fell_back(const struct record *r)
{
	return why_missing(r, "it is back at its old revision, or at another");
}

/* Return: for a drive whose last attempt staged or failed, the other driver that has it now. */
char *record_other_driver(struct host *h, const struct record *r)
{
	if ((!record_awaits_reset(r) && !record_has_failed(r)) || !*r->pci || record_drive(h, r))
		return NULL;
	return find_other_driver(r->pci);
}

/* Return: for a drive whose last attempt staged or failed, why it is not well on this host. */
char *record_why_missing(struct host *h, const struct record *r)
{
	char *driver = record_other_driver(h, r);
	bool given_away = driver;
	const struct drive *d;

	free(driver);
	if (given_away || (!record_awaits_reset(r) && !record_has_failed(r)))
		return NULL;
	d = record_drive(h, r);
	if (!d || !drive_is_live(d))
		return why_missing(r, d ? "it is not answering" : "it is no longer on this host");
	return record_fell_back(r, d) ? record_why_fell_back(r) : NULL;
}

/* Return: why the halt in @r holds @revision back, to be freed. */
char *record_why_halted(const struct record *r, const char *revision)
{
	const char *advice = "when that drive is well, run: nvmefwctl clear";
	bool writing = *r->sha256 && !*record_stored_image(r) && strcmp(r->result, STARTED);

	if (record_awaits_reset(r))
		return xasprintf("%s is held back: drive %s was staged with it, and %s; %s %s",
				 revision, r->serial, "then harmed or lost", advice, r->serial);
	return xasprintf("%s is held back: %s drive %s ended as '%s'; %s %s", revision,
			 writing ? "writing it to" : "activating it on", r->serial, r->result,
			 advice, r->serial);
}

static char *why_wrong(const struct record *r, const struct image *image)
{
	return xasprintf("%s is held back: on drive %s it gave %s, not %s (%s); %s %s", image->path,
			 r->serial, *r->found ? r->found : "another revision", r->revision,
			 result_word(RES_WRONG_REVISION),
			 "mend the policy or the image, or run: nvmefwctl clear", r->serial);
}

/* Return: why some firmware is held back from all drives for what it did to this one. */
char *record_why_held_back(struct host *h, const struct record *r)
{
	const struct image *image;
	const struct rule *rule;
	bool in_use;

	if (record_halts(r))
		return record_why_halted(r, r->revision);
	/* The record of a wrong image outlasts its mending, and counts only until then. */
	rule = *record_wrong_image(r) ? record_wanted_by(h, r) : NULL;
	if (!rule || strcmp(rule->revision, r->revision))
		return NULL;
	image = image_of(h, rule);
	/* Choosing among a cabinet's images takes a command, so go by the last attempt. */
	in_use = *image->sha256 ? !strcmp(image->sha256, record_wrong_image(r)) :
				  !image->error && ended_as(r, RES_WRONG_REVISION);
	return in_use ? why_wrong(r, image) : NULL;
}

static bool policy_names(const struct policy *policy, const char *revision)
{
	for_each_rule(rule, policy)
		if (rule->revision && !strcmp(rule->revision, revision))
			return true;
	return false;
}

/* Return: whether the policy has left a revision that did harm, for one that drives ran before. */
bool records_show_recall(struct host *h)
{
	for_each_record(r, &h->state) {
		char *harm = record_why_missing(h, r) ?: record_why_held_back(h, r);
		bool left = harm && !record_wanted_by(h, r);

		free(harm);
		for_each_record(other, &h->state)
			if (left && !strcmp(other->revision, r->revision) &&
			    policy_names(&h->policy, other->from))
				return true;
	}
	return false;
}

/**
 * records_halt() - ask whether some firmware has cost a drive
 * @h: the host
 * @revision: its revision, which also catches a copy that is stored already
 * @image: its image, which also catches one that is relabelled; or NULL
 *
 * Return: NULL, or why it is held back.
 */
char *records_halt(const struct host *h, const char *revision, const struct image *image)
{
	for_each_record(r, &h->state)
		if (record_halts(r) && (!strcmp(r->revision, revision) ||
					(image && !strcmp(r->sha256, image->sha256))))
			return record_why_halted(r, revision);
	return NULL;
}

/* Return: whether this host has seen the job's image hold its revision. */
bool records_prove(const struct host *h, const struct job *job)
{
	for_each_record(r, &h->state)
		if (!strcmp(r->revision, job->rule->revision) &&
		    !strcmp(r->stored, job->image->sha256))
			return true;
	return false;
}

/* Another image gets a count of its own. */
static int attempts_so_far(const struct record *r, const struct job *job)
{
	return job->image && *r->sha256 && strcmp(r->sha256, job->image->sha256) ? 0 : r->attempts;
}

/* Return: the drive's record of attempts like the job, with the same image; or NULL. */
const struct record *record_of_job(const struct host *h, const struct job *job)
{
	const struct record *r = state_find(&h->state, job->drive, job->rule->revision);

	return r && job_is_attempt(job) && attempts_so_far(r, job) ? r : NULL;
}

/* Return: why the records forbid the job. */
char *records_refusal(const struct host *h, const struct job *job)
{
	const struct record *own = record_of_job(h, job);
	const char *revision = job->rule->revision;
	char *why = job_is_attempt(job) ? records_halt(h, revision, job->image) : NULL;

	for_each_record(r, &h->state)
		if (!why && job->image && !strcmp(r->revision, revision) &&
		    !strcmp(record_wrong_image(r), job->image->sha256))
			why = why_wrong(r, job->image);
	if (!why && own && own->attempts >= MAX_ATTEMPTS)
		why = xasprintf("gave up on %s after %d attempts (the last: %s); %s %s", revision,
				own->attempts, own->result, "to try again, run: nvmefwctl clear",
				job->drive->name);
	return why;
}

/* Return: whether it would be news that the drive runs the revision, even if by other hands. */
static bool awaits_revision(const struct record *r)
{
	/* A failed recall was for the revision that ran already. */
	return record_awaits_reset(r) ||
	       (record_has_failed(r) && !r->halt && *r->from && strcmp(r->from, r->revision));
}

/* Note that the drive runs what it was to get, if it does. A dead one shows a revision too. */
void record_running(struct host *h, const struct drive *d)
{
	for_each_record(r, &h->state) {
		bool own = record_is_for(r, d);

		if (awaits_revision(r) && drive_is_live(d) &&
		    (own ? !strcmp(r->revision, d->running) : is_renamed(h, r, d))) {
			r->ran = true;
			h->unsaved = true;
		}
		/* Under another driver, its address is all that tells a drive. */
		if (own && strcmp(r->pci, d->pci)) {
			record_set(&r->pci, d->pci);
			h->unsaved = true;
		}
	}
}

/* Restart the drive's counts for the revisions that the policy has left. @rule governs it now. */
void record_policy(struct host *h, const struct drive *d, const struct rule *rule)
{
	for_each_record(r, &h->state) {
		const struct rule *then;

		if (!r->attempts || !record_is_for(r, d) || !strcmp(r->revision, rule->revision))
			continue;
		then = section_at_start(h, r, d);
		if (then && strcmp(then->revision, r->revision)) {
			r->attempts = 0;
			h->unsaved = true;
		}
	}
}

/**
 * record_start() - count an attempt, ahead of making it
 * @h: the host
 * @job: the attempt, which owes a record_end()
 *
 * The halt is set beforehand, in case the drive takes the host down with it.
 *
 * Return: the attempt's number; 0 for a job that is none.
 */
int record_start(struct host *h, struct job *job)
{
	struct record *r;

	if (!job_is_attempt(job))
		return 0;
	r = state_get(&h->state, job->drive, job->rule->revision);
	job->old_attempts = r->attempts;
	job->old_sha256 = xstrdup(r->sha256);

	/* Keep what a record of the first release implies, now that it will be ours. */
	if (!*r->from && ended_as(r, RES_WRONG_REVISION))
		record_set(&r->wrong, r->sha256);
	else if (!*r->from && (ended_as(r, RES_RESET_REQUIRED) || ended_as(r, RES_ACTIVATED)))
		record_set(&r->stored, r->sha256);

	state_claim(&h->state, r);
	r->attempts = attempts_so_far(r, job) + 1;
	r->halt = job_is_immediate(job);
	r->ran = false;
	record_set(&r->from, job->drive->running);
	record_set(&r->result, STARTED);
	if (job->image)
		record_set(&r->sha256, job->image->sha256);
	return r->attempts;
}

static void end_attempt(struct record *r, const struct job *job)
{
	if (!job->reached) {
		r->attempts = job->old_attempts;
		record_set(&r->sha256, job->old_sha256);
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

void record_end(struct host *h, struct job *job)
{
	struct state *state = &h->state;

	/* A drive has one selection, so this one has replaced any that we made earlier. */
	for_each_record(r, state)
		if (!result_rc(job->outcome.result) && record_is_for(r, job->drive) &&
		    record_awaits_reset(r))
			record_set(&r->result, result_word(RES_WITHDRAWN));

	if (job_is_attempt(job))
		end_attempt(state_find(state, job->drive, job->rule->revision), job);
	note_uncounted(state, job);
	free(job->old_sha256);
}
