// SPDX-License-Identifier: GPL-2.0
/*
 * Find conflicts and cycles with no drive at hand. For each pair of sections,
 * make up drives that one names and the other also fits, and ask the matcher
 * that apply uses. So priorities and holds count, and nothing is reported for
 * globs such as A* and *B, which need have no real drive in common.
 */

#include <stdlib.h>
#include <string.h>

#include "policy/explain.h"
#include "policy/review.h"

/* Stands for any text: no policy can have this character. */
#define ANY "\001"

/**
 * struct review - the search for faults
 * @policy: what is searched, and gets the errors
 * @reported: for each section, whether an error has named it as the second
 */
struct review {
	struct policy *policy;
	bool *reported;
};

/* Return: the first character that a glob's [...] of @len bytes takes. */
static char member(const char *set, size_t len)
{
	char *glob = must(strndup(set, len)), c[2] = "!";

	while (*c < '~' && !match_glob(glob, c))
		++*c;
	free(glob);
	return *c;
}

/* Return: a text that @glob fits, and as few other globs as can be; to be freed. */
static char *example(const char *glob)
{
	char *text = xstrdup(glob), *to = text;

	for (const char *s = glob; *s; s++) {
		const char *end = *s == '[' && s[1] ? strchr(s + 2, ']') : NULL;

		if (end) {
			*to++ = member(s, end + 1 - s);
			s = end;
		} else {
			*to++ = *s == '*' || *s == '?' ? *ANY : *s;
		}
	}
	*to = '\0';
	return text;
}

static void add_examples(struct strings *list, const struct strings *globs)
{
	for (size_t i = 0; i < globs->count; i++)
		strings_add(list, example(globs->at[i]));
}

static void report(struct review *r, const struct drive *d, const struct verdict *v)
{
	bool *rule = &r->reported[v->rule - r->policy->rules];
	bool *other = v->match == MATCH_BAD ? rule : &r->reported[v->other - r->policy->rules];

	if (!*other && !(v->match == MATCH_CYCLE && *rule))
		strings_add(&r->policy->errors, explain_verdict(r->policy, d, v));
	*other = true;
	*rule |= v->match == MATCH_CYCLE;
}

/* Return: whether the policy has a fault for @d at one of the @revisions. */
static bool try_drive(struct review *r, const struct drive *d, const struct strings *revisions)
{
	for (size_t i = 0; i < revisions->count; i++) {
		struct verdict v = match_drive(r->policy, d, revisions->at[i]);

		if (v.match == MATCH_CONFLICT || v.match == MATCH_CYCLE || v.match == MATCH_BAD) {
			report(r, d, &v);
			return true;
		}
	}
	return false;
}

static void try_pair(struct review *r, const struct rule *a, const struct rule *b)
{
	struct strings models = {}, serials = {}, revisions = {};
	bool found = false;

	for (const struct rule *rule = a; rule; rule = rule == b ? NULL : b) {
		add_examples(&models, &rule->models);
		add_examples(&serials, &rule->serials);
		add_examples(&revisions, &rule->from);
	}
	strings_add(&serials, xstrdup(ANY));
	strings_add(&revisions, xstrdup(a->revision ?: ANY));
	strings_add(&revisions, xstrdup(b->revision ?: ANY));
	strings_add(&revisions, xstrdup(ANY));

	for (size_t i = 0; i < models.count * serials.count && !found; i++) {
		struct drive d = { .model = models.at[i / serials.count],
				   .serial = serials.at[i % serials.count] };

		found = match_means(a, &d) && match_means(b, &d) && try_drive(r, &d, &revisions);
	}
	strings_free(&models);
	strings_free(&serials);
	strings_free(&revisions);
}

static bool is_a_step(const struct rule *rule)
{
	return !rule->broken && !rule->hold && rule->revision;
}

static bool leads_to_bad(const struct rule *step, const struct rule *other)
{
	return is_a_step(step) && !other->broken && match_any(&other->bad, step->revision);
}

static bool may_clash(const struct rule *a, const struct rule *b)
{
	return is_a_step(a) && is_a_step(b) && a->priority == b->priority &&
	       match_disagreement(a, b, ANY);
}

/* Add an error for sections that must conflict, form a cycle, or lead to a bad revision. */
void policy_review(struct policy *policy)
{
	struct review r = { policy, must(calloc(policy->count + 1, sizeof(bool))) };

	for_each_rule(a, policy)
		for_each_rule(b, policy)
			if (!r.reported[b - policy->rules] &&
			    ((a < b && may_clash(a, b)) || leads_to_bad(b, a)))
				try_pair(&r, a, b);
	free(r.reported);
}
