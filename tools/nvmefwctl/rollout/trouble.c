// SPDX-License-Identifier: GPL-2.0
/* What the records tell and no drive's account can, since the drive may be gone. */

#include <stdlib.h>
#include <string.h>

#include "rollout/ledger.h"
#include "rollout/trouble.h"

static bool asks_for(const struct rule *rule, const struct record *r)
{
	return !rule->hold && rule->revision && !strcmp(rule->revision, r->revision);
}

static void add(struct troubles *list, const struct policy *policy, struct trouble t)
{
	for (size_t i = 0; i < policy->count; i++)
		t.wanted |= asks_for(&policy->rules[i], t.record);
	*append(list->at, list->count) = t;
}

/* The record of a wrong image outlasts its mending, so it counts only while that is in use. */
static char *wrong_image_in_use(struct survey *s, const struct record *r)
{
	char *story = NULL;

	for (size_t i = 0; *ledger_wrong_image(r) && !story && i < s->policy.count; i++) {
		const struct rule *rule = &s->policy.rules[i];
		struct image_spec spec = rule_image(rule);

		if (rule->broken || !asks_for(rule, r))
			continue;
		story = ledger_wrong_story(r, r->revision, image_get(&s->images, &spec, NULL));
	}
	return story;
}

/* Return: the records for which some firmware is held back from all drives. */
struct troubles troubles_halts(struct survey *s)
{
	struct troubles list = {};

	for_each_record(r, &s->state) {
		char *story = ledger_halts(&s->state, r) ? ledger_halt_story(r, r->revision) :
							   wrong_image_in_use(s, r);

		if (story)
			add(&list, &s->policy, (struct trouble){ r, story });
	}
	return list;
}

/* Return: the drives whose last attempt staged or failed, and that are not well among @host's. */
struct troubles troubles_missing(const struct survey *s, const struct drive_list *host)
{
	struct troubles list = {};

	for_each_record(r, &s->state) {
		enum fate fate = FATE_PRESENT;

		if (ledger_awaits_reset(r) || ledger_has_failed(&s->state, r))
			fate = missing_fate(r, host);
		if (fate != FATE_PRESENT)
			add(&list, &s->policy, (struct trouble){ r, missing_story(r, fate), fate });
	}
	return list;
}

void troubles_free(struct troubles *list)
{
	for (size_t i = 0; i < list->count; i++)
		free(list->at[i].reason);
	free(list->at);
}
