// SPDX-License-Identifier: GPL-2.0
/*
 * Weigh the evidence for a pending activation.
 *
 * No field of the drive says that one is pending or which reset it needs, so
 * it is pieced together from commits, resets and readings of the slot log.
 */
#include <linux/errno.h>

#include "activation.h"

const char *const nvme_fw_pending_words[NVME_FW_NR_PENDING] = {
	[NVME_FW_PENDING_NONE]		= "none",
	[NVME_FW_PENDING_UNKNOWN]	= "unknown",
	[NVME_FW_PENDING_CONTROLLER]	= "controller",
	[NVME_FW_PENDING_CONVENTIONAL]	= "conventional",
	[NVME_FW_PENDING_SUBSYSTEM]	= "subsystem",
};

/* Idle drives may report NAFS equal to CAFS. */
static bool names_next(const struct nvme_fw_slots *slots)
{
	if (slots->read_only && nvme_fw_rev_empty(&slots->slot[slots->next]))
		return false;
	return slots->next && slots->next != slots->active;
}

static bool in_a_slot(const struct nvme_fw_slots *slots, const struct nvme_fw_rev *rev)
{
	unsigned int i;

	for (i = 1; i <= NVME_FW_MAX_SLOTS; i++)
		if (!nvme_fw_rev_empty(rev) && nvme_fw_rev_equal(&slots->slot[i], rev))
			return true;
	return false;
}

static bool overwritten(const struct nvme_fw_slots *slots)
{
	const struct nvme_fw_rev *rev = &slots->slot[slots->active];

	return !nvme_fw_rev_empty(rev) && !nvme_fw_rev_equal(rev, &slots->running);
}

/**
 * nvme_fw_slot_runs() - whether a slot is active and still holds the running image
 * @slots: a reading
 * @slot: the slot
 *
 * Return: true if so
 */
bool nvme_fw_slot_runs(const struct nvme_fw_slots *slots, unsigned int slot)
{
	return slot && slot == slots->active && !overwritten(slots);
}

static enum nvme_fw_pending reset_for(int status)
{
	switch (status) {
	case NVME_SC_FW_NEEDS_CONV_RESET:
		return NVME_FW_PENDING_CONVENTIONAL;
	case NVME_SC_FW_NEEDS_SUBSYS_RESET:
		return NVME_FW_PENDING_SUBSYSTEM;
	default:
		return NVME_FW_PENDING_CONTROLLER;
	}
}

static void expect(struct nvme_fw_activation *act, enum nvme_fw_pending pending, u8 slot)
{
	act->pending = pending;
	act->expected = (struct nvme_fw_expected) { .active = true, .slot = slot };
}

static void expect_nothing(struct nvme_fw_activation *act)
{
	act->pending = NVME_FW_PENDING_NONE;
	act->expected = (struct nvme_fw_expected) { };
}

/* Judge what comes next against the revision that was last seen to run. */
static void rebase(struct nvme_fw_activation *act)
{
	act->rebased |= !nvme_fw_rev_equal(&act->slots.running, &act->running);
	act->slots.running = act->running;
}

/**
 * nvme_fw_activation_commit() - note a commit from any tool
 * @act: the domain
 * @action: its action
 * @slot: its slot, or 0
 * @image: downloaded data was waiting for it
 * @status: how it ended
 */
void nvme_fw_activation_commit(struct nvme_fw_activation *act, unsigned int action,
			       unsigned int slot, bool image, int status)
{
	if (action > NVME_FW_CA_NOW)
		return;
	if (!nvme_fw_commit_accepted(status) && status != NVME_FW_UNANSWERED)
		return;

	act->last = NVME_FW_UNCHANGED;
	act->stored |= action != NVME_FW_CA_SELECT;
	if (status == NVME_FW_UNANSWERED)
		return;

	if (nvme_fw_status_needs_reset(status)) {
		expect(act, reset_for(status), slot);
	} else if (status || action == NVME_FW_CA_STORE) {
		if (action != NVME_FW_CA_SELECT && slot && slot == act->slots.active &&
		    act->pending < NVME_FW_PENDING_CONTROLLER) {
			expect(act, NVME_FW_PENDING_CONTROLLER, slot);
			act->expected.overwrite = true;
		}
	} else if (action == NVME_FW_CA_NOW) {
		expect(act, NVME_FW_PENDING_NONE, slot);
		act->expected.immediate = true;
		act->expected.image = image;
		rebase(act);
	} else {
		expect(act, NVME_FW_PENDING_CONTROLLER, slot);
		act->expected.select = action == NVME_FW_CA_SELECT;
	}
}

/**
 * nvme_fw_activation_sanitize() - note the drive's answer to an erasing Sanitize
 * @act: the domain
 * @status: the answer
 */
void nvme_fw_activation_sanitize(struct nvme_fw_activation *act, int status)
{
	if (nvme_fw_status_needs_reset(status)) {
		act->pending = reset_for(status);
		act->expected.active = true;
		act->expected.enforced = true;
		act->expected.went_down = false;
		act->expected.reset = false;
		act->expected.select = false;
		act->expected.overwrite = false;
	} else if (!status && act->expected.enforced) {
		/* From an older drive, acceptance would prove nothing. */
		expect_nothing(act);
	}
}

/**
 * nvme_fw_activation_down() - note that a controller of the domain is no longer live
 * @act: the domain
 *
 * If that turns out to be a reset, it is too early for whatever is committed
 * through another controller from now on.
 */
void nvme_fw_activation_down(struct nvme_fw_activation *act)
{
	act->expected.went_down = act->expected.active;
}

/**
 * nvme_fw_activation_reset() - note that a controller of the domain was reset
 * @act: the domain
 *
 * The host cannot tell the kinds of reset apart. The next reading shows
 * whether this one was enough.
 */
void nvme_fw_activation_reset(struct nvme_fw_activation *act)
{
	act->expected.reset = act->expected.went_down;
	act->replaced = false;
}

/* The slot that the drive chose for a commit to slot 0 */
static u8 chosen_slot(const struct nvme_fw_slots *old, const struct nvme_fw_slots *now)
{
	u8 i;

	for (i = 1; i <= NVME_FW_MAX_SLOTS; i++)
		if (!nvme_fw_rev_equal(&old->slot[i], &now->slot[i]))
			return i;
	return names_next(now) && now->next != old->next ? now->next : 0;
}

/* Some drives move CAFS at the commit, while the old image still runs. */
static bool switched(const struct nvme_fw_slots *old, const struct nvme_fw_slots *now)
{
	return !nvme_fw_rev_equal(&old->running, &now->running) ||
	       (old->active != now->active && !overwritten(now));
}

static enum nvme_fw_change conclude(struct nvme_fw_activation *act, enum nvme_fw_change change)
{
	expect_nothing(act);
	act->last = change;
	return change;
}

/* An image of the running revision looks just like one that the drive ignored. */
static bool runs_already(const struct nvme_fw_expected *exp, const struct nvme_fw_slots *now)
{
	if (!exp->slot || exp->image)
		return false;
	return now->active ? nvme_fw_slot_runs(now, exp->slot) :
			     nvme_fw_rev_equal(&now->slot[exp->slot], &now->running);
}

/* After a switch: whether it was to another slot than the expected one */
static bool went_elsewhere(const struct nvme_fw_expected *exp, const struct nvme_fw_slots *now)
{
	/* A drive falls back to the image that ran, or to its read-only one. */
	if (!exp->slot)
		return exp->image && now->sealed;
	if (now->active)
		return now->active != exp->slot;
	return !nvme_fw_rev_equal(&now->slot[exp->slot], &now->running) &&
	       in_a_slot(now, &now->running);
}

static enum nvme_fw_change follow_immediate(struct nvme_fw_activation *act,
					    const struct nvme_fw_slots *now, bool overdue)
{
	bool replaced = overwritten(now) && !act->two_spellings;
	u8 slot = act->expected.slot;
	enum nvme_fw_change change;

	if (runs_already(&act->expected, now))
		return conclude(act, NVME_FW_TOOK_EFFECT);
	/* The drive may answer the commit first and pause afterwards. */
	if (!overdue)
		return NVME_FW_UNCHANGED;
	if (names_next(now) ? now->next == slot : replaced && now->active == slot) {
		expect(act, NVME_FW_PENDING_CONTROLLER, slot);
		return NVME_FW_UNCHANGED;
	}

	change = conclude(act, slot && now->active && now->active != slot ? NVME_FW_DROPPED :
									    NVME_FW_UNSHOWN);
	/* That was pending before, and still is. */
	if (replaced)
		expect(act, NVME_FW_PENDING_CONTROLLER, now->active);
	return change;
}

static enum nvme_fw_change follow(struct nvme_fw_activation *act, const struct nvme_fw_slots *old,
				  const struct nvme_fw_slots *now, bool overdue)
{
	struct nvme_fw_expected *exp = &act->expected;

	if (!exp->slot && act->stored)
		exp->slot = chosen_slot(old, now);

	/* A BMC or another host has activated another slot, so this one was free. */
	if (exp->overwrite && !exp->reset && now->active && now->active != exp->slot) {
		expect_nothing(act);
		return NVME_FW_UNCHANGED;
	}

	if (switched(old, now)) {
		bool fell_back = overwritten(now) && !act->two_spellings;
		/* Otherwise the switch may be older than the commit. */
		bool since = exp->reset || exp->immediate || exp->seen;
		bool elsewhere = went_elsewhere(exp, now);

		if (elsewhere && since && !names_next(now))
			return conclude(act, NVME_FW_DROPPED);
		if (!elsewhere && (since || !fell_back))
			return conclude(act, fell_back ? NVME_FW_DROPPED : NVME_FW_TOOK_EFFECT);
	}
	if (exp->immediate)
		return follow_immediate(act, now, overdue);

	if (nvme_fw_slot_runs(now, exp->slot)) {
		if (exp->select)
			return conclude(act, NVME_FW_UNCHANGED);
		/* The old image was put back. */
		if (exp->reset && overwritten(old))
			return conclude(act, NVME_FW_DROPPED);
		/* The same revision again: only the kind of reset could tell. */
		if (exp->reset && act->pending == NVME_FW_PENDING_CONTROLLER)
			return conclude(act, NVME_FW_TOOK_EFFECT);
		if (exp->reset)
			expect(act, NVME_FW_PENDING_UNKNOWN, exp->slot);
	} else if (exp->named && !names_next(now) && now->active != exp->slot) {
		return conclude(act, NVME_FW_DROPPED);
	}

	exp->select = false;
	if (exp->reset && act->pending == NVME_FW_PENDING_CONTROLLER)
		act->pending = NVME_FW_PENDING_UNKNOWN;
	return NVME_FW_UNCHANGED;
}

/* What a reading shows by itself, whatever commits were seen */
static void infer(struct nvme_fw_activation *act, const struct nvme_fw_slots *old,
		  const struct nvme_fw_slots *now)
{
	struct nvme_fw_expected *exp = &act->expected;

	if (exp->immediate)
		return;

	if (names_next(now)) {
		if (!exp->active || (exp->named && exp->slot != now->next))
			expect(act, NVME_FW_PENDING_CONTROLLER, now->next);
		exp->slot = now->next;
		exp->named = true;
	} else if (exp->active) {
		return;
	} else if (!overwritten(now) || (now->sealed && !in_a_slot(now, &now->running))) {
		act->pending = NVME_FW_PENDING_NONE;
	} else if (act->stored &&
		   !nvme_fw_rev_equal(&old->slot[now->active], &now->slot[now->active])) {
		expect(act, NVME_FW_PENDING_CONTROLLER, now->active);
	} else {
		act->pending = NVME_FW_PENDING_UNKNOWN;
		/* It is no matter of spelling if the log has, or just had, what runs. */
		if (!act->known)
			act->replaced = in_a_slot(now, &now->running);
		else if (!switched(old, now) && old->active == now->active &&
			 nvme_fw_rev_equal(&old->slot[now->active], &now->running))
			act->replaced = true;
	}
}

/**
 * nvme_fw_activation_read() - take a reading that no commit or reset overlapped
 * @act: the domain
 * @now: the reading
 * @overdue: an immediate activation has had its time
 *
 * Return: what has happened since the last reading
 */
enum nvme_fw_change nvme_fw_activation_read(struct nvme_fw_activation *act,
					    const struct nvme_fw_slots *now, bool overdue)
{
	struct nvme_fw_slots old = act->known ? act->slots : *now;
	enum nvme_fw_change change = NVME_FW_UNCHANGED;

	if (act->rebased) {
		old.running = act->slots.running;
		old.active = now->active;
	}
	act->replaced &= overwritten(now) && !switched(&old, now);

	/* Some drives always spell a revision one way in FR and another in the log. */
	if (!act->known || (!act->stored && !act->expected.active))
		act->two_spellings = overwritten(now);
	if (act->expected.active)
		change = follow(act, &old, now, overdue);
	if (change == NVME_FW_UNCHANGED && switched(&old, now))
		change = NVME_FW_TOOK_EFFECT;
	infer(act, &old, now);

	act->slots = *now;
	act->running = now->running;
	act->known = true;
	act->rebased = false;
	act->stored &= act->expected.immediate;
	act->expected.seen = act->expected.active;
	return change;
}

static bool revision_shows_activation(const struct nvme_fw_activation *act)
{
	const struct nvme_fw_rev *held = &act->slots.slot[act->expected.slot];

	if (nvme_fw_rev_equal(&act->running, &act->slots.running))
		return false;
	if (nvme_fw_rev_equal(&act->running, held))
		return true;
	if (!act->expected.image && !nvme_fw_rev_empty(held) && !act->two_spellings)
		return false;
	/* The drive may have fallen back to another slot. */
	return !in_a_slot(&act->slots, &act->running);
}

/**
 * nvme_fw_activation_identify() - take a reading that got Identify and no slot log
 * @act: the domain
 * @running: FR
 * @overdue: an immediate activation has had its time
 *
 * The log tells more, so all else waits for it.
 *
 * Return: how an immediate activation ended, if this settles that
 */
enum nvme_fw_change nvme_fw_activation_identify(struct nvme_fw_activation *act,
						const struct nvme_fw_rev *running, bool overdue)
{
	bool shown;

	act->running = *running;
	if (!act->expected.immediate || !overdue)
		return NVME_FW_UNCHANGED;

	shown = revision_shows_activation(act);
	rebase(act);
	conclude(act, shown ? NVME_FW_TOOK_EFFECT : NVME_FW_UNSHOWN);
	if (!shown)
		act->pending = NVME_FW_PENDING_UNKNOWN;
	return act->last;
}

/**
 * nvme_fw_activation_blocking() - the pending reset that forbids a Sanitize
 * @act: the domain
 *
 * This is @act->pending, less the cases where the reading that is on its way
 * is sure to lift the ban, or where the drive can judge better. An unknown reset
 * bans nothing, unless the active slot is sure to have been overwritten.
 *
 * Return: the reset, or NVME_FW_PENDING_NONE
 */
enum nvme_fw_pending nvme_fw_activation_blocking(const struct nvme_fw_activation *act)
{
	const struct nvme_fw_expected *exp = &act->expected;

	if (act->pending == NVME_FW_PENDING_UNKNOWN)
		return act->replaced ? NVME_FW_PENDING_CONTROLLER : NVME_FW_PENDING_NONE;
	if (exp->reset && (act->pending == NVME_FW_PENDING_CONTROLLER || exp->enforced))
		return NVME_FW_PENDING_NONE;
	if (exp->select && !act->stored && nvme_fw_slot_runs(&act->slots, exp->slot))
		return NVME_FW_PENDING_NONE;
	return act->pending;
}
