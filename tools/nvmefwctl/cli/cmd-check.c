// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl check and install: try a policy with no drive, as in a CI job; put it in place. */

#include <stdlib.h>

#include "cli/commands.h"
#include "drive/image.h"
#include "lib/message.h"
#include "policy/load.h"
#include "policy/review.h"
#include "policy/value.h"
#include "rollout/state.h"

static void print_list(const char *key, const struct strings *items, enum form form)
{
	char *text = value_write(items, form);

	if (items->count)
		say("%s = %s", key, text);
	free(text);
}

static void print_value(const char *key, const char *value)
{
	print_list(key, &(struct strings){ (char **)&value, !!value }, FORM_SINGLE);
}

static void print_rule(const struct rule *rule, const char *sha256)
{
	struct strings gates = {};

	say("[%s]", rule->label);
	print_list("model", &rule->models, FORM_MODELS);
	print_list("serial", &rule->serials, FORM_SERIALS);
	print_value("revision", rule->revision);
	print_value("image", rule->image);
	print_value("member", rule->member);
	print_value("trust", rule->trust);
	if (rule->raw)
		say("raw = yes");
	print_value("sha256", rule->sha256 ?: sha256);
	print_list("from", &rule->from, FORM_REVISIONS);
	if (rule->slot)
		say("slot = %d", rule->slot);
	if (rule->priority)
		say("priority = %d", rule->priority);
	if (rule->hold)
		say("hold = yes");
	else if (rule->revision)
		say("activate = %s", activation_words[rule->activate]);

	for (enum gate g = 0; g < GATES; g++)
		if (rule->ignore & 1 << g)
			strings_add_once(&gates, gate_words[g]);
	print_list("ignore", &gates, FORM_REVISIONS);
	strings_free(&gates);
	print_value("before", rule->before);
	print_value("after", rule->after);
	if (rule->time_limit != DEFAULT_TIME_LIMIT)
		say("time_limit = %d", rule->time_limit);
	if (rule->reboot_flag)
		say("reboot_flag = yes");
	print_list("bad", &rule->bad, FORM_REVISIONS);
	print_list("note", &(struct strings){ (char **)&rule->note, !!rule->note }, FORM_TEXT);
}

static enum rc check_rule(const struct rule *rule, struct image **images)
{
	struct image_spec spec = rule_image(rule);
	/* The image of a section that is on hold is never sent. */
	const struct image *image = rule->hold || !rule->image ? NULL :
								 image_get(images, &spec, NULL);
	char *problem = image ? image_problem(image, rule->sha256) ?: rule_program_problem(rule) :
				NULL;

	print_rule(rule, image && !image->error && *image->sha256 ? image->sha256 : NULL);
	for (size_t i = 0; image && i < image->notes.count; i++)
		say("# %s", image->notes.at[i]);
	if (!problem)
		return RC_OK;
	complain("%s: %s", rule->where, problem);
	free(problem);
	return RC_CONFIG;
}

enum rc cmd_check(const struct options *o)
{
	struct image *images = NULL;
	struct policy policy = {};
	enum rc rc;

	if (!*o->args)
		policy_load(&policy, NULL);
	for (char **path = o->args; *path; path++)
		policy_load(&policy, *path);

	policy_review(&policy);
	rc = policy_complain(&policy);
	for (size_t i = 0; i < policy.count; i++)
		if (!policy.rules[i].broken)
			rc = rc_worst(rc, check_rule(&policy.rules[i], &images));
	if (!policy.count)
		say("# no sections");

	image_free(images);
	policy_free(&policy);
	return rc;
}

enum rc cmd_install(const struct options *o)
{
	struct state state = STATE_CLOSED;
	enum rc rc = candidate_use(*o->args) ?: cmd_check(&(struct options){ o->args + 1 });

	/* Under the lock, so that no run sees a part of it. */
	rc = rc ?: state_open(&state, o->state, true) ?: candidate_install();
	state_close(&state);
	return rc;
}
