// SPDX-License-Identifier: GPL-2.0
/*
 * Write policy sections for a file. They are read back as check would read them, since the
 * text in them comes from a package. One whose drives are not known matches none as it is.
 */

#include <stdlib.h>
#include <string.h>

#include "lib/message.h"
#include "lib/text.h"
#include "package/choose.h"
#include "policy/draft.h"
#include "policy/match.h"
#include "policy/review.h"
#include "policy/value.h"

#define DIGITS		"0123456789"
#define NO_REVISION	"REVISION"
#define MAX_UNFITTED	8

/**
 * struct draft - a section: what some drives are to get
 * @release: the release, or NULL for a bare image
 * @revision: what the drives will call it, or NULL if that is not known
 * @sha256: the image's hash
 * @models: globs for their models
 * @serials: and for their serial numbers
 * @count: how many of the host's controllers it is for
 */
struct draft {
	const struct release *release;
	char *revision;
	const char *sha256;
	struct strings models, serials;
	size_t count;
};

struct drafts {
	struct draft *at;
	size_t count;
};

static bool is_plain_revision(const char *text)
{
	return *text && strlen(text) <= REVISION_BYTES && text_is_ascii(text) &&
	       !strpbrk(text, "\\\"'[");
}

/* Return: how many numbers between dots @s is, or 0. */
static size_t count_numbers(const char *s)
{
	size_t count = 1;

	if (!*s || s[strspn(s, DIGITS ".")])
		return 0;
	for (; *s; s++)
		count += *s == '.';
	return count;
}

/* Return: the revision that @d will show for @r, to be freed; or NULL if that is not known. */
static char *spelling(const struct release *r, const struct drive *d)
{
	int letters = strcspn(d->running, DIGITS);
	size_t numbers = count_numbers(r->version);
	char *text = NULL;

	if (!strcmp(d->running, r->version) || drive_slot_of(d, r->version))
		text = xstrdup(r->version);
	/* A drive that runs SN13767 calls 16422 SN16422. */
	else if (numbers && numbers == count_numbers(d->running + letters))
		text = xasprintf("%.*s%s", letters, d->running, r->version);
	/* And one that runs E2MU200 calls E2MU300 just that. */
	else if (!numbers && strlen(r->version) == strlen(d->running) &&
		 strncmp(r->version, "0x", 2))
		text = xstrdup(r->version);
	if (text && is_plain_revision(text))
		return text;
	free(text);
	return NULL;
}

/* What a glob or a list would take for syntax becomes a wildcard. */
static void add_glob(struct strings *globs, const char *text)
{
	char *glob = xstrdup(*text ? text : "*");

	for (char *s = glob; (s = strpbrk(s, "*[]\"';#"));)
		*s = '?';
	strings_add_once(globs, glob);
	free(glob);
}

/* This takes @revision over. */
static struct draft *get_section(struct drafts *list, const struct release *r, char *revision)
{
	struct draft *s;

	for (s = list->at; s < list->at + list->count; s++) {
		if (s->release == r && !strcmp(s->revision ?: "", revision ?: "")) {
			free(revision);
			return s;
		}
	}
	s = append(list->at, list->count);
	*s = (struct draft){ r, revision, member_digest(r->image, DIGEST_SHA256) };
	return s;
}

static void add_fitted(struct drafts *list, const struct drive_list *drives,
		       const struct release *const *gets)
{
	for_each_drive(d, drives) {
		const struct release *r = gets[d - drives->at];
		struct draft *s = r ? get_section(list, r, spelling(r, d)) : NULL;

		if (!s)
			continue;
		add_glob(&s->models, d->model);
		add_glob(&s->serials, d->serial);
		s->count++;
	}
	/* Drives of one model may take different images, and only then are they named. */
	for (struct draft *s = list->at; s < list->at + list->count; s++) {
		size_t matched = 0;

		for_each_drive(d, drives)
			matched += match_model(&(struct rule){ .models = s->models }, d->model);
		if (matched == s->count)
			strings_free(&s->serials);
	}
}

static void add_unfitted(struct drafts *list, const struct source *s)
{
	struct wish wish = { s->package.member ? NULL : s->how.member };
	struct releases left;

	/* After an error, what is left shows that error again, or is chosen by its hash. */
	free(choose_releases(&s->package.cabinet, &wish, NULL, &left));
	for (size_t i = 0; i < left.count && i < MAX_UNFITTED; i++)
		get_section(list, left.at[i], NULL);
	free(left.at);
}

static const char *revision_of(const struct draft *s)
{
	if (s->revision)
		return s->revision;
	return s->release && is_plain_revision(s->release->version) ? s->release->version :
								      NO_REVISION;
}

/* This takes @text over. */
static void add_line(struct strings *lines, char *text)
{
	strings_add(lines, text_printable(text));
	free(text);
}

static void add_list(struct strings *lines, const char *key, const struct strings *items,
		     enum form form)
{
	char *text = value_write(items, form);

	if (items->count)
		add_line(lines, xasprintf("%s = %s", key, text));
	free(text);
}

static void add_value(struct strings *lines, const char *key, const char *value)
{
	add_list(lines, key, &(struct strings){ (char **)&value, !!value }, FORM_SINGLE);
}

static void write_section(struct strings *lines, const struct draft *s, size_t number,
			  const struct source *source)
{
	char *label = s->release ? release_name(s->release) : xstrdup(member_base(source->name));

	add_line(lines, xasprintf("[%s]", text_trim(label)));
	free(label);
	if (!s->count) {
		strings_add(lines, xstrdup("# Put in the model, as nvmefwctl list shows it."));
		strings_add(lines, xasprintf("model = MODEL-%zu", number));
	}
	add_list(lines, "model", &s->models, FORM_MODELS);
	add_list(lines, "serial", &s->serials, FORM_SERIALS);
	if (!s->revision)
		strings_add(lines, xasprintf("# It is not known how a drive will spell the %s",
					     "revision. Take it from the release notes."));
	else if (strcmp(s->revision, s->release->version))
		add_line(lines, xasprintf("# The cabinet says %s; the letters are %s.",
					  s->release->version, "those of the running revision"));
	add_value(lines, "revision", revision_of(s));
	add_value(lines, "image", source->name);
	add_value(lines, "member", source->how.member);
	add_value(lines, "trust", source->how.trust);
	if (source->how.raw)
		add_value(lines, "raw", "yes");
	add_value(lines, "sha256", s->sha256);
}

/* Return: whether the @lines are a policy with no error, and name the file as it was opened. */
static bool reads_back(const struct strings *lines, const struct source *s)
{
	char *text = strings_join(lines, "\n");
	struct policy policy = {};
	bool same;

	policy_parse(&policy, "", text, strlen(text));
	policy_review(&policy);
	same = !policy.errors.count;
	for_each_rule(rule, &policy) {
		struct image_spec spec = rule_image(rule);

		same = same && source_is(s, spec.name, &spec.how);
	}
	policy_free(&policy);
	free(text);
	return same;
}

/**
 * draft_policy() - write sections to start from
 * @s: an image or a cabinet that has been opened without an error
 * @drives: the host's controllers
 * @gets: for each of them, the release that it would get, or NULL
 * @lines: gets the sections; or none, after a warning, if a policy cannot say the same
 *
 * Return: NULL, or why the file, or one of its images, can never be sent; to be freed.
 */
char *draft_policy(const struct source *s, const struct drive_list *drives,
		   const struct release *const *gets, struct strings *lines)
{
	char *hash = digest_hex(DIGEST_SHA256, s->package.image), *problem = NULL;
	struct drafts list = {};
	struct image *cache = NULL;

	add_fitted(&list, drives, gets);
	if (!s->package.cabinet.release_count)
		append(list.at, list.count)->sha256 = hash;
	if (!list.count)
		add_unfitted(&list, s);

	for (struct draft *one = list.at; one < list.at + list.count; one++) {
		struct image_spec spec = { s->name, s->how, one->sha256, revision_of(one) };
		char *why = image_problem(image_get(&cache, &spec, NULL), one->sha256);

		if (!why)
			write_section(lines, one, one - list.at + 1, s);
		if (problem)
			free(why);
		else
			problem = why;
		strings_free(&one->models);
		strings_free(&one->serials);
		free(one->revision);
	}
	if (!reads_back(lines, s)) {
		caution("no section is shown, as a policy cannot have these names as they are");
		strings_free(lines);
	}
	image_free(cache);
	free(list.at);
	free(hash);
	return problem;
}
