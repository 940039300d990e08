// SPDX-License-Identifier: GPL-2.0
/*
 * Follow a pending activation, as a state machine.
 *
 * No field of the drive says that one is pending or which reset it needs, so
 * it is pieced together from commits, resets and readings of the slot log.
 * Each of those is turned into a sign, and the table says what follows from it.
 */
#include <linux/kernel.h>

#include "activation.h"

const char *const nvme_fw_pending_words[NVME_FW_NR_PENDING] = {
	[NVME_FW_PENDING_NONE]		= "none",
	[NVME_FW_PENDING_UNKNOWN]	= "unknown",
	[NVME_FW_PENDING_CONTROLLER]	= "controller",
	[NVME_FW_PENDING_CONVENTIONAL]	= "conventional",
	[NVME_FW_PENDING_SUBSYSTEM]	= "subsystem",
};

#define IDLE		BIT(NVME_FW_ST_IDLE)
#define UNEXPLAINED	BIT(NVME_FW_ST_UNEXPLAINED)
#define REPLACED	BIT(NVME_FW_ST_REPLACED)
#define COMMITTED	BIT(NVME_FW_ST_COMMITTED)
#define SELECTED	BIT(NVME_FW_ST_SELECTED)
#define OVERWROTE	BIT(NVME_FW_ST_OVERWROTE)
#define ENFORCED_UNREAD	BIT(NVME_FW_ST_ENFORCED_UNREAD)
#define WAITING		BIT(NVME_FW_ST_WAITING)
#define ENFORCED	BIT(NVME_FW_ST_ENFORCED)
#define RESET		BIT(NVME_FW_ST_RESET)
#define COMMITTED_RESET	BIT(NVME_FW_ST_COMMITTED_RESET)
#define SELECTED_RESET	BIT(NVME_FW_ST_SELECTED_RESET)
#define ENFORCED_RESET	BIT(NVME_FW_ST_ENFORCED_RESET)
#define SWITCHING	BIT(NVME_FW_ST_SWITCHING)
#define INSTALLING	BIT(NVME_FW_ST_INSTALLING)

#define QUIET		(IDLE | UNEXPLAINED | REPLACED)
#define UNREAD		(COMMITTED | SELECTED | OVERWROTE | ENFORCED_UNREAD)
#define STAGED		(WAITING | ENFORCED)
#define AFTER_RESET	(RESET | COMMITTED_RESET | SELECTED_RESET | ENFORCED_RESET)
#define IMMEDIATE	(SWITCHING | INSTALLING)
#define ANY		(QUIET | UNREAD | STAGED | AFTER_RESET | IMMEDIATE)

/* What a transition does to pending_reset */
enum needs {
	SAME,
	NONE,
	UNKNOWN,
	CONTROLLER,
	AS_TOLD,	/* by the status */
	DOUBTED,	/* "controller" becomes "unknown" */
};

/**
 * struct transition - a row of the table
 * @from: a mask of states
 * @sign: what was learned
 * @to: the next state
 * @needs: see &enum needs
 * @change: what to report
 */
struct transition {
	unsigned long from;
	enum nvme_fw_sign sign;
	enum nvme_fw_state to;
	enum needs needs;
	enum nvme_fw_change change;
};

#define ON(from, sign, to, needs, change) \
	{ from, NVME_FW_##sign, NVME_FW_ST_##to, needs, NVME_FW_##change }

/* A sign with no row changes nothing. "make lint" holds the manual to this table. */
static const struct transition transitions[] = {
	ON(ANY, STAGE, COMMITTED, AS_TOLD, UNCHANGED),
	ON(ANY, SELECT, SELECTED, CONTROLLER, UNCHANGED),
	ON(ANY, OVERWRITE, OVERWROTE, CONTROLLER, UNCHANGED),
	ON(ANY, SWITCH_NOW, SWITCHING, NONE, UNCHANGED),
	ON(ANY, INSTALL_NOW, INSTALLING, NONE, UNCHANGED),
	ON(QUIET | STAGED | AFTER_RESET, ERASE_REFUSED, ENFORCED, AS_TOLD, UNCHANGED),
	ON(UNREAD, ERASE_REFUSED, ENFORCED_UNREAD, AS_TOLD, UNCHANGED),
	ON(SWITCHING, ERASE_REFUSED, SWITCHING, AS_TOLD, UNCHANGED),
	ON(INSTALLING, ERASE_REFUSED, INSTALLING, AS_TOLD, UNCHANGED),
	/* From a drive that has refused none, acceptance proves nothing. */
	ON(ENFORCED_UNREAD | ENFORCED | ENFORCED_RESET, ERASE_TAKEN, IDLE, NONE, UNCHANGED),
	ON(WAITING, WAS_RESET, RESET, SAME, UNCHANGED),
	ON(COMMITTED | OVERWROTE, WAS_RESET, COMMITTED_RESET, SAME, UNCHANGED),
	ON(SELECTED, WAS_RESET, SELECTED_RESET, SAME, UNCHANGED),
	ON(ENFORCED_UNREAD | ENFORCED, WAS_RESET, ENFORCED_RESET, SAME, UNCHANGED),
	ON(REPLACED, WAS_RESET, UNEXPLAINED, SAME, UNCHANGED),

	ON(UNREAD | STAGED | AFTER_RESET | IMMEDIATE, SWITCHED, IDLE, NONE, TOOK_EFFECT),
	/* In an unread state, the switch may be older than the commit. */
	ON(STAGED | AFTER_RESET | IMMEDIATE, FELL_BACK, IDLE, NONE, DROPPED),
	ON(STAGED | AFTER_RESET | IMMEDIATE, ELSEWHERE, IDLE, NONE, DROPPED),
	ON(STAGED | AFTER_RESET, DESELECTED, IDLE, NONE, DROPPED),
	ON(OVERWROTE, NOT_ACTIVE, IDLE, NONE, UNCHANGED),
	/* Selecting what runs is a withdrawal. */
	ON(SELECTED | SELECTED_RESET, RUNS, IDLE, NONE, UNCHANGED),
	ON(SELECTED | SELECTED_RESET, RESTORED, IDLE, NONE, UNCHANGED),
	ON(RESET | COMMITTED_RESET | ENFORCED_RESET, RESTORED, IDLE, NONE, DROPPED),
	/* The same revision again: only the kind of reset could tell. */
	ON(RESET | ENFORCED_RESET | SWITCHING, RUNS, IDLE, NONE, TOOK_EFFECT),
	ON(RESET | COMMITTED_RESET | ENFORCED_RESET, RUNS_UNSURE, WAITING, UNKNOWN, UNCHANGED),
	/* Or a new one that the drive has put back, as nobody saw it in the slot */
	ON(COMMITTED_RESET, RUNS, IDLE, NONE, UNSHOWN),

	ON(IMMEDIATE, ONLY_STAGED, WAITING, CONTROLLER, UNCHANGED),
	ON(IMMEDIATE, OTHER_RUNS, IDLE, NONE, DROPPED),
	ON(STAGED | AFTER_RESET | IMMEDIATE, NO_TRACE, IDLE, NONE, UNSHOWN),
	ON(IMMEDIATE, NO_LOG, UNEXPLAINED, UNKNOWN, UNSHOWN),

	ON(COMMITTED | SELECTED | OVERWROTE, READ, WAITING, SAME, UNCHANGED),
	ON(ENFORCED_UNREAD, READ, ENFORCED, SAME, UNCHANGED),
	ON(RESET | COMMITTED_RESET | SELECTED_RESET, READ, RESET, DOUBTED, UNCHANGED),
	ON(ENFORCED_RESET, READ, ENFORCED_RESET, DOUBTED, UNCHANGED),
	ON(QUIET | STAGED | AFTER_RESET, NAMED, WAITING, CONTROLLER, UNCHANGED),
	ON(QUIET, CLEAN, IDLE, NONE, UNCHANGED),
	ON(QUIET, OVERWRITTEN, WAITING, CONTROLLER, UNCHANGED),
	ON(QUIET, DIFFERS, UNEXPLAINED, UNKNOWN, UNCHANGED),
	ON(QUIET, DIFFERS_SURELY, REPLACED, UNKNOWN, UNCHANGED),
};

static bool is_in(const struct nvme_fw_activation *act, unsigned long states)
{
	return states & BIT(act->state);
}

static enum nvme_fw_pending pending_after(enum nvme_fw_pending was, enum needs needs, int status)
{
	switch (needs) {
	case NONE:
		return NVME_FW_PENDING_NONE;
	case UNKNOWN:
		return NVME_FW_PENDING_UNKNOWN;
	case AS_TOLD:
		if (status == NVME_SC_FW_NEEDS_CONV_RESET)
			return NVME_FW_PENDING_CONVENTIONAL;
		if (status == NVME_SC_FW_NEEDS_SUBSYS_RESET)
			return NVME_FW_PENDING_SUBSYSTEM;
		fallthrough;
	case CONTROLLER:
		return NVME_FW_PENDING_CONTROLLER;
	case DOUBTED:
		return was == NVME_FW_PENDING_CONTROLLER ? NVME_FW_PENDING_UNKNOWN : was;
	default:
		return was;
	}
}

/*
 * A drive has one selection, which a new one replaces and an activation uses up.
 * An immediate activation that does not show may have left its slot selected, and
 * a switch to another slot may be older than the selection.
 */
static bool knows_selection_after(const struct nvme_fw_activation *act, const struct transition *t)
{
	if (is_in(act, IMMEDIATE) || t->sign == NVME_FW_ELSEWHERE || t->sign == NVME_FW_FELL_BACK)
		return false;
	/* Doubt about what the active slot holds is no doubt about the selection. */
	if (act->pending == NVME_FW_PENDING_UNKNOWN && t->sign != NVME_FW_DIFFERS)
		return false;
	return act->knows_selection || t->sign == NVME_FW_STAGE || t->sign == NVME_FW_SELECT ||
	       t->sign == NVME_FW_NAMED || t->change == NVME_FW_TOOK_EFFECT;
}

/* @slot is the one expected afterwards, and @status that of the command behind @sign. */
static enum nvme_fw_change step(struct nvme_fw_activation *act, enum nvme_fw_sign sign, u8 slot,
				int status)
{
	const struct transition *t;

	for (t = transitions; t < transitions + ARRAY_SIZE(transitions); t++) {
		if (t->sign != sign || !is_in(act, t->from))
			continue;
		act->state = t->to;
		act->pending = pending_after(act->pending, t->needs, status);
		act->slot = is_in(act, QUIET) ? 0 : slot;
		act->knows_selection = knows_selection_after(act, t);
		act->serial += !is_in(act, QUIET) && t->needs != SAME && t->needs != DOUBTED;
		act->last = t->change ?: act->last;
		return t->change;
	}
	return NVME_FW_UNCHANGED;
}

static enum nvme_fw_sign sign_of_commit(const struct nvme_fw_activation *act, unsigned int action,
					unsigned int slot, bool image, int status)
{
	if (nvme_fw_status_needs_reset(status))
		return NVME_FW_STAGE;
	/* It was stored and not selected, which matters only in the active slot. */
	if (status || action == NVME_FW_CA_STORE) {
		if (action != NVME_FW_CA_SELECT &&
		    nvme_fw_evidence_is_active(&act->evidence, slot) &&
		    act->pending < NVME_FW_PENDING_CONTROLLER)
			return NVME_FW_OVERWRITE;
		return NVME_FW_NO_SIGN;
	}
	if (action == NVME_FW_CA_NOW)
		return image ? NVME_FW_INSTALL_NOW : NVME_FW_SWITCH_NOW;
	return action == NVME_FW_CA_SELECT ? NVME_FW_SELECT : NVME_FW_STAGE;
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

	nvme_fw_evidence_selected(&act->evidence, act->slot);
	act->last = NVME_FW_UNCHANGED;
	if (action != NVME_FW_CA_SELECT) {
		bool stores = image || action != NVME_FW_CA_NOW;

		/* An image that no reading has seen in its slot is as good as a new one. */
		image |= nvme_fw_evidence_is_behind(&act->evidence);
		nvme_fw_evidence_stored(&act->evidence, stores ? slot : 0);
	}
	if (status == NVME_FW_UNANSWERED) {
		act->knows_selection &= action == NVME_FW_CA_STORE;
		return;
	}

	if (action == NVME_FW_CA_NOW && !status)
		nvme_fw_evidence_rebase(&act->evidence);
	step(act, sign_of_commit(act, action, slot, image, status), slot, status);
}

/**
 * nvme_fw_activation_sanitize() - note the drive's answer to an erasing Sanitize
 * @act: the domain
 * @status: the answer
 */
void nvme_fw_activation_sanitize(struct nvme_fw_activation *act, int status)
{
	if (nvme_fw_status_needs_reset(status))
		step(act, NVME_FW_ERASE_REFUSED, act->slot, status);
	else if (!status)
		step(act, NVME_FW_ERASE_TAKEN, 0, 0);
}

/**
 * nvme_fw_activation_down() - a controller of the domain is no longer live
 * @act: the domain
 *
 * Return: what to pass to nvme_fw_activation_reset(), if that turns out to be a reset
 */
unsigned int nvme_fw_activation_down(const struct nvme_fw_activation *act)
{
	return act->serial;
}

/**
 * nvme_fw_activation_reset() - note that a controller of the domain was reset
 * @act: the domain
 * @serial: from when it went down
 *
 * The host cannot tell the kinds of reset apart. The next reading shows whether
 * this one was enough. It came too early for whatever was committed through
 * another controller meanwhile.
 */
void nvme_fw_activation_reset(struct nvme_fw_activation *act, unsigned int serial)
{
	nvme_fw_evidence_reset(&act->evidence);
	if (serial == act->serial || is_in(act, QUIET))
		step(act, NVME_FW_WAS_RESET, act->slot, 0);
}

static enum nvme_fw_sign sign_of_expected(const struct nvme_fw_activation *act,
					  const struct nvme_fw_slots *now, bool overdue)
{
	enum nvme_fw_sign sign;

	if (is_in(act, IMMEDIATE))
		return nvme_fw_evidence_of_immediate(&act->evidence, now, act->slot,
						     is_in(act, INSTALLING), overdue);
	if (is_in(act, OVERWROTE) && now->active && now->active != act->slot)
		return NVME_FW_NOT_ACTIVE;

	sign = nvme_fw_evidence_of_staged(&act->evidence, now, act->slot);
	if (sign == NVME_FW_RUNS && act->pending != NVME_FW_PENDING_CONTROLLER)
		return NVME_FW_RUNS_UNSURE;
	return sign;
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
	const struct nvme_fw_slots *old = nvme_fw_activation_slots(act);
	bool was_named = is_in(act, STAGED | AFTER_RESET) && old && act->slot &&
			 nvme_fw_next_slot(old) == act->slot;
	struct nvme_fw_evidence *ev = &act->evidence;
	enum nvme_fw_change change = NVME_FW_UNCHANGED;
	unsigned int next = nvme_fw_next_slot(now);
	bool was_immediate = is_in(act, IMMEDIATE);

	nvme_fw_evidence_open(ev, now, !is_in(act, QUIET));
	if (!is_in(act, QUIET)) {
		act->slot = act->slot ?: nvme_fw_evidence_chosen(ev, now);
		change = step(act, sign_of_expected(act, now, overdue), act->slot, 0);
	}
	/* Nobody here asked for this one. */
	if (!change && nvme_fw_evidence_switched(ev, now))
		change = NVME_FW_TOOK_EFFECT;
	step(act, NVME_FW_READ, act->slot, 0);

	if (!next)
		step(act, nvme_fw_evidence_of_active(ev, now, was_immediate), now->active, 0);
	else if (is_in(act, QUIET) || (was_named && next != act->slot))
		step(act, NVME_FW_NAMED, next, 0);
	else if (!is_in(act, IMMEDIATE))
		act->slot = next;
	act->knows_selection |= is_in(act, IDLE) && nvme_fw_only_choice(now);
	nvme_fw_evidence_close(ev, now, is_in(act, IMMEDIATE));
	return change;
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
	enum nvme_fw_sign sign;

	nvme_fw_evidence_identified(&act->evidence, running);
	if (!is_in(act, IMMEDIATE) || !overdue)
		return NVME_FW_UNCHANGED;

	sign = nvme_fw_evidence_of_revision(&act->evidence, act->slot, is_in(act, INSTALLING));
	nvme_fw_evidence_rebase(&act->evidence);
	return step(act, sign, 0, 0);
}

/**
 * nvme_fw_activation_slot() - the slot whose image runs after the next reset
 * @act: the domain
 *
 * That is after a reset of the pending kind, and if the drive can load the image.
 *
 * Return: the slot, or 0 if that is not known
 */
unsigned int nvme_fw_activation_slot(const struct nvme_fw_activation *act)
{
	const struct nvme_fw_slots *slots = nvme_fw_activation_slots(act);
	unsigned int slot;

	if (!slots)
		return 0;
	/* The last reading is from before the commit. */
	if (is_in(act, UNREAD | IMMEDIATE))
		return act->knows_selection ? act->slot : 0;

	slot = nvme_fw_next_slot(slots);
	if (!slot && act->knows_selection)
		slot = is_in(act, QUIET) ? slots->active : act->slot;
	if (!slot && nvme_fw_evidence_names_active(&act->evidence))
		slot = slots->active;
	/* A drive that has let a reset go by may have dropped the image. */
	if (!slot && !is_in(act, AFTER_RESET))
		slot = nvme_fw_only_choice(slots);
	return nvme_fw_rev_empty(&slots->slot[slot]) ? 0 : slot;
}

/* Whether an activation is known to be pending or under way */
bool nvme_fw_activation_expected(const struct nvme_fw_activation *act)
{
	return !is_in(act, QUIET);
}

/* Whether an immediate activation has yet to show */
bool nvme_fw_activation_immediate(const struct nvme_fw_activation *act)
{
	return is_in(act, IMMEDIATE);
}

/**
 * nvme_fw_activation_blocking() - the pending reset that forbids a Sanitize
 * @act: the domain
 *
 * This is the pending reset, less the cases where the reading that is on its way
 * is sure to lift the ban, or where the drive can judge better. An unknown reset
 * bans nothing, unless the log still names the slot, or the active slot is sure
 * to have been overwritten.
 *
 * Return: the reset, or NVME_FW_PENDING_NONE
 */
enum nvme_fw_pending nvme_fw_activation_blocking(const struct nvme_fw_activation *act)
{
	if (is_in(act, REPLACED))
		return NVME_FW_PENDING_CONTROLLER;
	if (act->pending == NVME_FW_PENDING_UNKNOWN && !is_in(act, QUIET) &&
	    nvme_fw_evidence_names_pending(&act->evidence))
		return NVME_FW_PENDING_CONTROLLER;
	if (act->pending == NVME_FW_PENDING_UNKNOWN || is_in(act, ENFORCED_RESET))
		return NVME_FW_PENDING_NONE;
	if (is_in(act, AFTER_RESET) && act->pending == NVME_FW_PENDING_CONTROLLER)
		return NVME_FW_PENDING_NONE;
	if (is_in(act, SELECTED) && nvme_fw_evidence_still_runs(&act->evidence, act->slot))
		return NVME_FW_PENDING_NONE;
	return act->pending;
}
