// SPDX-License-Identifier: GPL-2.0
/* Decide what a drive needs. Nothing here touches a file or a device. */

#include <fnmatch.h>
#include <string.h>

#include "lib/util.h"
#include "policy/plan.h"

static bool fits(const char *glob, const char *text)
{
	/* A backslash is part of \xNN. */
	return !glob || !fnmatch(glob, text, FNM_NOESCAPE);
}

static bool means(const struct rule *rule, const struct drive *d)
{
	return fits(rule->model, d->model) && fits(rule->serial, d->serial);
}

static bool starts_from(const struct rule *rule, const struct drive *d)
{
	for (size_t i = 0; i < rule->from_count; i++)
		if (!strcmp(rule->from[i], d->running))
			return true;
	return false;
}

/* Return: a key on which two sections differ, or NULL. */
static const char *disagreement(const struct rule *a, const struct rule *b,
				const struct drive *d)
{
	if (strcmp(a->revision, b->revision))
		return "revision";
	if (!strcmp(a->revision, d->running))
		return NULL;
	if (strcmp(a->image, b->image))
		return "image";
	if (a->sha256 && b->sha256 && strcmp(a->sha256, b->sha256))
		return "sha256";
	if (a->slot != b->slot)
		return "slot";
	return a->now != b->now ? "activate" : NULL;
}

/**
 * plan_match() - find the section that governs a drive
 * @policy: all sections
 * @d: the drive
 *
 * A section with "from" speaks for the drives at those revisions. It also
 * speaks for those that have reached its own, unless another section's "from"
 * leads on from there: that is an upgrade in steps, not a disagreement.
 *
 * Return: the verdict, which does not depend on the order of the sections.
 */
struct verdict plan_match(const struct policy *policy, const struct drive *d)
{
	struct verdict v = { MATCH_NONE };
	bool leads_on = false;

	for (size_t i = 0; i < policy->count; i++) {
		const struct rule *rule = &policy->rules[i];

		if (!means(rule, d))
			continue;
		if (rule->broken)
			return (struct verdict){ .match = MATCH_BROKEN, .rule = rule };
		leads_on |= starts_from(rule, d);
		v = (struct verdict){ .match = MATCH_NOT_FROM, .rule = rule };
	}

	for (size_t i = 0; i < policy->count; i++) {
		const struct rule *rule = &policy->rules[i];

		if (!means(rule, d))
			continue;
		if (rule->from_count && !starts_from(rule, d) &&
		    (leads_on || strcmp(rule->revision, d->running)))
			continue;

		v.key = v.match == MATCH_RULE ? disagreement(v.rule, rule, d) : NULL;
		if (v.key) {
			v.match = MATCH_CONFLICT;
			v.other = rule;
			break;
		}
		/* Of sections that agree, one with a hash must be the one that counts. */
		if (v.match != MATCH_RULE || (rule->sha256 && !v.rule->sha256))
			v.rule = rule;
		v.match = MATCH_RULE;
	}
	return v;
}

/* Return: a slot that holds the running revision, the active one if it does; or 0. */
int plan_way_back(const struct drive *d)
{
	if (drive_slot_holds(d, d->active, d->running))
		return d->active;
	for (int slot = 1; slot <= d->slot_count; slot++)
		if (drive_slot_holds(d, slot, d->running))
			return slot;
	return 0;
}

/* How much is lost by overwriting a slot. */
static int worth(const struct drive *d, int slot)
{
	if (slot == d->active)
		return 4;
	if (slot == plan_way_back(d))
		return 3;
	if (slot == d->next)
		return 2;
	return *d->slot[slot] ? 1 : 0;
}

/* Return: the best slot for a new image, or 0 if none can be written. */
int plan_free_slot(const struct drive *d)
{
	int best = 0;

	for (int slot = d->slot1_read_only ? 2 : 1; slot <= d->slot_count; slot++)
		if (!best || worth(d, slot) < worth(d, best))
			best = slot;
	return best;
}

/**
 * plan_step() - decide how to reach a revision that is not running
 * @rule: the governing section
 * @d: the drive, with its slots known
 * @slot: gets the slot that holds the revision or is to take it
 *
 * Return: the next step.
 */
enum step plan_step(const struct rule *rule, const struct drive *d, int *slot)
{
	*slot = drive_selected_slot(d);
	if (drive_slot_holds(d, *slot, rule->revision))
		return STEP_WAIT;

	*slot = rule->slot;
	if (drive_slot_holds(d, *slot, rule->revision))
		return STEP_SELECT;
	for (*slot = 1; *slot <= d->slot_count; ++*slot)
		if (drive_slot_holds(d, *slot, rule->revision))
			return STEP_SELECT;

	*slot = rule->slot ?: plan_free_slot(d);
	return STEP_DOWNLOAD;
}

/* Return: why the drive can take no request for @slot, to be freed; or NULL. */
char *plan_slot_problem(const struct drive *d, int slot, bool writing)
{
	if (!d->updatable)
		return xstrdup("the drive does not support firmware updates");
	if (!slot)
		return xstrdup("the drive's only slot is read-only");
	if (slot > d->slot_count)
		return xasprintf("there is no slot %d: the drive has %d", slot, d->slot_count);
	if (writing && slot == 1 && d->slot1_read_only)
		return xstrdup("slot 1 is read-only; choose another");
	return NULL;
}
