// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl check: try a policy where there are no drives, such as in a CI job. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "drive/image.h"
#include "policy/policy.h"

static void print_rule(const struct rule *rule, const struct image *image)
{
	say("[%s]", rule->label);
	say("model = %s", rule->model);
	if (rule->serial)
		say("serial = %s", rule->serial);
	say("revision = %s", rule->revision);
	say("image = %s", rule->image);
	if (rule->sha256 || !image->error)
		say("sha256 = %s", rule->sha256 ?: image->sha256);
	for (size_t i = 0; i < rule->from_count; i++) {
		const char *quote = strpbrk(rule->from[i], " ,") ? "\"" : "";

		printf("%s %s%s%s%s", i ? "" : "from =", quote, rule->from[i], quote,
		       i + 1 < rule->from_count ? "" : "\n");
	}
	if (rule->slot)
		say("slot = %d", rule->slot);
	say("activate = %s", rule->now ? "now" : "next-reset");
}

enum rc cmd_check(const struct options *o)
{
	struct image *images = NULL;
	struct policy policy = {};
	enum rc rc = RC_OK;

	if (!*o->args)
		policy_load(&policy, NULL);
	for (char **path = o->args; *path; path++)
		policy_load(&policy, *path);

	for (size_t i = 0; i < policy.error_count; i++) {
		complain("%s", policy.errors[i]);
		rc = RC_CONFIG;
	}
	for (size_t i = 0; i < policy.count; i++) {
		const struct rule *rule = &policy.rules[i];
		const struct image *image;
		char *problem;

		if (rule->broken)
			continue;
		image = image_get(&images, rule->image);
		print_rule(rule, image);
		problem = image_problem(image, rule->sha256);
		if (problem) {
			complain("%s: %s", rule->where, problem);
			rc = RC_CONFIG;
		}
		free(problem);
	}
	if (!policy.count)
		say("# no sections");

	image_free(images);
	policy_free(&policy);
	return rc;
}
