// SPDX-License-Identifier: GPL-2.0
/* Versions as cabinets give them, which are not always spelled as revisions are. */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lib/util.h"
#include "package/version.h"

#define DIGITS		"0123456789"
#define MAX_PARTS	4
#define MAX_DIGITS	18

static size_t letters(const char *s)
{
	size_t len = 0;

	while (isalpha((unsigned char)s[len]))
		len++;
	return len;
}

static bool is_plain(const char *format)
{
	return !*format || !strcmp(format, "plain");
}

/* Return: whether @s is @count numbers between dots, after any letters, as in ECFM12.3. */
static bool parse(const char *s, size_t count, unsigned long long *parts)
{
	s += letters(s);
	for (size_t i = 0; i < count; i++) {
		size_t len = strspn(s, DIGITS);

		if (!len || len > MAX_DIGITS || s[len] != (i + 1 < count ? '.' : '\0'))
			return false;
		parts[i] = strtoull(s, NULL, 10);
		s += len + 1;
	}
	return true;
}

/* Return: whether @b starts with letters, and @a does not start with the same. */
bool version_letters_differ(const char *a, const char *b)
{
	return letters(b) && (letters(a) != letters(b) || strncmp(a, b, letters(b)));
}

/**
 * version_compare() - put two versions in order
 * @a: one
 * @b: the other, which may leave out the letters that @a starts with
 * @format: the cabinet's word for their form; empty counts as plain
 * @order: gets less than, exactly or more than 0, as from strcmp()
 *
 * Return: whether the order is known.
 */
bool version_compare(const char *a, const char *b, const char *format, int *order)
{
	static const char *const dotted[MAX_PARTS] = { "number", "pair", "triplet", "quad" };
	unsigned long long x[MAX_PARTS], y[MAX_PARTS];
	size_t last = 0;

	*order = strcmp(a, b);
	if (!*order || is_plain(format))
		return true;
	/* ABFM12.2 and XYFM12.2 are for different hardware, and are numbered apart. */
	if (version_letters_differ(a, b))
		return false;

	while (last < MAX_PARTS && strcmp(format, dotted[last]))
		last++;
	if (last == MAX_PARTS || !parse(a, last + 1, x) || !parse(b, last + 1, y))
		return false;
	*order = 0;
	for (size_t i = 0; i <= last && !*order; i++)
		*order = (x[i] > y[i]) - (x[i] < y[i]);
	return true;
}

/* Return: where a release's @version stands to the revision that a drive is @running. */
enum age version_age(const char *version, const char *running, const char *format)
{
	int order;

	if (!*version || !*running)
		return AGE_UNKNOWN;
	/* By their bytes, any digits would come before ECFM12.3. */
	if (is_plain(format) && isdigit((unsigned char)*version) && !strchr(DIGITS, *running)) {
		running += strcspn(running, DIGITS);
		if (strlen(running) != strlen(version))
			return AGE_UNKNOWN;
	}
	if (!version_compare(running, version, format, &order))
		return AGE_UNKNOWN;
	return order > 0 ? AGE_OLDER : order ? AGE_NEWER : AGE_SAME;
}

/* Return: SN16422 for the @version 16422 and a drive @running SN13767, to be freed; or NULL. */
char *version_respell(const char *version, const char *running)
{
	int prefix = strcspn(running, DIGITS);

	if (!prefix || !running[prefix] || !isdigit((unsigned char)*version))
		return NULL;
	return xasprintf("%.*s%s", prefix, running, version);
}

/* Return: whether @revision is @version after a prefix with no digits, as SN13767 is 13767. */
bool version_ends(const char *revision, const char *version)
{
	return *version && !strcmp(revision + strcspn(revision, DIGITS), version);
}
