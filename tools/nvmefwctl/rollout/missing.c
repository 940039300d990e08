// SPDX-License-Identifier: GPL-2.0
/* Which drives are missing or hold firmware back, and whether the policy still wants it. */

#include <stdlib.h>
#include <string.h>

#include "rollout/rollout.h"

static const struct image *image_of(struct host *h, const struct rule *rule)
{
	struct image_spec spec = rule_image(rule);

	return image_get(&h->images, &spec, NULL);
}

/* The image counts under any revision, unless it is the revision that was wrong. */
static bool asks_for(struct host *h, const struct rule *rule, const struct record *r)
{
	if (rule->hold || rule->broken || !rule->revision || !match_model(rule, r->id.model))
		return false;
	return !strcmp(rule->revision, r->revision) ||
	       (*r->sha256 && strcmp(r->sha256, r->wrong) &&
		!strcmp(image_of(h, rule)->sha256, r->sha256));
}

/* Return: the section that still wants the firmware of @r for that drive or its like, or NULL. */
const struct rule *record_wanted_by(struct host *h, const struct record *r)
{
	const struct rule *rule = record_section(&h->policy, r, NULL);

	if (rule)
		return asks_for(h, rule, r) ? rule : NULL;
	for_each_rule(other, &h->policy)
		if (asks_for(h, other, r))
			return other;
	return NULL;
}

/* Return: a controller of the record's drive, a live one if there is any; or NULL. */
const struct drive *record_drive(const struct host *h, const struct record *r)
{
	const struct drive *silent = NULL;

	for_each_with_serial(d, &h->drives, r->id.serial) {
		if (drive_is_live(d) && record_is_renamed(&h->state, r, d))
			return d;
		/* Without fw/, the domain is not known. */
		if (!*d->state || strcmp(d->model, r->id.model) ||
		    (d->managed && !identity_is(&r->id, d)))
			continue;
		if (drive_is_live(d))
			return d;
		silent = d;
	}
	return silent;
}

/* Return: for a drive whose last attempt staged or failed, the other driver that has it now. */
char *record_other_driver(struct host *h, const struct record *r)
{
	if ((!record_awaits_reset(r) && !record_has_failed(r)) || !*r->pci || record_drive(h, r))
		return NULL;
	return find_other_driver(r->pci);
}

/* Return: for a drive whose last attempt staged or failed, why it is not well on this host. */
char *record_why_missing(struct host *h, const struct record *r)
{
	char *driver = record_other_driver(h, r);
	bool given_away = driver;
	const struct drive *d;

	free(driver);
	if (given_away || (!record_awaits_reset(r) && !record_has_failed(r)))
		return NULL;
	d = record_drive(h, r);
	if (!d || !drive_is_live(d))
		return explain_missing(r, d ? "it is not answering" :
					      "it is no longer on this host");
	return record_fell_back(r, d) ? explain_missing(r, NULL) : NULL;
}

/* Return: why some firmware is held back from all drives for what it did to this one. */
char *record_why_held_back(struct host *h, const struct record *r)
{
	const struct image *image;
	const struct rule *rule;
	bool in_use;

	if (record_halts(r))
		return explain_halt(r, r->revision);
	/* The record of a wrong image outlasts its fix, and counts only until then. */
	rule = *r->wrong ? record_wanted_by(h, r) : NULL;
	if (!rule || strcmp(rule->revision, r->revision))
		return NULL;
	image = image_of(h, rule);
	/* Choosing among a cabinet's images takes a command, so go by the last attempt. */
	in_use = *image->sha256 ? !strcmp(image->sha256, r->wrong) :
				  !image->error && r->result == RES_WRONG_REVISION;
	return in_use ? explain_wrong_image(r, image) : NULL;
}

static bool policy_names(const struct policy *policy, const char *revision)
{
	for_each_rule(rule, policy)
		if (rule->revision && !strcmp(rule->revision, revision))
			return true;
	return false;
}

/* Return: whether the policy has left a revision that did harm, for one that drives ran before. */
bool records_show_recall(struct host *h)
{
	for_each_record(r, &h->state) {
		char *harm = record_why_missing(h, r) ?: record_why_held_back(h, r);
		bool left = harm && !record_wanted_by(h, r);

		free(harm);
		if (!left)
			continue;
		for_each_record(other, &h->state)
			if (!strcmp(other->revision, r->revision) &&
			    policy_names(&h->policy, other->from))
				return true;
	}
	return false;
}
