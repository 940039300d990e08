// SPDX-License-Identifier: GPL-2.0
/*
 * Print what a policy file means. This builds against each release, to compare them.
 *
 * Each line of input has fields between tabs, and gets one such line for an answer:
 *
 *	FILE				the errors of "nvmefwctl check", then the warnings
 *	FILE MODEL SERIAL RUNNING	what the file asks of that drive
 */

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if __has_include("policy/match.h")
#include "policy/load.h"
#include "policy/match.h"
#include "policy/review.h"

static void print_faults(struct policy *policy)
{
	policy_review(policy);
	for (size_t i = 0; i < policy->errors.count; i++)
		printf("error: %s\t", policy->errors.at[i]);
	for (size_t i = 0; i < policy->warnings.count; i++)
		printf("warning: %s\t", policy->warnings.at[i]);
}
#else
#include "plan.h"

#define activate now

static struct verdict match_drive(const struct policy *policy, const struct drive *d,
				  const char *running)
{
	return plan_match(policy, d);
}

static void print_faults(struct policy *policy)
{
	for (size_t i = 0; i < policy->error_count; i++)
		printf("error: %s\t", policy->errors[i]);
}
#endif

static void print_verdict(const struct policy *policy, char *fields)
{
	struct drive d = {};
	struct verdict v;

	d.model = strsep(&fields, "\t");
	d.serial = strsep(&fields, "\t");
	snprintf(d.running, sizeof(d.running), "%s", fields);
	v = match_drive(policy, &d, d.running);
	if (v.match == MATCH_RULE)
		printf("update\t%s\t%s\t%s\t%s\t%d\t%d", v.rule->label, v.rule->revision,
		       v.rule->image, v.rule->sha256 ?: "", v.rule->slot, (int)v.rule->activate);
	else
		printf("leave\t%d\t%s\t%s", v.match, v.rule ? v.rule->where : "",
		       v.other ? v.other->where : "");
}

int main(void)
{
	char *line = NULL, loaded[PATH_MAX] = "";
	struct policy policy = {};
	size_t size;

	while (getline(&line, &size, stdin) > 0) {
		char *fields = line;

		line[strcspn(line, "\n")] = '\0';
		if (strcmp(loaded, strsep(&fields, "\t"))) {
			snprintf(loaded, sizeof(loaded), "%s", line);
			policy_free(&policy);
			policy = (struct policy){};
			policy_load(&policy, loaded);
		}
		if (fields)
			print_verdict(&policy, fields);
		else
			print_faults(&policy);
		putchar('\n');
	}
	policy_free(&policy);
	free(line);
	return 0;
}
