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
	return slots->next && slots->next != slots->active;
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

/**
 * nvme_fw_activation_commit() - note a commit from any tool
 * @act: the domain
 * @action: its action
 * @slot: its slot, or 0
 * @status: how it ended
 */
void nvme_fw_activation_commit(struct nvme_fw_activation *act, unsigned int action,
			       unsigned int slot, int status)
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
		    act->pending < NVME_FW_PENDING_CONTROLLER)
			expect(act, NVME_FW_PENDING_CONTROLLER, slot);
	} else if (action == NVME_FW_CA_NOW) {
		expect(act, NVME_FW_PENDING_NONE, slot);
		act->expected.immediate = true;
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
}

/* The slot that the drive chose for a commit to slot 0 */
static u8 chosen_slot(const struct nvme_fw_slots *old, const struct nvme_fw_slots *now)
{
	u8 i;

	for (i = 1; i <= NVME_FW_MAX_SLOTS; i++)
		if (!nvme_fw_rev_equal(&old->slot[i], &now->slot[i]))
			return i;
	return 0;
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

static enum nvme_fw_change follow_immediate(struct nvme_fw_activation *act,
					    const struct nvme_fw_slots *now, bool overdue)
{
	u8 slot = act->expected.slot;

	if (nvme_fw_slot_runs(now, slot))
		return conclude(act, NVME_FW_TOOK_EFFECT);
	/* The drive may answer the commit first and pause afterwards. */
	if (!overdue)
		return NVME_FW_UNCHANGED;
	if (names_next(now) || overwritten(now)) {
		expect(act, NVME_FW_PENDING_CONTROLLER, slot);
		return NVME_FW_UNCHANGED;
	}
	/* With no slot to look at, the drive's word is all there is. */
	return conclude(act, slot && now->active ? NVME_FW_DROPPED : NVME_FW_TOOK_EFFECT);
}

static enum nvme_fw_change follow(struct nvme_fw_activation *act, const struct nvme_fw_slots *old,
				  const struct nvme_fw_slots *now, bool overdue)
{
	struct nvme_fw_expected *exp = &act->expected;

	if (!exp->slot && act->stored)
		exp->slot = chosen_slot(old, now);

	if (switched(old, now)) {
		bool fell_back = overwritten(now) && !act->two_spellings;

		if (!exp->slot || !now->active || now->active == exp->slot)
			return conclude(act, fell_back ? NVME_FW_DROPPED : NVME_FW_TOOK_EFFECT);
		/* The drive went back to a third slot. */
		if ((exp->reset || exp->immediate) && !names_next(now))
			return conclude(act, NVME_FW_DROPPED);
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
	} else if (!overwritten(now)) {
		act->pending = NVME_FW_PENDING_NONE;
	} else if (act->stored &&
		   !nvme_fw_rev_equal(&old->slot[now->active], &now->slot[now->active])) {
		expect(act, NVME_FW_PENDING_CONTROLLER, now->active);
	} else {
		act->pending = NVME_FW_PENDING_UNKNOWN;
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
	const struct nvme_fw_slots *old = act->known ? &act->slots : now;
	enum nvme_fw_change change = NVME_FW_UNCHANGED;

	/* Some drives always spell a revision one way in FR and another in the log. */
	if (!act->known || (!act->stored && !act->expected.active))
		act->two_spellings = overwritten(now);
	if (act->expected.active)
		change = follow(act, old, now, overdue);
	if (change == NVME_FW_UNCHANGED && switched(old, now))
		change = NVME_FW_TOOK_EFFECT;
	infer(act, old, now);

	act->slots = *now;
	act->known = true;
	act->stored &= act->expected.immediate;
	return change;
}

/**
 * nvme_fw_activation_blocking() - the pending reset that forbids a Sanitize
 * @act: the domain
 *
 * This is @act->pending, less the cases where the reading that is on its way
 * is sure to lift the ban, or where the drive can judge better.
 *
 * Return: the reset, or NVME_FW_PENDING_NONE
 */
enum nvme_fw_pending nvme_fw_activation_blocking(const struct nvme_fw_activation *act)
{
	const struct nvme_fw_expected *exp = &act->expected;

	if (act->pending == NVME_FW_PENDING_UNKNOWN)
		return NVME_FW_PENDING_NONE;
	if (exp->reset && (act->pending == NVME_FW_PENDING_CONTROLLER || exp->enforced))
		return NVME_FW_PENDING_NONE;
	if (exp->select && !act->stored && nvme_fw_slot_runs(&act->slots, exp->slot))
		return NVME_FW_PENDING_NONE;
	return act->pending;
}
