// SPDX-License-Identifier: GPL-2.0
/* Decide which slot to use, and for what. Nothing here touches a file or a device. */

#include <string.h>

#include "lib/util.h"
#include "policy/slot.h"

/* Return: a slot that holds the running revision, the active one if it does; or 0. */
int slot_way_back(const struct drive *d)
{
	if (drive_slot_holds(d, d->active, d->running))
		return d->active;
	return drive_slot_of(d, d->running);
}

/* Return: how much is lost by overwriting a slot, from 0 for an empty one. */
int slot_worth(const struct drive *d, int slot)
{
	if (slot == d->active)
		return 4;
	if (slot == slot_way_back(d))
		return 3;
	if (slot == d->next)
		return 2;
	return *d->slot[slot] ? 1 : 0;
}

/* Return: the best slot for a new image, or 0 if none can be written. */
int slot_for_image(const struct drive *d)
{
	int best = 0;

	for (int slot = d->slot1_read_only ? 2 : 1; slot <= d->slot_count; slot++)
		if (!best || slot_worth(d, slot) < slot_worth(d, best))
			best = slot;
	return best;
}

/**
 * slot_step() - decide how to reach a revision that is not running
 * @rule: the governing section
 * @d: the drive, with its slots known
 * @slot: gets the slot that holds the revision or is to take it
 *
 * Return: the next step.
 */
enum step slot_step(const struct rule *rule, const struct drive *d, int *slot)
{
	*slot = d->next;
	if (drive_slot_holds(d, *slot, rule->revision))
		return STEP_WAIT;

	*slot = rule->slot;
	if (drive_slot_holds(d, *slot, rule->revision))
		return STEP_SELECT;
	*slot = drive_slot_of(d, rule->revision);
	if (*slot)
		return STEP_SELECT;

	*slot = rule->slot ?: slot_for_image(d);
	return STEP_DOWNLOAD;
}

bool slot_is_usable(const struct drive *d, int slot, bool writing)
{
	return d->updatable && slot && slot <= d->slot_count &&
	       !(writing && slot == 1 && d->slot1_read_only);
}

/* Return: why the drive can take no request for @slot, to be freed; or NULL. */
char *slot_problem(const struct drive *d, int slot, bool writing)
{
	if (slot_is_usable(d, slot, writing))
		return NULL;
	if (!d->updatable)
		return xstrdup("the drive does not support firmware updates");
	if (!slot)
		return xstrdup("the drive's only slot is read-only");
	if (slot > d->slot_count)
		return xasprintf("there is no slot %d: the drive has %d", slot, d->slot_count);
	return xstrdup("slot 1 is read-only; choose another");
}
