// SPDX-License-Identifier: GPL-2.0
/*
 * Choose the drives whose jobs run together next.
 *
 * Withdrawals go first, as a reset may come at any time. Immediate activations go next and
 * alone, so that a drive lost to one stops the image everywhere. The rest go side by side.
 * Across all that, an image that is new to this host goes to one drive, its canary, before any
 * other. A drive with a program to run goes alone too, and so does each member of an array.
 */

#include <string.h>

#include "policy/slot.h"
#include "rollout/rollout.h"

/* Each request has a thread and several open files. */
#define MAX_BATCH 64

enum turn { TURN_WITHDRAWAL, TURN_IMMEDIATE, TURN_REST, TURNS };

static enum turn turn_of(const struct decision *decision)
{
	if (goal_withdraws(decision->goal))
		return action_writes(decision->action) ? TURN_REST : TURN_WITHDRAWAL;
	return decision->rule->activate == ACTIVATE_NEXT_RESET ? TURN_REST : TURN_IMMEDIATE;
}

/* Return: whether both are to write the same image, and expect the same revision of it. */
static bool writes_same(const struct plan *a, const struct plan *b)
{
	return action_writes(a->decision.action) && action_writes(b->decision.action) &&
	       !strcmp(a->seen.image->sha256, b->seen.image->sha256) &&
	       !strcmp(a->decision.rule->revision, b->decision.rule->revision);
}

/* Return: whether the drive is to get an image that this host has not seen hold its revision. */
bool schedule_is_new_image(const struct host *h, const struct plan *p)
{
	return action_writes(p->decision.action) &&
	       !records_prove(&h->state, p->decision.rule->revision, p->seen.image);
}

/* Return: whether another drive waits for the image that @p is to get. */
bool schedule_has_rival(const struct host *h, const struct plan *p)
{
	for_each_plan(other, h)
		if (other != p && other->seen.phase == PHASE_WAITING && writes_same(other, p))
			return true;
	return false;
}

/* What a wrong image would cost there. Of equals, one that also activates it tells most. */
static int risk(const struct plan *p)
{
	return TURNS * slot_worth(p->seen.drive, p->decision.slot) + turn_of(&p->decision);
}

static bool is_best_canary(const struct host *h, const struct plan *p)
{
	for_each_plan(other, h)
		if (other->seen.phase == PHASE_WAITING && writes_same(other, p) &&
		    (risk(other) < risk(p) || (risk(other) == risk(p) && other < p)))
			return false;
	return true;
}

static bool goes_alone(const struct plan *p)
{
	return turn_of(&p->decision) == TURN_IMMEDIATE || programs_any(&p->decision);
}

/* The module lets one request at a time into a subsystem, whatever its domains. */
static bool can_join(struct plan *const *batch, size_t size, const struct plan *p)
{
	const struct drive *d = p->seen.drive;

	for (size_t i = 0; i < size; i++)
		if (goes_alone(p) || goes_alone(batch[i]) ||
		    (!strcmp(d->nqn, batch[i]->seen.drive->nqn) &&
		     !strcmp(d->serial, batch[i]->seen.drive->serial)))
			return false;
	return size < MAX_BATCH;
}

/* A drive answers no I/O while it commits. Return: whether @d could be added to the @taken. */
static bool take_arrays(struct strings *taken, const struct drive *d)
{
	struct strings arrays = disk_arrays(d);
	bool idle = true;

	for (size_t i = 0; i < arrays.count; i++)
		idle &= !strings_have(taken, arrays.at[i]);
	for (size_t i = 0; idle && i < arrays.count; i++)
		strings_add_once(taken, arrays.at[i]);
	strings_free(&arrays);
	return idle;
}

/* Return: how many waiting plans it has put in @batch, which has room for all; 0 if none waits. */
size_t schedule_batch(const struct host *h, struct plan **batch)
{
	struct strings arrays = {};
	size_t size = 0;

	for (enum turn turn = 0; turn < TURNS && !size; turn++)
		for_each_plan(p, h)
			if (p->seen.phase == PHASE_WAITING && turn_of(&p->decision) == turn &&
			    can_join(batch, size, p) &&
			    (!schedule_is_new_image(h, p) || is_best_canary(h, p)) &&
			    take_arrays(&arrays, p->seen.drive))
				batch[size++] = p;
	strings_free(&arrays);
	return size;
}

static bool has_spare_slot(const struct plan *p)
{
	const struct drive *d = p->seen.drive;

	return p->decision.slot != d->active && p->decision.slot != slot_way_back(d);
}

/* Return: whether @d could try the image of @p in a spare slot, and has not rejected it. */
static bool could_go_first(struct host *h, struct drive *d, const struct plan *p)
{
	const struct record *r = state_find(&h->state, d, p->decision.rule->revision);
	struct plan other = { .seen.drive = d };
	bool could;

	observe_gates(h, &other.seen);
	observe(h, &other);
	could = writes_same(&other, p) && has_spare_slot(&other) &&
		(!r || strcmp(r->sha256, p->seen.image->sha256));
	plan_free(&other);
	return could;
}

/* At boot, the first drive to be queued must not try a new image in its only slot. */
const struct drive *schedule_better_canary(struct host *h, const struct plan *p)
{
	if (!h->queued || p->decision.goal != GOAL_UPDATE || !schedule_is_new_image(h, p) ||
	    has_spare_slot(p))
		return NULL;
	/* Those of this run have had their turn. */
	for_each_drive(d, &h->drives)
		if (!host_has_named(h, d) && could_go_first(h, d, p))
			return d;
	return NULL;
}
