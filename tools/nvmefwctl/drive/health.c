// SPDX-License-Identifier: GPL-2.0
/* What a drive's Critical Warning means. */

#include <stdlib.h>

#include "drive/health.h"
#include "drive/identify.h"
#include "lib/util.h"

#define LOG_HEALTH	0x02
#define LOG_BYTES	512
#define PERCENTAGE_USED	5

/* Return: those bits of @mask that the drive is known to have set. */
int health_warnings(const struct drive *d, int mask)
{
	return d->warning > 0 ? d->warning & mask : 0;
}

/* Some drives take the log only without RAE. */
static bool is_worn_out(const struct drive *d)
{
	uint8_t log[LOG_BYTES];

	return (!get_log(d, &(struct log_page){ LOG_HEALTH, .rae = true }, log, sizeof(log)) ||
		!get_log(d, &(struct log_page){ LOG_HEALTH }, log, sizeof(log))) &&
	       log[PERCENTAGE_USED] >= 100;
}

/**
 * health_new_harm() - find the warnings that new firmware may be to blame for
 * @d: the drive
 * @before: its Critical Warning under the old firmware; negative if that is not known
 * @ask: it may be sent a command. If not, what may be wear counts as that.
 *
 * Wear and heat come by themselves, and many drives call their reliability degraded
 * once they have had their rated writes.
 *
 * Return: the bits.
 */
int health_new_harm(const struct drive *d, int before, bool ask)
{
	int bits = health_warnings(d, ~(before | WARNING_SPARE | WARNING_TEMPERATURE));

	if (before < 0 || (bits == WARNING_RELIABILITY && (!ask || is_worn_out(d))))
		return 0;
	return bits;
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
