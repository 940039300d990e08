// SPDX-License-Identifier: GPL-2.0
/* What the records tell and no drive's account can, since the drive may be gone. */

#include <stdlib.h>
#include <string.h>

#include "policy/match.h"
#include "rollout/record.h"
#include "rollout/trouble.h"

static const struct image *image_of(struct survey *s, const struct rule *rule)
{
	struct image_spec spec = rule_image(rule);

	return image_get(&s->images, &spec, NULL);
}

static struct verdict verdict_for(const struct survey *s, const struct record *r)
{
	struct drive d = { .model = r->model, .serial = r->serial };

	return match_drive(&s->policy, &d, r->from);
}

/* The image counts under any revision, unless it is the revision that was wrong. */
static bool asks_for(struct survey *s, const struct rule *rule, const struct record *r)
{
	if (rule->hold || rule->broken || !match_glob(rule->model, r->model))
		return false;
	return !strcmp(rule->revision, r->revision) ||
	       (*r->sha256 && strcmp(r->sha256, ledger_wrong_image(r)) &&
		!strcmp(image_of(s, rule)->sha256, r->sha256));
}

/* Return: the section that still wants the firmware of @r for that drive or its like, or NULL. */
static const struct rule *wanted_by(struct survey *s, const struct record *r)
{
	struct verdict v = verdict_for(s, r);

	if (v.match == MATCH_RULE)
		return asks_for(s, v.rule, r) ? v.rule : NULL;
	for (size_t i = 0; i < s->policy.count; i++)
		if (asks_for(s, &s->policy.rules[i], r))
			return &s->policy.rules[i];
	return NULL;
}

static void add(struct troubles *list, struct survey *s, struct trouble t)
{
	t.wanted = wanted_by(s, t.record);
	*append(list->at, list->count) = t;
}

/* The record of a wrong image outlasts its mending, so it counts only while that is in use. */
static char *wrong_image_in_use(struct survey *s, const struct record *r)
{
	const struct rule *rule = *ledger_wrong_image(r) ? wanted_by(s, r) : NULL;
	const struct image *image;
	bool in_use;

	if (!rule || strcmp(rule->revision, r->revision))
		return NULL;
	image = image_of(s, rule);
	/* Choosing among a cabinet's images takes a command, so go by the last attempt. */
	in_use = *image->sha256 ? !strcmp(image->sha256, ledger_wrong_image(r)) :
				  !image->error && result_of(r->result) == RES_WRONG_REVISION;
	return in_use ? ledger_wrong_story(r, image) : NULL;
}

/* Return: the records for which some firmware is held back from all drives. */
struct troubles troubles_halts(struct survey *s)
{
	struct troubles list = {};

	for_each_record(r, &s->state) {
		char *story = ledger_halts(r) ? ledger_halt_story(r, r->revision) :
						wrong_image_in_use(s, r);

		if (story)
			add(&list, s, (struct trouble){ r, story });
	}
	return list;
}

/* Return: the drives whose last attempt staged or failed, and that are not well among @host's. */
struct troubles troubles_missing(struct survey *s, const struct drive_list *host)
{
	struct troubles list = {};

	for_each_record(r, &s->state) {
		enum fate fate = FATE_PRESENT;

		if (ledger_awaits_reset(r) || ledger_has_failed(r))
			fate = missing_fate(&s->state, r, host);
		if (fate != FATE_PRESENT)
			add(&list, s, (struct trouble){ r, missing_story(r, fate), fate });
	}
	return list;
}

void troubles_free(struct troubles *list)
{
	for (size_t i = 0; i < list->count; i++)
		free(list->at[i].reason);
	free(list->at);
}
