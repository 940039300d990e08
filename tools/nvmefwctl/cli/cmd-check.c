// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl check and install: try a policy with no drive, as in a CI job; put it in place. */

#include <stdlib.h>
#include <string.h>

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

/**
 * struct finding - what the files of a section have shown
 * @rule: the section
 * @sha256: its image's hash, or an empty string
 * @notes: what to tell of the image
 * @problem: why the image or a program cannot be used, or NULL
 */
struct finding {
	const struct rule *rule;
	char sha256[SHA256_HEX_LEN + 1];
	struct strings notes;
	char *problem;
};

static int by_image(const void *a, const void *b)
{
	const struct rule *x = (*(struct finding *const *)a)->rule;
	const struct rule *y = (*(struct finding *const *)b)->rule;

	return strcmp(x->image, y->image) ?: strcmp(x->member ?: "", y->member ?: "") ?:
	       strcmp(x->trust ?: "", y->trust ?: "") ?: x->raw - y->raw;
}

static void examine(struct finding *f, struct image **images)
{
	struct image_spec spec = rule_image(f->rule);
	const struct image *image = image_get(images, &spec, NULL);

	f->problem = image_problem(image, f->rule->sha256) ?: rule_program_problem(f->rule);
	if (!image->error)
		memcpy(f->sha256, image->sha256, sizeof(f->sha256));
	for (size_t i = 0; i < image->notes.count; i++)
		strings_add(&f->notes, xstrdup(image->notes.at[i]));
}

/* Return: a finding for each section. Each image is read once, and only one is held at a time. */
static struct finding *examine_all(const struct policy *policy)
{
	struct finding *all = must(calloc(policy->count + 1, sizeof(*all))), **queue = NULL;
	struct image *images = NULL;
	size_t count = 0;

	for (size_t i = 0; i < policy->count; i++) {
		all[i].rule = &policy->rules[i];
		/* The image of a section that is on hold is never sent. */
		if (!all[i].rule->broken && !all[i].rule->hold && all[i].rule->image)
			*append(queue, count) = &all[i];
	}
	if (count)
		qsort(queue, count, sizeof(*queue), by_image);
	for (size_t i = 0; i < count; i++) {
		examine(queue[i], &images);
		if (i + 1 == count || by_image(&queue[i], &queue[i + 1])) {
			image_free(images);
			images = NULL;
		}
	}
	free(queue);
	return all;
}

/* Print a finding, and free what it holds. Return: the exit code for it. */
static enum rc report(struct finding *f)
{
	print_rule(f->rule, *f->sha256 ? f->sha256 : NULL);
	for (size_t i = 0; i < f->notes.count; i++)
		say("# %s", f->notes.at[i]);
	strings_free(&f->notes);
	if (!f->problem)
		return RC_OK;
	complain("%s: %s", f->rule->where, f->problem);
	free(f->problem);
	return RC_CONFIG;
}

enum rc cmd_check(const struct options *o)
{
	struct policy policy = {};
	struct finding *findings;
	enum rc rc;

	if (!*o->args)
		policy_load(&policy, NULL);
	for (char **path = o->args; *path; path++)
		policy_load(&policy, *path);

	policy_review(&policy);
	rc = policy_complain(&policy);
	findings = examine_all(&policy);
	for (size_t i = 0; i < policy.count; i++)
		if (!policy.rules[i].broken)
			rc = rc_worst(rc, report(&findings[i]));
	if (!policy.count)
		say("# no sections");

	free(findings);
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
