// SPDX-License-Identifier: GPL-2.0
/* What a drive's Critical Warning means. */

#include <stdlib.h>

#include "drive/health.h"
#include "lib/util.h"

/* Return: those bits of @mask that the drive is known to have set. */
int health_warnings(const struct drive *d, int mask)
{
	return d->warning > 0 ? d->warning & mask : 0;
}

/* Return: the bits that new firmware may be to blame for. Wear and heat come by themselves. */
int health_new_harm(const struct drive *d, int before)
{
	return before < 0 ? 0 : health_warnings(d, ~(before | WARNING_SPARE | WARNING_TEMPERATURE));
}

/* Return: a word for each of the @bits. */
struct strings health_names(int bits)
{
	static const char *const words[] = {
		"available-spare", "temperature", "reliability-degraded", "read-only",
		"volatile-memory-backup", "persistent-memory-read-only", "bit-6", "bit-7",
	};
	struct strings names = {};

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (bits & 1 << i)
			strings_add(&names, xstrdup(words[i]));
	return names;
}

/* Return: such as "Critical Warning 0x08 (read-only)", to be freed. */
char *health_describe(int bits)
{
	struct strings names = health_names(bits);
	char *list = strings_join(&names, ", ");
	char *text = xasprintf("Critical Warning 0x%02x (%s)", bits, list);

	strings_free(&names);
	free(list);
	return text;
}
