// SPDX-License-Identifier: GPL-2.0
/* Starting to run another image: at once, after a pause, or at a reset. */
#include "drive/drive.h"

/* An image's own option goes before the drive's trait. */
enum needs slot_needs(const struct domain *domain, unsigned int slot)
{
	return domain->slots[slot].needs ?: domain->subsys->traits.needs;
}

enum outcome image_outcome(const struct domain *domain, const struct image *image)
{
	return image->outcome ?: domain->subsys->traits.outcome;
}

/* Returns the slot that waits to be activated, or 0. */
unsigned int activation_pending(const struct domain *domain)
{
	unsigned int slot = domain->next ?: domain->active;

	if (!image_present(&domain->slots[slot]))
		return 0;
	return slot != domain->active || domain->overwritten ? slot : 0;
}

/* The status that names the reset for @slot. None names a power cycle. */
uint16_t activation_status(const struct domain *domain, unsigned int slot)
{
	switch (slot_needs(domain, slot)) {
	case NEEDS_CONVENTIONAL:
		return ST_NEEDS_CONVENTIONAL;
	case NEEDS_SUBSYSTEM:
		return ST_NEEDS_SUBSYSTEM;
	default:
		return ST_NEEDS_CONTROLLER;
	}
}

static void announce(struct domain *domain, enum event event)
{
	struct drive *member = NULL;

	while ((member = drive_next(domain->subsys, member)))
		if (member->domain == domain)
			event_raise(member, event);
}

/* From a timer, since the command or reset that activates the image is still under way. */
static void die(void *data)
{
	struct domain *domain = data;
	struct drive *member = NULL;

	while ((member = drive_next(domain->subsys, member)))
		if (member->domain == domain && member->plugged)
			drive_vanish(member);
}

void activation_kill(struct domain *domain)
{
	domain->dead = true;
	timer_start(&domain->death, 0, die, domain);
}

static void load(struct domain *domain)
{
	unsigned int slot = activation_pending(domain);
	struct image *image = &domain->slots[slot];
	enum outcome outcome = image_outcome(domain, image);

	domain->next = 0;
	if (!slot)
		return;
	if (slot == domain->active)
		domain->overwritten = false;
	if (outcome == OUTCOME_NEVER || outcome == OUTCOME_IGNORE)
		return;

	if (domain->subsys->sanitize.state == SANITIZE_RUNNING)
		sanitize_end(domain->subsys, true);
	history_activation(domain, slot, outcome == OUTCOME_REVERT);
	if (outcome == OUTCOME_REVERT) {
		announce(domain, EVENT_LOAD_ERROR);
		return;
	}
	if (outcome == OUTCOME_FATAL)
		activation_kill(domain);
	if (outcome == OUTCOME_READ_ONLY)
		domain->subsys->traits.warning |= WARNING_READ_ONLY;
	if (domain->subsys->traits.warning_after != AUTO)
		domain->subsys->traits.warning = domain->subsys->traits.warning_after;
	domain->subsys->id_changes += domain->subsys->traits.new_ids || outcome == OUTCOME_NEW_ID;
	domain->loads++;
	domain->active = slot;
	domain->overwritten = false;
	memcpy(domain->running, image->revision, REVISION_BYTES);
}

/* Ends the pause, if there is one, with the new image running. */
void activation_resume(struct domain *domain)
{
	struct drive *member = NULL;

	if (!domain->paused)
		return;
	timer_stop(&domain->pause);
	domain->paused = false;
	load(domain);
	while ((member = drive_next(domain->subsys, member)))
		if (member->domain == domain)
			requests_resume(member);
}

static void pause_expired(void *domain)
{
	activation_resume(domain);
}

/* Activates the next slot without a reset. */
void activation_start(struct domain *domain)
{
	const struct traits *traits = &domain->subsys->traits;

	domain->pause_torn = false;
	if (traits->pause_ms)
		domain->paused = true;
	else
		load(domain);
	if (traits->pause_ms && traits->pause_ms != MANUAL)
		timer_start(&domain->pause, traits->pause_ms, pause_expired, domain);
	if (traits->notice)
		announce(domain, EVENT_ACTIVATION);
}

void activation_at_reset(struct domain *domain, enum reset kind)
{
	static const enum reset weakest[] = {
		[NEEDS_NONE]		= RESET_CONTROLLER,
		[NEEDS_CONTROLLER]	= RESET_CONTROLLER,
		[NEEDS_CONVENTIONAL]	= RESET_CONVENTIONAL,
		[NEEDS_SUBSYSTEM]	= RESET_SUBSYSTEM,
		[NEEDS_POWER]		= RESET_POWER,
		[NEEDS_TIME]		= RESET_CONTROLLER,
	};
	unsigned int slot = activation_pending(domain);
	bool loads = slot && (domain->paused || kind >= weakest[slot_needs(domain, slot)]);

	if (domain->paused)
		activation_resume(domain);
	else if (loads)
		load(domain);
	if (!loads)
		history_reset(domain, 0);
	else if (memcmp(domain->running, domain->slots[slot].revision, REVISION_BYTES))
		history_reset(domain, 2);
	else
		history_reset(domain, 1);
}
