// SPDX-License-Identifier: GPL-2.0
/*
 * What the records mean, and what a job makes of them. A record says what is about to be
 * done before it is, so that the next run can finish what a crash has left.
 */

#include <stdio.h>
#include <string.h>

#include "rollout/record.h"

/* Selecting what runs wears nothing, and no count or halt must stand in its way. */
bool job_is_attempt(const struct job *job)
{
	return job->goal == GOAL_UPDATE || job->image;
}

/* Return: whether the job itself starts the new firmware, and so can lose the drive. */
bool job_is_immediate(const struct job *job)
{
	return job->goal == GOAL_UPDATE && job->rule->activate != ACTIVATE_NEXT_RESET;
}

/* Return: whether a run is making the attempt now. If none is, it was killed. */
bool record_is_under_way(const struct record *r)
{
	return r->claim && r->result == RES_STARTED;
}

/* Return: whether a new image was being written at a crash, and its drive is yet to be seen. */
bool record_lacks_canary(const struct record *r)
{
	return r->canary_slot && !record_is_under_way(r);
}

/* An attempt that is under way has its halt only in case it never ends. */
bool record_halts(const struct record *r)
{
	return (r->halt || r->canary_slot) && !record_is_under_way(r);
}

/* Return: whether the last attempt reached the drive and failed, and still counts. */
bool record_has_failed(const struct record *r)
{
	return r->attempts && result_rc(r->result) == RC_FAILED && !record_is_under_way(r) &&
	       (!r->ran || r->halt);
}

/* Return: whether we staged the revision, and have not seen what came of it. */
bool record_awaits_reset(const struct record *r)
{
	return r->result == RES_RESET_REQUIRED && !r->ran;
}

/* Return: whether the revision was neither seen to run nor withdrawn, however the attempt ended. */
bool record_is_unfinished(const struct record *r)
{
	return !r->ran && r->result != RES_ACTIVATED && r->result != RES_WITHDRAWN;
}

/* Return: whether the drive was staged, and no longer is, yet does not run the revision. */
bool record_fell_back(const struct record *r, const struct drive *d)
{
	return record_awaits_reset(r) && d->slots_known && !drive_is_pending(d) &&
	       *r->from && strcmp(d->running, r->revision);
}

/* New firmware may bring a new model number or subsystem name, unless serial numbers repeat. */
bool record_is_renamed(const struct state *state, const struct record *r, const struct drive *d)
{
	if (!*d->serial || strcmp(d->serial, r->id.serial) || strcmp(d->running, r->revision))
		return false;
	for_each_record_with_serial(other, state, d->serial)
		if (other != r && !strcmp(other->revision, r->revision))
			return false;
	return true;
}

/* Return: the attempts that count for a job with @image, or with none. Each has its own count. */
int record_attempts(const struct record *r, const struct image *image)
{
	return image && *r->sha256 && strcmp(r->sha256, image->sha256) ? 0 : r->attempts;
}

/*
 * A drive's revision changes as it goes up the steps of one policy, and falls back. So
 * ask which section governs @d, or else the record's drive, from where the attempt began.
 */
const struct rule *record_section(const struct policy *policy, const struct record *r,
				  const struct drive *d)
{
	struct drive own = { .model = r->id.model, .serial = r->id.serial };
	struct verdict v;

	d = d ?: &own;
	v = match_drive(policy, d, *r->from ? r->from : d->running);
	return v.match == MATCH_RULE ? v.rule : NULL;
}

/* Return: whether the policy still has the attempt in @r as a step for @d. */
bool record_is_a_step(const struct policy *policy, const struct record *r, const struct drive *d)
{
	const struct rule *rule = *r->from ? record_section(policy, r, d) : NULL;

	return rule && !strcmp(rule->revision, r->revision);
}

/**
 * records_halt() - ask whether some firmware has cost a drive
 * @state: the records
 * @revision: its revision, which also catches a copy that is stored already
 * @image: its image, which also catches one that is relabelled; or NULL
 *
 * Return: the record that halts it, or NULL.
 */
const struct record *records_halt(const struct state *state, const char *revision,
				  const struct image *image)
{
	for_each_record(r, state)
		if (record_halts(r) && (!strcmp(r->revision, revision) ||
					(image && !strcmp(r->sha256, image->sha256))))
			return r;
	return NULL;
}

/* Return: the record that halts @revision on @d's model, as another's may be spelled alike. */
const struct record *records_halt_for(const struct state *state, const struct drive *d,
				      const char *revision)
{
	for_each_record(r, state)
		if (record_halts(r) && !strcmp(r->revision, revision) &&
		    !strcmp(r->id.model, d->model))
			return r;
	return NULL;
}

bool records_any_halt(const struct state *state)
{
	for_each_record(r, state)
		if (record_halts(r))
			return true;
	return false;
}

/* Return: the record of a drive on which @image did not give @revision, or NULL. */
const struct record *records_wrong(const struct state *state, const char *revision,
				   const struct image *image)
{
	for_each_record(r, state)
		if (*r->wrong && !strcmp(r->wrong, image->sha256) && !strcmp(r->revision, revision))
			return r;
	return NULL;
}

/* Return: whether this host has seen @image hold @revision. */
bool records_prove(const struct state *state, const char *revision, const struct image *image)
{
	for_each_record(r, state)
		if (!strcmp(r->revision, revision) && !strcmp(r->stored, image->sha256))
			return true;
	return false;
}

/* Return: whether it would be news that the drive runs the revision, even if by other hands. */
static bool awaits_revision(const struct record *r)
{
	/* A failed recall was for the revision that ran already. */
	return record_awaits_reset(r) ||
	       (record_has_failed(r) && !r->halt && *r->from && strcmp(r->from, r->revision));
}

/* The drive's @slot has taken the record's image, and shows what that was. */
static void note_image(struct record *r, const struct drive *d, int slot)
{
	r->slot = slot;
	if (drive_slot_holds(d, slot, r->revision)) {
		state_set_text(&r->stored, r->sha256);
	} else if (d->slots_known && *d->slot[slot]) {
		state_set_text(&r->wrong, r->sha256);
		state_set_text(&r->found, d->slot[slot]);
	}
}

static void end_canary(struct record *r)
{
	r->canary_slot = 0;
	state_set_text(&r->canary_held, "");
}

/* The drive has come through the write that a crash cut into, and its slot tells the rest. */
static void recover_canary(struct record *r, const struct drive *d)
{
	if (r->canary_slot <= d->slot_count && strcmp(d->slot[r->canary_slot], r->canary_held))
		note_image(r, d, r->canary_slot);
	if (!strcmp(r->wrong, r->sha256))
		r->result = RES_WRONG_REVISION;
	end_canary(r);
}

/* Bring the records up to what a controller shows. A dead one shows a revision too. */
void record_drive_seen(struct state *state, const struct drive *d)
{
	for_each_record_with_serial(r, state, d->serial) {
		bool own = identity_is(&r->id, d), renamed = record_is_renamed(state, r, d);

		if (record_lacks_canary(r) && (own || (renamed && !strcmp(r->pci, d->pci))) &&
		    drive_is_live(d) && d->slots_known) {
			recover_canary(r, d);
			state->unsaved = true;
		}
		if (awaits_revision(r) && drive_is_live(d) &&
		    (own ? !strcmp(r->revision, d->running) : renamed)) {
			r->ran = true;
			state->unsaved = true;
		}
		/* Under another driver, its address is all that tells a drive. */
		if (own && strcmp(r->pci, d->pci)) {
			state_set_text(&r->pci, d->pci);
			state->unsaved = true;
		}
	}
}

/* Restart the drive's counts for the revisions that the policy has left. @rule governs it now. */
void record_policy(struct state *state, const struct policy *policy, const struct drive *d,
		   const struct rule *rule)
{
	for_each_record_of(r, state, d) {
		const struct rule *then;

		if (!r->attempts || !strcmp(r->revision, rule->revision))
			continue;
		then = record_section(policy, r, d);
		if (then && strcmp(then->revision, r->revision)) {
			r->attempts = 0;
			state->unsaved = true;
		}
	}
}

/**
 * record_begin() - count an attempt, ahead of making it
 * @state: the records
 * @job: the attempt, which owes a record_end()
 *
 * The halt is set beforehand, in case the drive takes the host down with it.
 *
 * Return: its record.
 */
struct record *record_begin(struct state *state, struct job *job)
{
	struct record *r = state_get(state, job->drive, job->revision);

	job->old_attempts = r->attempts;
	snprintf(job->old_sha256, sizeof(job->old_sha256), "%s", r->sha256);
	r->attempts = record_attempts(r, job->image) + 1;
	r->claim = CLAIMED_BY_US;
	r->result = RES_STARTED;
	r->halt = job_is_immediate(job);
	r->ran = false;
	state_set_text(&r->from, job->drive->running);
	state->unsaved = true;
	return r;
}

void record_before_write(struct state *state, const struct job *job)
{
	struct record *r = state_find(state, job->drive, job->revision);

	state_set_text(&r->sha256, job->image->sha256);
	if (job->canary) {
		r->canary_slot = job->slot;
		state_set_text(&r->canary_held, job->drive->slot[job->slot]);
	}
	state->unsaved = true;
}

/* The drive has accepted the image, and its slots could not be read afterwards. */
static bool is_unverified(const struct outcome *o)
{
	return o->result == RES_OTHER && o->all_taken;
}

void record_after_write(struct state *state, const struct job *job)
{
	struct record *r = state_find(state, job->drive, job->revision);
	const struct outcome *o = &job->outcome;

	if (!result_rc(o->result) || o->result == RES_WRONG_REVISION ||
	    o->result == RES_NOT_STORED || is_unverified(o))
		note_image(r, job->drive, job->slot);
	/* Any other end stays open until record_end(), so that no save comes before the halt. */
	if (!result_rc(o->result))
		end_canary(r);
	state->unsaved = true;
}

/* Return: whether the job ended so that its firmware must go to no other drive. */
static bool job_halts(const struct job *job)
{
	switch (job->outcome.result) {
	case RES_LOST:
	case RES_UNKNOWN:
		return job_is_immediate(job) || job->canary;
	case RES_NOT_ACTIVATED:
	case RES_NAMESPACE_LOST:
	case RES_CRITICAL_WARNING:
		return true;
	default:
		return job->outcome.reverted || (job->canary && is_unverified(&job->outcome));
	}
}

static void end_attempt(struct record *r, const struct job *job)
{
	if (!job->effect) {
		r->attempts = job->old_attempts;
		state_set_text(&r->sha256, job->old_sha256);
	}
	end_canary(r);
	r->halt = job_halts(job);
	r->result = job->outcome.result;
}

/* A withdrawal, or a request that never got to the drive, uses no attempt, yet needs seeing to. */
static void note_uncounted(struct state *state, const struct job *job)
{
	enum rc rc = result_rc(job->outcome.result);
	struct record *own;

	for_each_record_of(r, state, job->drive)
		r->uncounted = RES_NONE;
	if ((job_is_attempt(job) && job->effect) ||
	    !(goal_withdraws(job->goal) ? rc : rc == RC_FAILED))
		return;

	own = state_get(state, job->drive, job->revision);
	own->uncounted = job->outcome.result;
	if (own->result != RES_NONE)
		return;
	own->result = own->uncounted;
	state_set_text(&own->from, job->drive->running);
}

void record_end(struct state *state, const struct job *job)
{
	/* A drive has one selection, so this one has replaced any that we made earlier. */
	for_each_record_of(r, state, job->drive)
		if (!result_rc(job->outcome.result) && record_awaits_reset(r) && !r->halt)
			r->result = RES_WITHDRAWN;

	if (job_is_attempt(job))
		end_attempt(state_find(state, job->drive, job->revision), job);
	note_uncounted(state, job);
	state->unsaved = true;
}
