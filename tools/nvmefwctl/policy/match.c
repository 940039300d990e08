// SPDX-License-Identifier: GPL-2.0
/* Find the section that governs a drive. The order of the sections never matters. */

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "policy/match.h"

bool match_model(const struct rule *rule, const char *model)
{
	return !rule->models.count || globs_fit(&rule->models, model);
}

bool match_serial(const struct rule *rule, const char *serial)
{
	return !rule->serials.count || globs_fit(&rule->serials, serial) ||
	       glob_fits(rule->serial_whole, serial);
}

/* Return: whether the section is about this drive, at any revision. */
bool match_means(const struct rule *rule, const struct drive *d)
{
	return match_model(rule, d->model) && match_serial(rule, d->serial);
}

/* Return: whether the section has @revision as bad, for the drives that it means. */
bool match_flags(const struct rule *rule, const char *revision)
{
	return !rule->broken && *revision && globs_fit(&rule->bad, revision);
}

/* Return: a section that has @revision as bad for the drive, whatever its priority; or NULL. */
const struct rule *match_bad(const struct policy *policy, const struct drive *d,
			     const char *revision)
{
	for_each_rule(rule, policy)
		if (match_flags(rule, revision) && match_means(rule, d))
			return rule;
	return NULL;
}

static bool has_reached(const struct rule *rule, const char *running)
{
	return rule->revision && !strcmp(rule->revision, running);
}

/* A glob such as 1.* is not meant to lead from the section's revision to itself. */
static bool starts_from(const struct rule *rule, const char *running)
{
	return strings_have(&rule->from, running) || strings_have(&rule->from_unsplit, running) ||
	       (!has_reached(rule, running) && globs_fit(&rule->from, running));
}

static bool differ(const char *a, const char *b)
{
	return strcmp(a ?: "", b ?: "");
}

/* Return: a key on which two sections differ for a drive at @running, or NULL. */
const char *match_disagreement(const struct rule *a, const struct rule *b, const char *running)
{
	struct image_spec x = rule_image(a), y = rule_image(b);

	if (strcmp(a->revision, b->revision))
		return "revision";
	if (has_reached(a, running))
		return NULL;
	if (strcmp(a->image, b->image))
		return "image";
	if (opening_difference(&x.how, &y.how))
		return opening_difference(&x.how, &y.how);
	if (a->sha256 && b->sha256 && strcmp(a->sha256, b->sha256))
		return "sha256";
	if (a->slot != b->slot)
		return "slot";
	if (a->activate != b->activate)
		return "activate";
	if (a->ignore != b->ignore)
		return "ignore";
	if (differ(a->before, b->before))
		return "before";
	if (differ(a->after, b->after))
		return "after";
	if (a->time_limit != b->time_limit)
		return "time_limit";
	return a->reboot_flag != b->reboot_flag ? "reboot_flag" : NULL;
}

static int rigour(const struct rule *rule)
{
	return 2 * !!rule->sha256 + !!rule->trust;
}

/**
 * struct section - a section that may govern a drive
 * @rule: the section
 * @followed: @next is known
 * @next: the step that follows; NULL if there is none, or if the steps are known to end
 * @cycle: what find_cycle() has found from here, or NULL
 */
struct section {
	const struct rule *rule;
	bool followed;
	struct section *next, *cycle;
};

/* Tell @s of a section that means its drive. They must come in the policy's order. */
void match_add(struct sections *s, const struct rule *rule)
{
	size_t id = s->count;

	/* At any priority, as that may be the line with the error. */
	if (rule->broken)
		s->broken = s->broken ?: rule;
	if (rule->bad.count)
		*append(s->flagging, s->flagging_count) = rule;
	/* One that only names bad revisions governs no drive. */
	if (rule->broken || !(rule->revision || rule->hold))
		return;
	append(s->steps, s->count)->rule = rule;

	if (!rule->from.count) {
		/* Of those that speak at every revision, only the highest can count. */
		int top = s->always.count ? s->steps[*s->always.at].rule->priority : INT_MIN;

		if (rule->priority > top)
			s->always.count = 0;
		if (rule->priority >= top)
			ids_add(&s->always, id);
		return;
	}
	for (size_t i = 0; i < rule->from.count; i++) {
		glob_index_add(&s->speakers, rule->from.at[i], id);
		if (strchr(rule->from.at[i], '['))
			glob_index_add_literal(&s->speakers, rule->from.at[i], id);
	}
	for (size_t i = 0; i < rule->from_unsplit.count; i++)
		glob_index_add_literal(&s->speakers, rule->from_unsplit.at[i], id);
	if (rule->revision)
		glob_index_add_literal(&s->speakers, rule->revision, id);
}

/* Return: the steps of the highest priority among those that speak at @running, in order. */
static struct ids top_speakers(struct sections *s, const char *running)
{
	struct ids ids = glob_index_find(&s->speakers, running);
	bool mixed = ids.count;
	int top = INT_MIN;
	size_t kept = 0;

	for (size_t i = 0; i < s->always.count; i++)
		ids_add(&ids, s->always.at[i]);
	for (size_t i = 0; i < ids.count; i++) {
		int priority = s->steps[ids.at[i]].rule->priority;

		if (priority > top) {
			top = priority;
			kept = 0;
		}
		if (priority == top)
			ids.at[kept++] = ids.at[i];
	}
	ids.count = kept;
	if (mixed)
		ids_sort(&ids);
	return ids;
}

/*
 * A section with "from" speaks for the drives at those revisions. It also
 * speaks for those that have reached its own, unless an equal's "from" leads on
 * from there: that is an upgrade in steps, not a disagreement.
 *
 * Return: the step of a verdict %MATCH_RULE, else NULL.
 */
static struct section *judge(struct sections *s, const char *running, struct verdict *v)
{
	struct ids ids = top_speakers(s, running);
	struct section *chosen = NULL;
	bool leads_on = false;

	*v = (struct verdict){ .match = MATCH_NOT_FROM, .rule = s->steps[s->count - 1].rule };
	for (size_t i = 0; i < ids.count && v->match != MATCH_HOLD; i++) {
		const struct rule *rule = s->steps[ids.at[i]].rule;

		if (rule->hold)
			*v = (struct verdict){ .match = MATCH_HOLD, .rule = rule };
		leads_on |= rule->from.count && starts_from(rule, running);
	}

	for (size_t i = 0; i < ids.count && v->match != MATCH_HOLD; i++) {
		struct section *step = &s->steps[ids.at[i]];
		const struct rule *rule = step->rule;

		if (leads_on && rule->from.count && !starts_from(rule, running))
			continue;

		v->key = chosen ? match_disagreement(chosen->rule, rule, running) : NULL;
		if (v->key) {
			v->match = MATCH_CONFLICT;
			v->other = rule;
			break;
		}
		/* Of sections that agree, the one that checks its image best must count. */
		if (!chosen || rigour(rule) > rigour(chosen->rule))
			chosen = step;
		*v = (struct verdict){ .match = MATCH_RULE, .rule = chosen->rule };
	}
	free(ids.at);
	return v->match == MATCH_RULE ? chosen : NULL;
}

static struct section *next_step(struct sections *s, struct section *step)
{
	const char *revision = step->rule->revision;
	struct section *next;
	struct verdict v;
	struct ids ids;

	if (step->followed)
		return step->next;
	next = judge(s, revision, &v);
	next = next && !has_reached(next->rule, revision) ? next : NULL;

	/* The same goes for all that lead to this revision. */
	ids = glob_index_find(&s->speakers, revision);
	ids_add(&ids, step - s->steps);
	for (size_t i = 0; i < ids.count; i++) {
		step = &s->steps[ids.at[i]];
		if (!step->followed && has_reached(step->rule, revision)) {
			step->next = next;
			step->followed = true;
		}
	}
	free(ids.at);
	return next;
}

/* Return: a step in the cycle that @first leads to, or NULL if the steps end. */
static struct section *find_cycle(struct sections *s, struct section *first)
{
	struct section *step = first;

	if (first->cycle)
		return first->cycle;
	/* More steps than there are sections must have come round. */
	for (size_t i = 0; step && i < s->count; i++)
		step = next_step(s, step);
	first->cycle = step;
	if (step)
		return step;
	/* No later search need come this way again. */
	for (; first; first = step) {
		step = first->next;
		first->next = NULL;
	}
	return NULL;
}

/* Return: what all the sections of a drive say about it at @running. Later calls are quicker. */
struct verdict match_at(struct sections *s, const char *running)
{
	struct section *step;
	struct verdict v;

	if (s->broken || !s->count)
		return (struct verdict){ s->broken ? MATCH_BROKEN : MATCH_NONE, s->broken };
	step = judge(s, running, &v);
	if (!step)
		return v;
	step = find_cycle(s, step);
	if (step)
		return (struct verdict){ MATCH_CYCLE, step->rule, next_step(s, step)->rule };
	for (size_t i = 0; i < s->flagging_count; i++)
		if (match_flags(s->flagging[i], v.rule->revision))
			return (struct verdict){ MATCH_BAD, v.rule, s->flagging[i] };
	return v;
}

void match_free(struct sections *s)
{
	free(s->steps);
	free(s->always.at);
	free(s->flagging);
	glob_index_free(&s->speakers);
}

/**
 * match_drive() - ask what a policy says about a drive
 * @policy: all sections
 * @d: the drive, of which only the model and the serial number count
 * @running: the revision that it runs, or is imagined to
 *
 * Return: the verdict.
 */
struct verdict match_drive(const struct policy *policy, const struct drive *d, const char *running)
{
	struct sections s = {};
	struct verdict v;

	for_each_rule(rule, policy)
		if (match_means(rule, d))
			match_add(&s, rule);
	v = match_at(&s, running);
	match_free(&s);
	return v;
}
