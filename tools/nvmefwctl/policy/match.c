// SPDX-License-Identifier: GPL-2.0
/* Find the section that governs a drive. The order of the sections never matters. */

#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "policy/match.h"

bool match_glob(const char *glob, const char *text)
{
	/* A backslash is part of \xNN. */
	return !fnmatch(glob, text, FNM_NOESCAPE);
}

bool match_any(const struct strings *globs, const char *text)
{
	for (size_t i = 0; i < globs->count; i++)
		if (match_glob(globs->at[i], text))
			return true;
	return false;
}

bool match_model(const struct rule *rule, const char *model)
{
	return !rule->models.count || match_any(&rule->models, model);
}

bool match_serial(const struct rule *rule, const char *serial)
{
	return !rule->serials.count || match_any(&rule->serials, serial) ||
	       match_glob(rule->serial_whole, serial);
}

/* Return: whether the section is about this drive, at any revision. */
bool match_means(const struct rule *rule, const struct drive *d)
{
	return match_model(rule, d->model) && match_serial(rule, d->serial);
}

/* Return: a section that has @revision as bad for the drive, whatever its priority; or NULL. */
const struct rule *match_bad(const struct policy *policy, const struct drive *d,
			     const char *revision)
{
	for_each_rule(rule, policy)
		if (!rule->broken && *revision && match_any(&rule->bad, revision) &&
		    match_means(rule, d))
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
	       (!has_reached(rule, running) && match_any(&rule->from, running));
}

static bool speaks_at(const struct rule *rule, const char *running)
{
	return !rule->from.count || starts_from(rule, running) || has_reached(rule, running);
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

/* The sections that mean one drive. */
struct sections {
	const struct rule **at;
	size_t count;
};

static int top_priority(const struct sections *s, const char *running)
{
	int top = INT_MIN;

	for (size_t i = 0; i < s->count; i++)
		if (s->at[i]->priority > top && speaks_at(s->at[i], running))
			top = s->at[i]->priority;
	return top;
}

/*
 * A section with "from" speaks for the drives at those revisions. It also
 * speaks for those that have reached its own, unless an equal's "from" leads on
 * from there: that is an upgrade in steps, not a disagreement.
 */
static struct verdict judge(const struct sections *s, const char *running)
{
	struct verdict v = { .match = MATCH_NOT_FROM, .rule = s->at[s->count - 1] };
	int top = top_priority(s, running);
	bool leads_on = false;

	for (size_t i = 0; i < s->count; i++) {
		const struct rule *rule = s->at[i];

		if (rule->priority != top || !speaks_at(rule, running))
			continue;
		if (rule->hold)
			return (struct verdict){ .match = MATCH_HOLD, .rule = rule };
		leads_on |= starts_from(rule, running);
	}

	for (size_t i = 0; i < s->count; i++) {
		const struct rule *rule = s->at[i];

		if (rule->priority != top || !speaks_at(rule, running) ||
		    (leads_on && rule->from.count && !starts_from(rule, running)))
			continue;

		v.key = v.match == MATCH_RULE ? match_disagreement(v.rule, rule, running) : NULL;
		if (v.key) {
			v.match = MATCH_CONFLICT;
			v.other = rule;
			break;
		}
		/* Of sections that agree, the one that checks its image best must count. */
		if (v.match != MATCH_RULE || rigour(rule) > rigour(v.rule))
			v.rule = rule;
		v.match = MATCH_RULE;
	}
	return v;
}

/* Return: the step that follows @step, or NULL if that is the last. */
static const struct rule *next_step(const struct sections *s, const struct rule *step)
{
	struct verdict v = judge(s, step->revision);

	return v.match == MATCH_RULE && !has_reached(v.rule, step->revision) ? v.rule : NULL;
}

static struct verdict follow_steps(const struct sections *s, const char *running)
{
	struct verdict v = judge(s, running);
	const struct rule *step = v.match == MATCH_RULE ? v.rule : NULL;

	/* More steps than there are sections must have come round. */
	for (size_t i = 0; step && i < s->count; i++)
		step = next_step(s, step);
	if (!step)
		return v;
	return (struct verdict){ .match = MATCH_CYCLE, .rule = step, .other = next_step(s, step) };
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
	struct verdict v = { MATCH_NONE };
	struct sections s = {};

	for (size_t i = 0; i < policy->count && v.match == MATCH_NONE; i++) {
		const struct rule *rule = &policy->rules[i];

		/* One that only names bad revisions governs no drive. */
		if (!(rule->revision || rule->hold || rule->broken) || !match_means(rule, d))
			continue;
		*append(s.at, s.count) = rule;
		/* At any priority, as that may be the line with the error. */
		if (rule->broken)
			v = (struct verdict){ .match = MATCH_BROKEN, .rule = rule };
	}
	if (s.count && v.match == MATCH_NONE)
		v = follow_steps(&s, running);
	free(s.at);
	if (v.match == MATCH_RULE) {
		v.other = match_bad(policy, d, v.rule->revision);
		v.match = v.other ? MATCH_BAD : MATCH_RULE;
	}
	return v;
}
