// SPDX-License-Identifier: GPL-2.0
/*
 * Print what the planner makes of a drive that is described on the command line.
 *
 * Usage: test-plan POLICY RUNNING ACTIVE NEXT ro|rw SLOT1 [SLOT2...]
 *
 * NEXT is what fw/slot_after_reset says, with 0 for "unknown".
 *
 * SERIAL in the environment replaces the serial number. With EXPLAIN, the
 * answer is apply's sentence in place of a word.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "policy/explain.h"
#include "policy/load.h"
#include "policy/slot.h"

static void print_plan(const struct verdict *v, const struct drive *d)
{
	static const char *const steps[] = { "download", "select", "wait" };
	const struct rule *rule = v->rule;
	int slot;
	enum step step = slot_step(rule, d, &slot);

	if (strcmp(rule->revision, d->running))
		printf("%s: %s %d\n", rule->label, steps[step], slot);
	else
		printf("%s: running\n", rule->label);
}

static void print_verdict(const struct policy *policy, const struct verdict *v,
			  const struct drive *d)
{
	static const char *const words[] = {
		[MATCH_NONE] = "none", [MATCH_NOT_FROM] = "not-from", [MATCH_BROKEN] = "broken",
		[MATCH_CONFLICT] = "conflict: ", [MATCH_CYCLE] = "cycle", [MATCH_HOLD] = "hold",
		[MATCH_BAD] = "bad",
	};
	char *sentence = explain_verdict(policy, d, v);

	if (getenv("EXPLAIN"))
		puts(sentence);
	else
		printf("%s%s\n", words[v->match], v->key ?: "");
	free(sentence);
}

int main(int argc, char **argv)
{
	struct drive d = { .model = "Example SSD", .slots_known = true };
	struct policy policy = {};
	struct verdict v;

	if (argc < 7 || argc > 6 + MAX_SLOTS)
		return RC_USAGE;
	d.serial = getenv("SERIAL") ?: "S1";
	snprintf(d.running, sizeof(d.running), "%s", argv[2]);
	d.active = atoi(argv[3]);
	d.next = atoi(argv[4]);
	d.slot1_read_only = !strcmp(argv[5], "ro");
	for (int i = 6; i < argc; i++)
		snprintf(d.slot[++d.slot_count], REVISION_SIZE, "%s", argv[i]);

	policy_load(&policy, argv[1]);
	v = match_drive(&policy, &d, d.running);
	if (v.match == MATCH_RULE)
		print_plan(&v, &d);
	else
		print_verdict(&policy, &v, &d);
	policy_free(&policy);
	return 0;
}
