// SPDX-License-Identifier: GPL-2.0
/*
 * Judge the words to=, from= and spare against what is known of a drive.
 */
#include "condition.h"

static const struct nvme_fw_slots *slots_of(const struct nvme_fw_facts *facts)
{
	return &facts->act.evidence.slots;
}

static unsigned int running_slot(const struct nvme_fw_facts *facts)
{
	return nvme_fw_evidence_running_slot(&facts->act.evidence);
}

/* Whether a revision runs, in the spelling of Identify or of the slot log */
bool nvme_fw_condition_runs(const struct nvme_fw_facts *facts, const struct nvme_fw_rev *rev)
{
	const struct nvme_fw_slots *slots = slots_of(facts);

	return nvme_fw_rev_equal(&facts->id.running, rev) ||
	       (nvme_fw_rev_equal(&facts->id.running, &slots->running) &&
		nvme_fw_rev_equal(&slots->slot[running_slot(facts)], rev));
}

static bool shows(const struct nvme_fw_facts *facts, unsigned int slot,
		  const struct nvme_fw_rev *rev)
{
	const struct nvme_fw_rev *spelling = &facts->act.evidence.spelling;
	const struct nvme_fw_rev *held = &slots_of(facts)->slot[slot];

	if (nvme_fw_rev_equal(held, rev))
		return true;
	/* Only a drive that adds to the running revision in its log may add to another. */
	if (!nvme_fw_rev_alike(spelling, &facts->id.running))
		return false;
	if (nvme_fw_rev_equal(held, spelling))
		return nvme_fw_rev_equal(&facts->id.running, rev);
	return nvme_fw_rev_alike(held, rev);
}

static bool holds(const struct nvme_fw_facts *facts, unsigned int slot,
		  const struct nvme_fw_rev *rev)
{
	if (slot && slot == facts->claim.slot)
		return nvme_fw_rev_equal(&facts->claim.rev, rev);
	if (slot == slots_of(facts)->active && facts->act.evidence.unseen)
		return false;
	return shows(facts, slot, rev);
}

static unsigned int slot_of(const struct nvme_fw_facts *facts, const struct nvme_fw_rev *rev)
{
	unsigned int slot;

	for (slot = 1; slot <= facts->id.slot_count; slot++)
		if (holds(facts, slot, rev))
			return slot;
	return 0;
}

static bool is_pending(const struct nvme_fw_facts *facts)
{
	return nvme_fw_activation_expected(&facts->act) || nvme_fw_activation_blocking(&facts->act);
}

/* The less is lost with a slot, the lower its worth. Those that are not spare have none. */
static int worth(const struct nvme_fw_facts *facts, unsigned int slot)
{
	const struct nvme_fw_slots *slots = slots_of(facts);
	bool has_running = shows(facts, slot, &facts->id.running);

	if ((slot == 1 && facts->id.slot1_read_only) || slot == slots->active ||
	    slot == facts->act.slot || slot == nvme_fw_next_slot(slots))
		return 0;
	if (nvme_fw_rev_empty(&slots->slot[slot]))
		return 1;
	/* A drive that names no active slot may run from any that has an image. */
	if (!slots->active && (has_running || !slot_of(facts, &facts->id.running)))
		return 0;
	/* Nor is any of them known to be unselected if the pending slot is not known. */
	if (is_pending(facts) && !facts->act.slot && !nvme_fw_activation_slot(&facts->act))
		return 0;
	return has_running ? 3 : 2;
}

static unsigned int spare_slot(const struct nvme_fw_facts *facts)
{
	unsigned int slot, best = 0;

	for (slot = 1; slot <= facts->id.slot_count; slot++)
		if (worth(facts, slot) && (!best || worth(facts, slot) < worth(facts, best)))
			best = slot;
	return best;
}

static bool runs_one_of(const struct nvme_fw_facts *facts, const struct nvme_fw_args *args)
{
	unsigned int i;

	for (i = 0; i < args->nr_from; i++)
		if (nvme_fw_condition_runs(facts, &args->from[i]))
			return true;
	return false;
}

/**
 * nvme_fw_condition_check() - whether a request is to go ahead
 * @facts: with the slot log read, if @args has to= or spare
 * @verb: the file that was written
 * @args: the line
 * @slot: set to the slot that is to be used, or else that the result is about
 *
 * Return: NVME_FW_NONE to go ahead; a success if there is nothing to do; or a failure
 */
enum nvme_fw_result nvme_fw_condition_check(const struct nvme_fw_facts *facts,
					    const struct nvme_fw_verb *verb,
					    const struct nvme_fw_args *args, unsigned int *slot)
{
	unsigned int next = nvme_fw_activation_slot(&facts->act), holder = 0;
	bool pending = is_pending(facts), runs = false, selected = false;

	/* A slot that looks empty is never said to be the next. */
	if (!next && facts->act.slot == facts->claim.slot)
		next = facts->claim.slot;
	if (nvme_fw_has_to(args)) {
		selected = holds(facts, next, &args->to);
		runs = nvme_fw_condition_runs(facts, &args->to);
		/* Only a commit makes sure of a selection that the drive may hide. */
		if (runs && (selected || (!pending && (verb->image || next)))) {
			*slot = slots_of(facts)->active;
			return NVME_FW_ACTIVATED;
		}
		/* A revision that waits for a reset is what activate_now is for. */
		if (selected && (verb->image || verb->action != NVME_FW_CA_NOW)) {
			*slot = next;
			return NVME_FW_RESET_REQUIRED;
		}
		holder = verb->image ? slot_of(facts, &args->to) : 0;
		*slot = holder;
		if (holder && verb->action == NVME_FW_CA_STORE)
			return NVME_FW_STORED;
	}

	*slot = args->target;
	if (args->nr_from && !runs && !runs_one_of(facts, args))
		return NVME_FW_UNEXPECTED_REVISION;
	if (holder && !runs) {
		*slot = holder;
		return NVME_FW_ALREADY_STORED;
	}
	if (holder || (args->nr_from && pending && !selected))
		return NVME_FW_ACTIVATION_PENDING;
	if (nvme_fw_has_to(args) && !verb->image && !holds(facts, *slot, &args->to))
		return NVME_FW_WRONG_REVISION;
	if (args->spare)
		*slot = spare_slot(facts);
	return args->spare && !*slot ? NVME_FW_NO_SPARE_SLOT : NVME_FW_NONE;
}

/* The slot that a drive has chosen for an image, or 0 if nothing shows it */
unsigned int nvme_fw_condition_stored_in(const struct nvme_fw_facts *before,
					 const struct nvme_fw_facts *after)
{
	unsigned int slot;

	for (slot = 1; slot <= after->id.slot_count; slot++)
		if (!nvme_fw_rev_equal(&slots_of(before)->slot[slot], &slots_of(after)->slot[slot]))
			return slot;
	return after->act.slot;
}

/**
 * nvme_fw_condition_proof() - whether an image that was stored is the wanted revision
 * @before: from before the commit
 * @after: from a reading after it
 * @slot: where it was stored, or 0 if that is not known
 * @rev: the revision
 *
 * Return: what the slot log says
 */
enum nvme_fw_proof nvme_fw_condition_proof(const struct nvme_fw_facts *before,
					   const struct nvme_fw_facts *after, unsigned int slot,
					   const struct nvme_fw_rev *rev)
{
	const struct nvme_fw_rev *spelling = &before->act.evidence.spelling;
	const struct nvme_fw_slots *slots = slots_of(after);

	/* Some drives show a revision only once it runs. */
	if (nvme_fw_rev_empty(&slots->slot[slot]) ||
	    (slot == slots->active && after->act.evidence.unseen))
		return NVME_FW_NOT_SHOWN;
	if (shows(after, slot, rev))
		return NVME_FW_AS_WANTED;
	/* A log whose spelling has nothing in common with Identify's proves nothing. */
	if (before->act.state == NVME_FW_ST_UNEXPLAINED && !nvme_fw_rev_empty(spelling) &&
	    !nvme_fw_rev_alike(spelling, &before->id.running) &&
	    !slot_of(before, &before->id.running))
		return NVME_FW_NOT_SHOWN;
	return NVME_FW_OTHER_REVISION;
}

/**
 * nvme_fw_condition_fallback() - the slot to select in place of one with a wrong image
 * @before: from before the commit
 * @after: from a reading after it
 * @slot: the one with the wrong image
 *
 * Return: the one that was to run next, or else one with what ran, or 0 if there is none
 */
unsigned int nvme_fw_condition_fallback(const struct nvme_fw_facts *before,
					const struct nvme_fw_facts *after, unsigned int slot)
{
	unsigned int next = nvme_fw_activation_slot(&before->act), other;

	if (next && next != slot)
		return next;
	other = running_slot(before);
	if (other && other != slot)
		return other;
	for (other = 1; other <= after->id.slot_count; other++)
		if (other != slot && holds(before, other, &before->id.running))
			return other;
	return 0;
}
