// SPDX-License-Identifier: GPL-2.0
/* Hold a release's requirements against a drive. One that is not understood is not met. */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text.h"
#include "lib/util.h"
#include "package/pattern.h"
#include "package/require.h"
#include "package/version.h"

#define PROTOCOL	"org.nvmexpress"
#define FWUPD		"org.freedesktop.fwupd"
#define CLIENT_GLOBS	"id-requirement-glob"
#define MAX_REQUIREMENTS 64
#define MAX_VALUE	4096

/**
 * struct test - one requirement
 * @xml: its element
 * @compare: how it compares, or empty
 * @version: with what
 * @format: the form of the component's versions
 * @target: the drive, or NULL to find only what no drive could meet
 */
struct test {
	const struct element *xml;
	const char *compare, *version, *format;
	const struct target *target;
};

enum subject {
	ON_REVISION, ON_VENDOR, ON_GUID, ON_COMPUTER, ON_OTHER_COMPUTERS, ON_FWUPD, ON_GLOBS,
	ON_UNKNOWN
};

static enum subject subject_of(const struct element *e)
{
	const char *depth = xml_attribute(e, "depth");

	/* With any other depth, it is about a device above or below the drive. */
	if (!strcmp(e->name, "firmware") && (!*depth || !strcmp(depth, "0"))) {
		if (!*e->text)
			return ON_REVISION;
		if (!strcmp(e->text, "vendor-id"))
			return ON_VENDOR;
		return *depth && strcspn(e->text, "|") == GUID_TEXT_LEN ? ON_GUID : ON_UNKNOWN;
	}
	if (!strcmp(e->name, "client") && !strcmp(e->text, CLIENT_GLOBS))
		return ON_GLOBS;
	if (!strcmp(e->name, "hardware"))
		return ON_COMPUTER;
	if (!strcmp(e->name, "not_hardware"))
		return ON_OTHER_COMPUTERS;
	return !strcmp(e->name, "id") && !strcmp(e->text, FWUPD) ? ON_FWUPD : ON_UNKNOWN;
}

static char *describe(const struct test *q)
{
	const struct element *e = q->xml;

	switch (subject_of(e)) {
	case ON_REVISION:
		return xasprintf("a running revision " QUOTED " " QUOTED, q->compare, q->version);
	case ON_VENDOR:
		return xasprintf("the vendor " QUOTED, q->version);
	case ON_GUID:
		return xasprintf("a drive with the GUID " QUOTED "%s" QUOTED "%s" QUOTED, e->text,
				 *q->compare ? " and a running revision " : "", q->compare,
				 *q->compare ? " " : "", *q->compare ? q->version : "");
	case ON_GLOBS:
		return xstrdup("a client with " CLIENT_GLOBS);
	case ON_COMPUTER:
		return xasprintf("a computer with the hardware id " QUOTED, e->text);
	case ON_OTHER_COMPUTERS:
		return xasprintf("a computer without the hardware id " QUOTED, e->text);
	case ON_FWUPD:
		return xasprintf("fwupd " QUOTED " " QUOTED, q->compare, q->version);
	default:
		return xasprintf("<" QUOTED ">" QUOTED "%s" QUOTED "%s" QUOTED, e->name, e->text,
				 *q->compare ? " " : "", q->compare, *q->version ? " " : "",
				 q->version);
	}
}

/* Each of these returns NULL, or why the requirement is not met; to be freed. */
static char *search(const struct test *q, const char *text, bool *found)
{
	char *fault = pattern_regex(q->version, text, found);
	char *why = fault ? xasprintf("that %s", fault) : NULL;

	free(fault);
	return why;
}

static char *compare_revision(const struct test *q)
{
	static const struct {
		const char *word;
		bool less, same, more;
	} orders[] = {
		{ "eq", 0, 1, 0 }, { "ne", 1, 0, 1 }, { "lt", 1, 0, 0 }, { "le", 1, 1, 0 },
		{ "gt", 0, 0, 1 }, { "ge", 0, 1, 1 },
	};
	const char *running = q->target ? q->target->version : q->version;
	char *why = NULL;
	bool met = false;
	size_t i = 0;
	int order;

	while (i < ARRAY_SIZE(orders) && strcmp(q->compare, orders[i].word))
		i++;
	if (!*q->version)
		return xstrdup("it names none");
	/* The letters count, so they must not have been cut off. */
	if (q->target && i < ARRAY_SIZE(orders) && isalpha((unsigned char)*q->version))
		running = q->target->revision;
	if (!*running)
		return xstrdup("the drive's is not known");

	if (!strcmp(q->compare, "regex"))
		why = search(q, q->target ? running : "", &met);
	else if (!strcmp(q->compare, "glob"))
		met = q->target && pattern_glob(q->version, running);
	else if (i == ARRAY_SIZE(orders))
		why = xstrdup("that is no known comparison");
	else if (orders[i].less == orders[i].more && version_letters_differ(running, q->version))
		met = !orders[i].same;
	else if (!version_compare(running, q->version, q->format, &order))
		why = xasprintf("it is not known how the drive's %s compares in the format " QUOTED,
				running, q->format);
	else
		met = order < 0 ? orders[i].less : order ? orders[i].more : orders[i].same;
	return why || met || !q->target ? why : xasprintf("the drive runs %s", running);
}

/* In "1.*=1.5|2.3", the first part counts that has no glob, or one that the revision fits. */
static char *check_revision(const struct test *q)
{
	char *parts, *rest, *part, *why = NULL;
	struct test chosen = *q;

	/* A regular expression can have an = of its own. */
	if (!strchr(q->version, '=') || strstr(q->version, "(?") ||
	    (q->target && !*q->target->version))
		return compare_revision(q);
	parts = xstrdup(q->version);
	for (rest = parts; (part = strsep(&rest, "|"));) {
		const char *glob = strchr(part, '=') ? strsep(&part, "=") : "*";

		if (q->target && !pattern_glob(glob, q->target->version))
			continue;
		chosen.version = part;
		why = compare_revision(&chosen);
		break;
	}
	free(parts);
	return why;
}

/* Return: whether @known has one of the GUIDs that are between bars in @text. */
static bool has_any(const struct strings *known, const char *text)
{
	char *ids = xstrdup(text), *rest = ids, *id;
	bool found = false;

	while ((id = strsep(&rest, "|")))
		for (size_t i = 0; i < known->count; i++)
			found |= !strcasecmp(text_trim(id), known->at[i]);
	free(ids);
	return found;
}

static char *check_guid(const struct test *q)
{
	const struct target *t = q->target;

	if (t && !has_any(&t->guids, q->xml->text) && !has_any(&t->old_guids, q->xml->text))
		return xstrdup("this is no such drive");
	return *q->compare ? check_revision(q) : NULL;
}

/* The LVFS writes "eq" for one vendor and "regex" for several, and fwupd searches for both. */
static char *check_vendor(const struct test *q)
{
	char *ids, *rest, *id, *why = NULL;
	bool met = false;

	if (!*q->version)
		return xstrdup("it names none");
	if (strcmp(q->compare, "eq") && strcmp(q->compare, "regex") && *q->compare)
		return xasprintf(QUOTED " is no known comparison for that", q->compare);
	ids = xstrdup(q->target ? q->target->vendors : "");
	for (rest = ids; !why && !met && (id = strsep(&rest, "|"));)
		why = search(q, id, &met);
	free(ids);
	return why || met || !q->target ? why : xasprintf("the drive's is %s", q->target->vendors);
}

static char *check_computer(const struct test *q, bool wanted)
{
	if (!*q->xml->text)
		return xstrdup("it names none");
	if (!q->target)
		return NULL;
	if (!q->target->computer.count)
		return xstrdup("this computer's are not known, as it has no SMBIOS data");
	if (has_any(&q->target->computer, q->xml->text) != wanted)
		return xstrdup("this is no such computer");
	return NULL;
}

static char *why_unmet(const struct test *q)
{
	switch (subject_of(q->xml)) {
	case ON_REVISION:
		return check_revision(q);
	case ON_VENDOR:
		return check_vendor(q);
	case ON_GUID:
		return check_guid(q);
	case ON_COMPUTER:
		return check_computer(q, true);
	case ON_OTHER_COMPUTERS:
		return check_computer(q, false);
	case ON_FWUPD:
	case ON_GLOBS:
		return NULL;
	default:
		return xstrdup("nvmefwctl cannot check that");
	}
}

/* The name of @list is the verb in what is said of it. What it only advises goes to @unmet. */
static char *check_list(const struct element *list, struct test q, size_t *count,
			struct strings *notes, struct strings *unmet)
{
	char *failure = NULL;

	for (q.xml = list->child; q.xml && !failure; q.xml = q.xml->next) {
		char *what, *why, *text = NULL;

		if (++*count > MAX_REQUIREMENTS)
			return xasprintf("is over the limit of %d requirements", MAX_REQUIREMENTS);
		q.compare = xml_attribute(q.xml, "compare");
		q.version = xml_attribute(q.xml, "version");
		if (strlen(q.version) > MAX_VALUE)
			return xasprintf("has a requirement over the limit of %d bytes", MAX_VALUE);
		what = describe(&q);
		why = why_unmet(&q);
		if (why)
			text = xasprintf("%s %s, but %s", list->name, what, why);
		else if (subject_of(q.xml) == ON_FWUPD)
			text = xasprintf("%s %s, which does not apply to nvmefwctl", list->name,
					 what);
		else if (!q.target)
			text = xasprintf("%s %s", list->name, what);

		if (why && !strcmp(list->name, "requires"))
			failure = text;
		else if (text)
			strings_add(why ? unmet : notes, text);
		free(what);
		free(why);
	}
	return failure;
}

static char *check_release(const struct release *r, const struct target *t, struct strings *notes,
			   struct strings *unmet)
{
	const struct component *c = r->component;
	const struct element *const places[] = { c->xml, r->xml };
	struct test q = { .format = c->format, .target = t };
	char *failure = NULL;
	size_t count = 0;

	if (*c->protocol && strcmp(c->protocol, PROTOCOL))
		return xasprintf("is installed with " QUOTED ", not " PROTOCOL, c->protocol);
	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		for_each_element(list, places[i], NULL)
			if (!strcmp(list->name, "requires") || !strcmp(list->name, "recommends") ||
			    !strcmp(list->name, "suggests"))
				failure = failure ?: check_list(list, q, &count, notes, unmet);
	}
	return failure;
}

/**
 * require_check() - ask whether a release may go to a drive that it is for
 * @r: the release
 * @t: the drive; or NULL to ask whether it could go to any
 * @notes: gets each requirement that does not apply or was not checked, and advice not met
 *
 * Return: NULL, or the first that fails; to be freed. All texts go on from the release's name.
 */
char *require_check(const struct release *r, const struct target *t, struct strings *notes)
{
	return check_release(r, t, notes, notes);
}

/* Return: what a release recommends or suggests that the drive lacks, to be freed; or NULL. */
char *require_unmet_advice(const struct release *r, const struct target *t)
{
	struct strings notes = {}, unmet = {};
	char *text;

	free(check_release(r, t, &notes, &unmet));
	text = unmet.count ? strings_join(&unmet, "; it ") : NULL;
	strings_free(&notes);
	strings_free(&unmet);
	return text;
}
