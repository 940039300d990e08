// SPDX-License-Identifier: GPL-2.0
/*
 * Compare a reading of the drive with the one before, and name what it shows.
 * What follows from that is for activation.c.
 */
#include "evidence.h"

/**
 * nvme_fw_next_slot() - the slot that the drive says it will activate
 * @slots: a reading
 *
 * Return: the slot, or 0
 */
unsigned int nvme_fw_next_slot(const struct nvme_fw_slots *slots)
{
	if (slots->read_only && nvme_fw_rev_empty(&slots->slot[slots->next]))
		return 0;
	/* Idle drives may report NAFS equal to CAFS. */
	return slots->next == slots->active ? 0 : slots->next;
}

/**
 * nvme_fw_only_choice() - the active slot, if no other holds an image to select
 * @slots: a reading
 *
 * Return: the slot, or 0
 */
unsigned int nvme_fw_only_choice(const struct nvme_fw_slots *slots)
{
	unsigned int i;

	for (i = 1; i <= NVME_FW_MAX_SLOTS; i++)
		if (i != slots->active && !nvme_fw_rev_empty(&slots->slot[i]))
			return 0;
	return slots->active;
}

static bool holds_running(const struct nvme_fw_slots *slots, unsigned int slot)
{
	return nvme_fw_rev_equal(&slots->slot[slot], &slots->running);
}

static bool in_a_slot(const struct nvme_fw_slots *slots, const struct nvme_fw_rev *rev)
{
	unsigned int i;

	for (i = 1; i <= NVME_FW_MAX_SLOTS; i++)
		if (!nvme_fw_rev_empty(rev) && nvme_fw_rev_equal(&slots->slot[i], rev))
			return true;
	return false;
}

static bool differs(const struct nvme_fw_slots *slots)
{
	return !nvme_fw_rev_empty(&slots->slot[slots->active]) &&
	       !holds_running(slots, slots->active);
}

/* Whether the active slot shows what it did when it was first seen to differ from FR */
static bool has_old_spelling(const struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now)
{
	return differs(now) && nvme_fw_rev_equal(&now->slot[now->active], &ev->spelling);
}

/* It differs, and not in its spelling alone. */
static bool overwritten(const struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now)
{
	return differs(now) && !has_old_spelling(ev, now);
}

static bool shows_running(const struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now)
{
	return !differs(now) ||
	       (has_old_spelling(ev, now) && nvme_fw_rev_alike(&ev->spelling, &now->running));
}

/*
 * Whether selecting a slot leaves nothing to activate. A spelling that is not alike
 * may be an image from before the module was loaded, which the writer wants to start.
 * It is given the benefit of the doubt only as the way back from another slot.
 */
static bool slot_runs(const struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now,
		      unsigned int slot)
{
	return slot && slot == now->active &&
	       (shows_running(ev, now) || (has_old_spelling(ev, now) && ev->passed_over));
}

static bool active_slot_changed(const struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now)
{
	return !nvme_fw_rev_equal(&ev->slots.slot[now->active], &now->slot[now->active]);
}

/* The drive had named the active slot as the next one, and has now used that selection up. */
static bool used_up(const struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now)
{
	return nvme_fw_evidence_names_active(ev) && !now->next;
}

static bool is_unseen(const struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now)
{
	return ev->unseen && !ev->rebased && !nvme_fw_evidence_switched(ev, now) &&
	       !active_slot_changed(ev, now) && !used_up(ev, now);
}

static void set_spelling(struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now)
{
	struct nvme_fw_rev spelling = { };

	if (ev->two_spellings && !ev->surely_replaced)
		spelling = now->slot[now->active];
	ev->passed_over &= nvme_fw_rev_equal(&spelling, &ev->spelling);
	ev->spelling = spelling;
}

/* A commit may have replaced an image; in @slot, if that is not 0. */
void nvme_fw_evidence_stored(struct nvme_fw_evidence *ev, unsigned int slot)
{
	ev->stored = true;
	ev->unseen |= nvme_fw_evidence_is_active(ev, slot);
}

/* The next reset is expected to start @slot, if that is not 0. */
void nvme_fw_evidence_selected(struct nvme_fw_evidence *ev, unsigned int slot)
{
	ev->passed_over |= slot && slot != ev->slots.active;
}

/* A reading got Identify and no slot log. */
void nvme_fw_evidence_identified(struct nvme_fw_evidence *ev, const struct nvme_fw_rev *running)
{
	ev->running = *running;
}

void nvme_fw_evidence_reset(struct nvme_fw_evidence *ev)
{
	ev->surely_replaced = false;
}

/* Judge what comes next against the revision that was last seen to run. */
void nvme_fw_evidence_rebase(struct nvme_fw_evidence *ev)
{
	ev->rebased |= !nvme_fw_rev_equal(&ev->slots.running, &ev->running);
	ev->slots.running = ev->running;
}

/**
 * nvme_fw_evidence_open() - prepare to judge a reading of the slot log
 * @ev: the evidence
 * @now: the reading
 * @expecting: an activation is known to be pending
 */
void nvme_fw_evidence_open(struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now,
			   bool expecting)
{
	bool at_rest = !ev->known || (!ev->stored && !expecting);
	struct nvme_fw_rev ran = ev->slots.running;

	/* Some drives always spell a revision one way in FR and another in the log. */
	if (at_rest)
		ev->two_spellings = differs(now);
	if (!ev->known)
		ev->slots = *now;
	if (ev->rebased) {
		ev->slots.running = ran;
		ev->slots.active = now->active;
	}

	/* It is no matter of spelling if the log has, or just had, what runs. */
	if (ev->known)
		ev->surely_replaced |= ev->slots.active == now->active &&
				       holds_running(&ev->slots, now->active);
	else
		ev->surely_replaced = in_a_slot(now, &now->running);
	ev->surely_replaced &= differs(now) && !nvme_fw_evidence_switched(ev, now);

	if (at_rest || ev->rebased || nvme_fw_evidence_switched(ev, now))
		set_spelling(ev, now);
}

/**
 * nvme_fw_evidence_close() - make that reading the one to judge the next by
 * @ev: the evidence
 * @now: the reading
 * @still_storing: the last commit may not show in the slots yet
 */
void nvme_fw_evidence_close(struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now,
			    bool still_storing)
{
	ev->unseen = is_unseen(ev, now);
	/* Other firmware has other habits. */
	ev->clears_next &= !ev->rebased && !nvme_fw_evidence_switched(ev, now);
	ev->clears_next |= !now->next;
	ev->slots = *now;
	ev->running = now->running;
	ev->known = true;
	ev->rebased = false;
	ev->stored &= still_storing;
}

/* Some drives move CAFS at the commit, while the old image still runs. */
bool nvme_fw_evidence_switched(const struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now)
{
	return !nvme_fw_rev_equal(&ev->slots.running, &now->running) ||
	       (ev->slots.active != now->active && !differs(now));
}

/* The slot that the drive chose for a commit to slot 0, or 0 if nothing shows it */
unsigned int nvme_fw_evidence_chosen(const struct nvme_fw_evidence *ev,
				     const struct nvme_fw_slots *now)
{
	unsigned int i;

	if (!ev->stored)
		return 0;
	for (i = 1; i <= NVME_FW_MAX_SLOTS; i++)
		if (!nvme_fw_rev_equal(&ev->slots.slot[i], &now->slot[i]))
			return i;
	return now->next == ev->slots.next ? 0 : nvme_fw_next_slot(now);
}

static bool went_elsewhere(const struct nvme_fw_slots *now, unsigned int slot, bool image)
{
	/* A drive falls back to the image that ran, or to its read-only one. */
	if (!slot)
		return image && now->sealed;
	if (now->active)
		return now->active != slot;
	return !holds_running(now, slot) && in_a_slot(now, &now->running);
}

static enum nvme_fw_sign of_switch(const struct nvme_fw_evidence *ev,
				   const struct nvme_fw_slots *now, unsigned int slot, bool image)
{
	if (!nvme_fw_evidence_switched(ev, now))
		return NVME_FW_NO_SIGN;
	if (went_elsewhere(now, slot, image))
		return nvme_fw_next_slot(now) ? NVME_FW_NO_SIGN : NVME_FW_ELSEWHERE;
	return overwritten(ev, now) ? NVME_FW_FELL_BACK : NVME_FW_SWITCHED;
}

/**
 * nvme_fw_evidence_of_staged() - what a reading shows of an activation that needs a reset
 * @ev: the evidence
 * @now: the reading
 * @slot: the expected slot, or 0
 *
 * Return: the sign
 */
enum nvme_fw_sign nvme_fw_evidence_of_staged(const struct nvme_fw_evidence *ev,
					     const struct nvme_fw_slots *now, unsigned int slot)
{
	enum nvme_fw_sign sign = of_switch(ev, now, slot, false);

	if (sign)
		return sign;
	if (slot_runs(ev, now, slot)) {
		if (is_unseen(ev, now))
			return ev->clears_next && now->next ? NVME_FW_NO_SIGN : NVME_FW_RUNS_UNSURE;
		if (overwritten(ev, &ev->slots))
			return NVME_FW_RESTORED;
		return ev->unseen && used_up(ev, now) ? NVME_FW_NO_TRACE : NVME_FW_RUNS;
	}
	if (slot && nvme_fw_next_slot(&ev->slots) == slot && !nvme_fw_next_slot(now) &&
	    now->active != slot)
		return NVME_FW_DESELECTED;
	return NVME_FW_NO_SIGN;
}

/**
 * nvme_fw_evidence_of_immediate() - what a reading shows of an immediate activation
 * @ev: the evidence
 * @now: the reading
 * @slot: the expected slot, or 0
 * @image: the commit brought one
 * @overdue: the drive has had its time. Until then it may be yet to pause.
 *
 * Return: the sign
 */
enum nvme_fw_sign nvme_fw_evidence_of_immediate(const struct nvme_fw_evidence *ev,
						const struct nvme_fw_slots *now, unsigned int slot,
						bool image, bool overdue)
{
	enum nvme_fw_sign sign = of_switch(ev, now, slot, image);
	unsigned int next = nvme_fw_next_slot(now);

	if (sign)
		return sign;
	/* An image of the running revision looks just like one that the drive ignored. */
	if (slot && !image && !ev->unseen &&
	    nvme_fw_rev_equal(&ev->slots.slot[slot], &now->slot[slot]) &&
	    (now->active == slot ? shows_running(ev, now) :
				   !now->active && holds_running(now, slot)))
		return NVME_FW_RUNS;
	if (!overdue)
		return NVME_FW_NO_SIGN;
	if (next ? next == slot : overwritten(ev, now) && now->active == slot)
		return NVME_FW_ONLY_STAGED;
	return slot && now->active && now->active != slot ? NVME_FW_OTHER_RUNS : NVME_FW_NO_TRACE;
}

/**
 * nvme_fw_evidence_of_active() - what the active slot shows by itself
 * @ev: the evidence
 * @now: the reading
 * @was_immediate: an immediate activation has just come to nothing, which
 *	leaves an earlier overwrite pending
 *
 * Return: the sign
 */
enum nvme_fw_sign nvme_fw_evidence_of_active(const struct nvme_fw_evidence *ev,
					     const struct nvme_fw_slots *now, bool was_immediate)
{
	bool switched = nvme_fw_evidence_switched(ev, now);

	if (!differs(now) || (now->sealed && !in_a_slot(now, &now->running)))
		return is_unseen(ev, now) ? NVME_FW_DIFFERS : NVME_FW_CLEAN;
	if (overwritten(ev, now) &&
	    ((ev->stored && active_slot_changed(ev, now)) || (was_immediate && !switched)))
		return NVME_FW_OVERWRITTEN;
	return ev->surely_replaced ? NVME_FW_DIFFERS_SURELY : NVME_FW_DIFFERS;
}

/**
 * nvme_fw_evidence_of_revision() - what FR alone shows of an overdue immediate activation
 * @ev: the evidence
 * @slot: the expected slot, or 0
 * @image: the commit brought one
 *
 * Return: NVME_FW_SWITCHED or NVME_FW_NO_LOG
 */
enum nvme_fw_sign nvme_fw_evidence_of_revision(const struct nvme_fw_evidence *ev, unsigned int slot,
					       bool image)
{
	const struct nvme_fw_rev *held = &ev->slots.slot[slot];

	if (nvme_fw_rev_equal(&ev->running, &ev->slots.running))
		return NVME_FW_NO_LOG;
	if (nvme_fw_rev_equal(&ev->running, held))
		return NVME_FW_SWITCHED;
	if (!image && !nvme_fw_rev_empty(held) && !ev->two_spellings)
		return NVME_FW_NO_LOG;
	/* The drive may have fallen back to another slot. */
	return in_a_slot(&ev->slots, &ev->running) ? NVME_FW_NO_LOG : NVME_FW_SWITCHED;
}

/* Whether the last reading named the active slot as the next, and meant something by it */
bool nvme_fw_evidence_names_active(const struct nvme_fw_evidence *ev)
{
	return ev->clears_next && ev->slots.next == ev->slots.active;
}

/* Whether the last reading named a slot that is known to hold another image than what runs */
bool nvme_fw_evidence_names_pending(const struct nvme_fw_evidence *ev)
{
	return nvme_fw_next_slot(&ev->slots) ||
	       (nvme_fw_evidence_names_active(ev) && (ev->unseen || overwritten(ev, &ev->slots)));
}

/* The active slot, if the last reading showed that it holds the running image; or 0 */
unsigned int nvme_fw_evidence_running_slot(const struct nvme_fw_evidence *ev)
{
	return !ev->unseen && shows_running(ev, &ev->slots) ? ev->slots.active : 0;
}

/* As far as is known: a new revision in Identify outdates the last slot log. */
bool nvme_fw_evidence_is_active(const struct nvme_fw_evidence *ev, unsigned int slot)
{
	return slot && slot == ev->slots.active && !ev->rebased;
}

/* Whether a commit may have replaced an image since the last reading */
bool nvme_fw_evidence_is_behind(const struct nvme_fw_evidence *ev)
{
	return ev->stored;
}

/* Whether a slot ran at the last reading, and no commit can have replaced it since */
bool nvme_fw_evidence_still_runs(const struct nvme_fw_evidence *ev, unsigned int slot)
{
	return !ev->stored && !ev->unseen && slot_runs(ev, &ev->slots, slot);
}
