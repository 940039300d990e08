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

/* Return: whether @s is @count numbers between dots, after any letters, as in ECFM12.3. */
static bool parse(const char *s, size_t count, unsigned long long *parts)
{
	while (isalpha((unsigned char)*s))
		s++;
	for (size_t i = 0; i < count; i++) {
		size_t len = strspn(s, DIGITS);

		if (!len || len > MAX_DIGITS || s[len] != (i + 1 < count ? '.' : '\0'))
			return false;
		parts[i] = strtoull(s, NULL, 10);
		s += len + 1;
	}
	return true;
}

/**
 * version_compare() - put two versions in order
 * @a: one
 * @b: the other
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
	if (!*order || !*format || !strcmp(format, "plain"))
		return true;

	while (last < MAX_PARTS && strcmp(format, dotted[last]))
		last++;
	if (last == MAX_PARTS || !parse(a, last + 1, x) || !parse(b, last + 1, y))
		return false;
	*order = 0;
	for (size_t i = 0; i <= last && !*order; i++)
		*order = (x[i] > y[i]) - (x[i] < y[i]);
	return true;
}

/* Return: whether @revision is @version after a prefix with no digits, as SN13767 is 13767. */
bool version_ends(const char *revision, const char *version)
{
	return *version && !strcmp(revision + strcspn(revision, DIGITS), version);
}
