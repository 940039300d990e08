// SPDX-License-Identifier: GPL-2.0
/*
 * Find conflicts and cycles with no drive at hand. For each pair of sections,
 * make up drives that one names and the other also fits, and ask the matcher
 * that apply uses. So priorities and holds count, and nothing is reported for
 * globs such as A* and *B, which need have no real drive in common.
 *
 * There are too many pairs to try. So each made-up drive is first tried once, with
 * one name for all that the same sections fit. Only those with a fault lead to pairs.
 */

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "policy/explain.h"
#include "policy/review.h"

/* Stands for any text: no policy can have this character. */
#define ANY "\001"

/**
 * struct group - the model numbers, or the serial numbers, that the same sections fit
 * @rules: those sections; for serial numbers, only those that have some
 * @any_serial: for model numbers, those of @rules that have no serial numbers
 * @met: what it was last met with, so that nothing is done twice
 */
struct group {
	struct ids rules, any_serial;
	const void *met;
};

struct groups {
	struct group **at;
	size_t count;
};

/**
 * struct names - all made-up model numbers, or all serial numbers
 * @index: the sections, by their globs for these
 * @by_text: a tree of each &struct name
 * @by_rules: a tree of each &struct group
 * @all: a list of the same
 */
struct names {
	struct glob_index index;
	void *by_text, *by_rules;
	struct groups all;
};

struct name {
	char *text;
	struct group *group;
};

/**
 * struct suspect - a made-up drive
 * @model: its model number
 * @serial: and its serial number
 * @rules: the sections that mean it
 * @sections: the same, for the matcher
 * @faults: the verdicts at any revision that may yet give an error
 * @fault_count: their number
 */
struct suspect {
	const struct group *model, *serial;
	struct ids rules;
	struct sections sections;
	struct verdict *faults;
	size_t fault_count;
};

/**
 * struct examples - what is made up from one section
 * @models: for its "model"
 * @serials: for its "serial"
 * @from: for its "from"
 * @suspects: the drives with a fault that it means
 * @suspect_count: their number
 * @reported: an error has named it as the second
 */
struct examples {
	struct groups models, serials;
	struct strings from;
	struct suspect **suspects;
	size_t suspect_count;
	bool reported;
};

/**
 * struct review - the search for faults
 * @policy: what is searched, and gets the errors
 * @of: for each of its sections
 * @models: the model numbers
 * @serials: the serial numbers
 * @unnamed: that of a drive which no section names
 * @suspects: a tree of the drives that have a fault
 */
struct review {
	struct policy *policy;
	struct examples *of;
	struct names models, serials;
	struct group *unnamed;
	void *suspects;
};

/* Return: the first character that a glob's [...] of @len bytes takes. */
static char member(const char *set, size_t len)
{
	char *glob = must(strndup(set, len)), c[2] = "!";

	while (*c < '~' && !glob_fits(glob, c))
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

static int by_text(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

static int by_rules(const void *a, const void *b)
{
	const struct ids *x = a, *y = b;

	if (x->count != y->count)
		return x->count < y->count ? -1 : 1;
	return x->count ? memcmp(x->at, y->at, x->count * sizeof(*x->at)) : 0;
}

static int by_groups(const void *a, const void *b)
{
	return memcmp(a, b, offsetof(struct suspect, rules));
}

static void free_name(void *name)
{
	free(((struct name *)name)->text);
	free(name);
}

static void free_group(void *p)
{
	struct group *group = p;

	free(group->rules.at);
	free(group->any_serial.at);
	free(group);
}

static void free_suspect(void *p)
{
	struct suspect *d = p;

	match_free(&d->sections);
	free(d->rules.at);
	free(d->faults);
	free(d);
}

static void free_names(struct names *names)
{
	glob_index_free(&names->index);
	tdestroy(names->by_text, free_name);
	tdestroy(names->by_rules, free_group);
	free(names->all.at);
}

/* Return: the group of the name that is made up from @glob. */
static struct group *group_of(struct names *names, const char *glob)
{
	struct name *name = must(malloc(sizeof(*name))), **known;
	struct group *group;

	name->text = example(glob);
	known = must(tsearch(name, &names->by_text, by_text));
	if (*known != name) {
		free_name(name);
		return (*known)->group;
	}
	group = must(calloc(1, sizeof(*group)));
	group->rules = glob_index_find(&names->index, name->text);
	name->group = *(struct group **)must(tsearch(group, &names->by_rules, by_rules));
	if (name->group == group)
		*append(names->all.at, names->all.count) = group;
	else
		free_group(group);
	return name->group;
}

static void add_groups(struct groups *list, struct names *names, const struct strings *globs)
{
	for (size_t i = 0; i < globs->count; i++) {
		struct group *group = group_of(names, globs->at[i]);

		if (group->met != list)
			*append(list->at, list->count) = group;
		group->met = list;
	}
}

/* As match_means() would have it. */
static void index_rule(struct review *r, size_t id)
{
	const struct rule *rule = &r->policy->rules[id];

	if (!rule->models.count)
		glob_index_add(&r->models.index, "*", id);
	for (size_t i = 0; i < rule->models.count; i++)
		glob_index_add(&r->models.index, rule->models.at[i], id);
	if (rule->serials.count)
		glob_index_add(&r->serials.index, rule->serial_whole, id);
	for (size_t i = 0; i < rule->serials.count; i++)
		glob_index_add(&r->serials.index, rule->serials.at[i], id);
}

static void make_examples(struct review *r, size_t id)
{
	const struct rule *rule = &r->policy->rules[id];

	add_groups(&r->of[id].models, &r->models, &rule->models);
	add_groups(&r->of[id].serials, &r->serials, &rule->serials);
	for (size_t i = 0; i < rule->from.count; i++)
		strings_add(&r->of[id].from, example(rule->from.at[i]));
}

static bool is_fault(const struct verdict *v)
{
	return v->match == MATCH_CONFLICT || v->match == MATCH_CYCLE || v->match == MATCH_BAD;
}

static struct ids rules_for(const struct group *model, const struct group *serial)
{
	const struct ids *few = model->rules.count < serial->rules.count ? &model->rules :
									   &serial->rules;
	struct ids ids = {};

	for (size_t i = 0; i < few->count; i++)
		if (ids_have(few == &model->rules ? &serial->rules : &model->rules, few->at[i]))
			ids_add(&ids, few->at[i]);
	for (size_t i = 0; i < model->any_serial.count; i++)
		ids_add(&ids, model->any_serial.at[i]);
	ids_sort(&ids);
	return ids;
}

/* Try a drive at each revision that its sections name, and keep it if it has a fault. */
static void try_drive(struct review *r, const struct group *model, struct group *serial)
{
	const char **revisions = NULL;
	struct suspect *d;
	size_t count = 0;

	if (serial->met == model)
		return;
	serial->met = model;
	d = must(malloc(sizeof(*d)));
	*d = (struct suspect){ model, serial, rules_for(model, serial) };

	*append(revisions, count) = ANY;
	for (size_t i = 0; i < d->rules.count; i++) {
		const struct rule *rule = &r->policy->rules[d->rules.at[i]];
		const struct strings *from = &r->of[d->rules.at[i]].from;

		match_add(&d->sections, rule);
		*append(revisions, count) = rule->revision ?: ANY;
		for (size_t k = 0; k < from->count; k++)
			*append(revisions, count) = from->at[k];
	}
	qsort(revisions, count, sizeof(*revisions), by_text);
	for (size_t i = 0; i < count; i++) {
		struct verdict v;

		if (i && !strcmp(revisions[i], revisions[i - 1]))
			continue;
		v = match_at(&d->sections, revisions[i]);
		if (is_fault(&v))
			*append(d->faults, d->fault_count) = v;
	}
	free(revisions);

	if (!d->fault_count) {
		free_suspect(d);
		return;
	}
	must(tsearch(d, &r->suspects, by_groups));
	for (size_t i = 0; i < d->rules.count; i++) {
		struct examples *e = &r->of[d->rules.at[i]];

		*append(e->suspects, e->suspect_count) = d;
	}
}

static void try_model(struct review *r, struct group *model)
{
	for (size_t i = 0; i < model->rules.count; i++)
		if (!r->of[model->rules.at[i]].serials.count)
			ids_add(&model->any_serial, model->rules.at[i]);

	try_drive(r, model, r->unnamed);
	for (size_t i = 0; i < model->rules.count; i++) {
		const struct groups *serials = &r->of[model->rules.at[i]].serials;

		for (size_t k = 0; k < serials->count; k++)
			try_drive(r, model, serials->at[k]);
	}
}

static struct examples *examples_of(const struct review *r, const struct rule *rule)
{
	return &r->of[rule - r->policy->rules];
}

/* Return: whether report() would do nothing more. */
static bool is_reported(const struct review *r, const struct verdict *v)
{
	return (v->match == MATCH_CONFLICT || examples_of(r, v->rule)->reported) &&
	       (v->match == MATCH_BAD || examples_of(r, v->other)->reported);
}

static void report(struct review *r, const struct verdict *v)
{
	bool *rule = &examples_of(r, v->rule)->reported;
	bool *other = v->match == MATCH_BAD ? rule : &examples_of(r, v->other)->reported;

	/* No such fault is explained by the drive. */
	if (!*other && !(v->match == MATCH_CYCLE && *rule))
		strings_add(&r->policy->errors, explain_verdict(r->policy, NULL, v));
	*other = true;
	*rule |= v->match == MATCH_CYCLE;
}

/* Return: whether @d has a fault at @running, which is then reported. */
static bool fails_at(struct review *r, struct suspect *d, const char *running)
{
	struct verdict v = match_at(&d->sections, running ?: ANY);

	if (is_fault(&v))
		report(r, &v);
	return is_fault(&v);
}

static bool fails_from(struct review *r, struct suspect *d, const struct strings *from)
{
	for (size_t i = 0; i < from->count; i++)
		if (fails_at(r, d, from->at[i]))
			return true;
	return false;
}

/* Return: the group at @i in @a and then @b; after those, @rest. */
static const struct group *group_at(size_t i, const struct groups *a, const struct groups *b,
				    const struct group *rest)
{
	return i < a->count ? a->at[i] : i - a->count < b->count ? b->at[i - a->count] : rest;
}

/* Report the first fault of a drive that one of two sections names, and both mean. */
static void try_pair(struct review *r, size_t a, size_t b)
{
	const struct examples *x = &r->of[a], *y = &r->of[b];
	size_t serials = x->serials.count + y->serials.count + 1;

	for (size_t i = 0; i < (x->models.count + y->models.count) * serials; i++) {
		struct suspect key = {
			group_at(i / serials, &x->models, &y->models, NULL),
			group_at(i % serials, &x->serials, &y->serials, r->unnamed),
		}, **found = tfind(&key, &r->suspects, by_groups), *d = found ? *found : NULL;

		if (d && ids_have(&d->rules, a) && ids_have(&d->rules, b) &&
		    (fails_from(r, d, &x->from) || fails_from(r, d, &y->from) ||
		     fails_at(r, d, r->policy->rules[a].revision) ||
		     fails_at(r, d, r->policy->rules[b].revision) || fails_at(r, d, ANY)))
			return;
	}
}

/* Return: the sections that share a drive with @e whose faults are not all reported, in order. */
static struct ids partners(const struct review *r, const struct examples *e)
{
	struct ids ids = {};

	for (size_t i = 0; i < e->suspect_count; i++) {
		struct suspect *d = e->suspects[i];

		while (d->fault_count && is_reported(r, &d->faults[d->fault_count - 1]))
			d->fault_count--;
		for (size_t k = 0; d->fault_count && k < d->rules.count; k++)
			ids_add(&ids, d->rules.at[k]);
	}
	ids_sort(&ids);
	return ids;
}

static bool is_a_step(const struct rule *rule)
{
	return !rule->broken && !rule->hold && rule->revision;
}

static bool leads_to_bad(const struct rule *step, const struct rule *other)
{
	return is_a_step(step) && match_flags(other, step->revision);
}

static bool may_clash(const struct rule *a, const struct rule *b)
{
	return is_a_step(a) && is_a_step(b) && a->priority == b->priority &&
	       match_disagreement(a, b, ANY);
}

static void try_partners(struct review *r, size_t a)
{
	const struct rule *rules = r->policy->rules;
	struct ids ids = partners(r, &r->of[a]);

	for (size_t i = 0; i < ids.count; i++) {
		size_t b = ids.at[i];

		if (!r->of[b].reported && ((a < b && may_clash(&rules[a], &rules[b])) ||
					   leads_to_bad(&rules[b], &rules[a])))
			try_pair(r, a, b);
	}
	free(ids.at);
}

/* Add an error for sections that must conflict, form a cycle, or lead to a bad revision. */
void policy_review(struct policy *policy)
{
	struct review r = { policy, must(calloc(policy->count + 1, sizeof(*r.of))) };

	for (size_t i = 0; i < policy->count; i++)
		index_rule(&r, i);
	for (size_t i = 0; i < policy->count; i++)
		make_examples(&r, i);
	r.unnamed = group_of(&r.serials, ANY);
	for (size_t i = 0; i < r.models.all.count; i++)
		try_model(&r, r.models.all.at[i]);
	for (size_t i = 0; i < policy->count; i++)
		try_partners(&r, i);

	for (struct examples *e = r.of; e < r.of + policy->count; e++) {
		free(e->models.at);
		free(e->serials.at);
		free(e->suspects);
		strings_free(&e->from);
	}
	free(r.of);
	tdestroy(r.suspects, free_suspect);
	free_names(&r.models);
	free_names(&r.serials);
}
