// SPDX-License-Identifier: GPL-2.0
/* Say why no section governs a drive, why a revision is bad, and what looks like a typing slip. */

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "drive/find.h"
#include "policy/explain.h"

typedef bool likeness(const char *written, const char *actual, bool any_case);

static bool is_equal(const char *written, const char *actual, bool any_case)
{
	return !(any_case ? strcasecmp : strcmp)(written, actual);
}

static bool is_match(const char *written, const char *actual, bool any_case)
{
	return !fnmatch(written, actual, FNM_NOESCAPE | (any_case ? FNM_CASEFOLD : 0));
}

static char *without_blanks(const char *s)
{
	char *copy = xstrdup(s), *end = copy;

	for (; *s; s++)
		if (*s != ' ')
			*end++ = *s;
	*end = '\0';
	return copy;
}

static const char *slip(const char *written, const char *actual, likeness *alike)
{
	char *a = without_blanks(written), *b = without_blanks(actual);
	const char *kind = NULL;

	if (alike(written, actual, true))
		kind = alike(written, actual, false) ? NULL : "case";
	else if (alike(a, b, true))
		kind = alike(a, b, false) ? "blanks" : "case and blanks";
	free(a);
	free(b);
	return kind;
}

/* Return: "case", "blanks" or both, if two texts differ in nothing else; or NULL. */
const char *explain_slip(const char *written, const char *actual)
{
	return slip(written, actual, is_equal);
}

/* Return: a remark on the first of @count @globs that nearly fits, to be freed; or NULL. */
static char *near_miss(const struct rule *rule, char *const *globs, size_t count,
		       const char *actual)
{
	for (size_t i = 0; i < count; i++) {
		const char *kind = slip(globs[i], actual, is_match);

		if (kind)
			return xasprintf("; '%s' in %s differs only in %s", globs[i], rule->where,
					 kind);
	}
	return NULL;
}

static char *model_hint(const struct rule *rule, const struct drive *d)
{
	return near_miss(rule, rule->models.at, rule->models.count, d->model);
}

static char *serial_hint(const struct rule *rule, const struct drive *d)
{
	char *word, *words, *hint;

	if (!rule->serials.count || !match_model(rule, d->model))
		return NULL;
	word = xasprintf(" %s ", d->serial);
	words = xasprintf(" %s ", rule->serial_whole);
	hint = near_miss(rule, rule->serials.at, rule->serials.count, d->serial);
	if (!hint && strstr(words, word))
		hint = xasprintf("; in %s, serial numbers need commas between them", rule->where);
	free(word);
	free(words);
	return hint;
}

static char *from_hint(const struct rule *rule, const struct drive *d)
{
	if (!match_means(rule, d))
		return NULL;
	return near_miss(rule, rule->from.at, rule->from.count, d->running) ?:
	       near_miss(rule, &rule->revision, !!rule->revision, d->running);
}

/* Return: @text, which this frees, with the first hint that any section gives. */
static char *with_hint(char *text, const struct policy *policy, const struct drive *d,
		       char *(*find)(const struct rule *rule, const struct drive *d))
{
	char *hint = NULL, *both;

	for (size_t i = 0; i < policy->count && !hint; i++)
		hint = find(&policy->rules[i], d);
	both = xasprintf("%s%s", text, hint ?: "");
	free(text);
	free(hint);
	return both;
}

static char *explain_none(const struct policy *policy, const struct drive *d)
{
	for (size_t i = 0; i < policy->count; i++) {
		const struct rule *rule = &policy->rules[i];

		if (!match_model(rule, d->model) || (rule->bad.count && !rule->revision))
			continue;
		return with_hint(xasprintf("no section matches serial '%s', though %s %s",
					   d->serial, rule->where, "fits the model"),
				 policy, d, serial_hint);
	}
	return with_hint(xasprintf("no section matches model '%s'", d->model), policy, d,
			 model_hint);
}

/* Return: any verdict but %MATCH_RULE in words, to be freed. */
char *explain_verdict(const struct policy *policy, const struct drive *d, const struct verdict *v)
{
	const struct rule *a = v->rule, *b = v->other;

	switch (v->match) {
	case MATCH_NOT_FROM:
		return with_hint(xasprintf("left at %s, which is not in 'from' of %s", d->running,
					   a->where), policy, d, from_hint);
	case MATCH_HOLD:
		return xasprintf("left at %s: %s [%s] has 'hold'", d->running, a->where, a->label);
	case MATCH_BROKEN:
		return xasprintf("the section at %s has an error", a->where);
	case MATCH_CONFLICT:
		return xasprintf("%s [%s] and %s [%s] disagree about '%s'", a->where, a->label,
				 b->where, b->label, v->key);
	case MATCH_BAD:
		return xasprintf("%s [%s] leads to %s, which %s [%s] has as bad%s%s", a->where,
				 a->label, a->revision, b->where, b->label, b->note ? ": " : "",
				 b->note ?: "");
	case MATCH_CYCLE:
		return xasprintf("the steps form a cycle: %s [%s] leads to %s, and %s [%s] %s",
				 a->where, a->label, a->revision, b->where, b->label,
				 "leads away from it and round again");
	default:
		return explain_none(policy, d);
	}
}

/* Return: what the policy, or else the hwdb, has against @revision on @d; to be freed, or NULL. */
static char *why_bad(const struct policy *policy, const struct drive *d, const char *revision)
{
	const struct rule *rule = match_bad(policy, d, revision);
	struct strings known;
	char *text;
	bool bad;

	if (rule)
		return rule->note ? xstrdup(rule->note) :
				    xasprintf("see %s [%s]", rule->where, rule->label);
	if (!*revision)
		return NULL;
	text = find_in_hwdb(d, "NVME_FW_BAD_REVISIONS");
	known = strings_split(text);
	bad = strings_have(&known, revision);
	strings_free(&known);
	free(text);
	return bad ? find_in_hwdb(d, "NVME_FW_BAD_NOTE") : NULL;
}

/* For for_each_bad_revision() */
bool explain_next_bad(const struct policy *policy, const struct drive *d, struct bad_revision *bad)
{
	free(bad->note);
	bad->note = NULL;
	while (!bad->note && !bad->staged) {
		bad->staged = bad->revision;
		bad->revision = bad->staged ? drive_next_revision(d) : d->running;
		bad->note = why_bad(policy, d, bad->revision);
	}
	return bad->note;
}
