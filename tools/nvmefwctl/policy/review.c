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

static char *common_model(const struct rule *a, const struct rule *b)
{
	char *model = example(a->model);

	if (match_glob(b->model, model))
		return model;
	free(model);
	return example(b->model);
}

static void report(struct review *r, const struct drive *d, const struct verdict *v)
{
	bool *rule = &r->reported[v->rule - r->policy->rules];
	bool *other = &r->reported[v->other - r->policy->rules];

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

		if (v.match == MATCH_CONFLICT || v.match == MATCH_CYCLE) {
			report(r, d, &v);
			return true;
		}
	}
	return false;
}

static void try_pair(struct review *r, const struct rule *a, const struct rule *b)
{
	struct drive d = { .model = common_model(a, b) };
	struct strings serials = {}, revisions = {};

	add_examples(&serials, &a->serials);
	add_examples(&serials, &b->serials);
	strings_add(&serials, xstrdup(ANY));
	add_examples(&revisions, &a->from);
	add_examples(&revisions, &b->from);
	strings_add(&revisions, xstrdup(a->revision));
	strings_add(&revisions, xstrdup(b->revision));
	strings_add(&revisions, xstrdup(ANY));

	for (size_t i = 0; i < serials.count; i++) {
		d.serial = serials.at[i];
		if (match_means(a, &d) && match_means(b, &d) && try_drive(r, &d, &revisions))
			break;
	}
	strings_free(&serials);
	strings_free(&revisions);
	free(d.model);
}

static bool may_clash(const struct rule *a, const struct rule *b)
{
	return !a->broken && !b->broken && !a->hold && !b->hold && a->priority == b->priority &&
	       match_disagreement(a, b, ANY);
}

/* Add an error for sections that must conflict, and for steps that form a cycle. */
void policy_review(struct policy *policy)
{
	struct review r = { policy, must(calloc(policy->count + 1, sizeof(bool))) };

	for (size_t i = 0; i < policy->count; i++)
		for (size_t j = i + 1; j < policy->count; j++)
			if (!r.reported[j] && may_clash(&policy->rules[i], &policy->rules[j]))
				try_pair(&r, &policy->rules[i], &policy->rules[j]);
	free(r.reported);
}
