// SPDX-License-Identifier: GPL-2.0
/* Choose among a cabinet's releases. Where two images remain, the operator must say which. */

#include <stdlib.h>
#include <string.h>

#include "lib/util.h"
#include "package/choose.h"
#include "package/require.h"
#include "package/version.h"

#define MAX_LISTED	8
#define SEVERAL		"has several images; choose with member among"

/**
 * struct choice - a choice that is being made
 * @wish: what was asked for
 * @target: the drive, or NULL for any
 * @left: the releases that are still in question
 * @failure: why the first release to fail a requirement did
 */
struct choice {
	const struct wish *wish;
	const struct target *target;
	struct releases *left;
	char *failure;
};

/* Return: what to call the release, to be freed. */
char *release_name(const struct release *r)
{
	return xasprintf(QUOTED " " QUOTED, r->component->name, r->version);
}

/* Return: the first of the GUIDs that it is for, to be freed. */
char *release_guids(const struct release *r)
{
	struct strings shown = r->component->guids;
	char *joined, *text;

	if (shown.count > MAX_LISTED)
		shown.count = MAX_LISTED;
	joined = strings_join(&shown, " ");
	text = xasprintf("%.400s%s", *joined ? joined : "none",
			 shown.count < r->component->guids.count ? " and more" : "");
	free(joined);
	return text;
}

static char *list_releases(const struct releases *list)
{
	struct strings parts = {};
	char *text;

	for (size_t i = 0; i < list->count && i < MAX_LISTED; i++) {
		char *name = release_name(list->at[i]), *guids = release_guids(list->at[i]);

		strings_add(&parts, xasprintf("%s (file " QUOTED ", GUID %s)", name,
					      list->at[i]->image->name, guids));
		free(name);
		free(guids);
	}
	if (list->count > MAX_LISTED)
		strings_add(&parts, xasprintf("and %zu more", list->count - MAX_LISTED));
	text = strings_join(&parts, "; ");
	strings_free(&parts);
	return text;
}

/* Return: the @text, which is freed, and then what is left. */
static char *refuse(const struct choice *c, char *text)
{
	char *list = list_releases(c->left), *all = xasprintf("%s %s", text, list);

	free(list);
	free(text);
	return all;
}

/* Keep the releases that pass the @test, unless none does. Return: whether any does. */
static bool narrow(struct choice *c, bool (*test)(struct choice *c, const struct release *r))
{
	size_t kept = 0;

	for (size_t i = 0; i < c->left->count; i++)
		if (test(c, c->left->at[i]))
			c->left->at[kept++] = c->left->at[i];
	if (kept)
		c->left->count = kept;
	return kept;
}

static bool is_for_target(struct choice *c, const struct release *r)
{
	const struct strings *guids = &r->component->guids;

	for (size_t i = 0; i < guids->count; i++)
		if (c->target ? target_has_guid(c->target, guids->at[i]) :
				strlen(guids->at[i]) == GUID_TEXT_LEN)
			return true;
	return false;
}

static bool has_file(struct choice *c, const struct release *r)
{
	return !strcmp(member_base(r->image->name), member_base(c->wish->file));
}

static bool has_hash(struct choice *c, const struct release *r)
{
	return !strcmp(member_digest(r->image, DIGEST_SHA256), c->wish->sha256);
}

static bool is_revision(struct choice *c, const struct release *r)
{
	return !strcmp(r->version, c->wish->revision);
}

static bool ends_revision(struct choice *c, const struct release *r)
{
	return version_ends(c->wish->revision, r->version);
}

static bool is_allowed(struct choice *c, const struct release *r)
{
	struct strings notes = {};
	char *failure = require_check(r, c->target, &notes), *name = release_name(r);
	bool allowed = !failure;

	if (failure && !c->failure)
		c->failure = xasprintf("cannot be used: %s %s", name, failure);
	strings_free(&notes);
	free(failure);
	free(name);
	return allowed;
}

static bool is_same_image(const struct release *a, const struct release *b)
{
	return a->component->pad == b->component->pad &&
	       !strcmp(member_digest(a->image, DIGEST_SHA256),
		       member_digest(b->image, DIGEST_SHA256));
}

static bool is_newer(const struct release *a, const struct release *b)
{
	int order;

	return a->component == b->component &&
	       version_compare(a->version, b->version, a->component->format, &order) && order > 0;
}

/* Return: whether two of one component have different images; or with @across, any two. */
static bool is_mixed(const struct releases *list, bool across)
{
	for (size_t i = 1; i < list->count; i++)
		if ((across || list->at[i]->component == list->at[i - 1]->component) &&
		    !is_same_image(list->at[i], list->at[i - 1]))
			return true;
	return false;
}

static void drop_older(struct releases *list)
{
	bool *older = must(calloc(list->count, sizeof(*older)));
	size_t kept = 0;

	for (size_t i = 0; i < list->count; i++)
		for (size_t j = 0; j < list->count && !older[i]; j++)
			older[i] = is_newer(list->at[j], list->at[i]);
	for (size_t i = 0; i < list->count; i++)
		if (!older[i])
			list->at[kept++] = list->at[i];
	list->count = kept;
	free(older);
}

static char *choose(struct choice *c)
{
	const struct wish *wish = c->wish;

	if (!narrow(c, is_for_target))
		return refuse(c, c->target ?
			      xasprintf("is not for this drive (%s), but for", c->target->model) :
			      xstrdup("gives no GUID, so it fits no drive; it has"));
	if (wish->file && !narrow(c, has_file))
		return refuse(c, xasprintf("has no image " QUOTED "%s, but", wish->file,
					   c->target ? " for this drive" : ""));
	/* Before the requirements, so that another release never stands in for the wanted one. */
	if (wish->sha256)
		narrow(c, has_hash);
	if (wish->revision && !narrow(c, is_revision))
		narrow(c, ends_revision);
	/* A policy may be asking for an older one, so the newest will not do. */
	if (wish->revision && is_mixed(c->left, false))
		return refuse(c, xstrdup(SEVERAL));
	if (!narrow(c, is_allowed))
		return xstrdup(c->failure);

	drop_older(c->left);
	/* With no drive, different components may well be for different ones. */
	return is_mixed(c->left, c->target) ? refuse(c, xstrdup(SEVERAL)) : NULL;
}

/**
 * choose_releases() - find what a cabinet has for a drive
 * @cab: the cabinet
 * @wish: what the operator asks for
 * @t: the drive, or NULL for all that the cabinet is for
 * @chosen: gets at least one release, and for a drive all have one image; its array is to be freed
 *
 * Return: NULL, or an error that goes on from the cabinet's name; to be freed.
 */
char *choose_releases(const struct cabinet *cab, const struct wish *wish, const struct target *t,
		      struct releases *chosen)
{
	struct choice c = { wish, t, chosen };
	char *error;

	*chosen = (struct releases){};
	for (size_t i = 0; i < cab->release_count; i++)
		*append(chosen->at, chosen->count) = &cab->releases[i];
	error = choose(&c);
	free(c.failure);
	return error;
}
