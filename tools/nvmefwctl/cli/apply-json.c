// SPDX-License-Identifier: GPL-2.0
/* The object of apply --json. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/apply-json.h"
#include "cli/commands.h"
#include "cli/json-answer.h"
#include "policy/match.h"

static const struct image *step_image(struct host *h, const struct plan *p,
				      const struct rule *rule, const struct drive *then)
{
	struct image_spec spec = rule_image(rule);

	if (p->seen.image && p->seen.image_rule == rule)
		return p->seen.image;
	/* A cabinet's image depends on Identify, which a drive that is down would stall. */
	return image_get(&h->images, &spec, drive_is_live(p->seen.drive) ? then : NULL);
}

/* Return: what the policy still has in store for the drive. A fleet gives each step a canary. */
static struct json_object *steps_json(struct host *h, const struct plan *p)
{
	struct json_object *list = must(json_object_new_array());
	struct drive then = *p->seen.drive;

	/* Steps that never end are no MATCH_RULE. */
	for (;;) {
		struct verdict v = match_drive(&h->policy, p->seen.drive, then.running);
		struct json_object *o;

		if (v.match != MATCH_RULE || !strcmp(then.running, v.rule->revision))
			return list;
		o = json_append_object(list);
		json_add(o, "revision", json_string(v.rule->revision));
		json_add(o, "sha256", json_string(step_image(h, p, v.rule, &then)->sha256));
		json_add(o, "activate", json_string(activation_words[v.rule->activate]));
		snprintf(then.running, sizeof(then.running), "%s", v.rule->revision);
	}
}

static struct json_object *namespaces_json(const struct drive *d)
{
	struct namespaces namespaces = namespaces_of(d);
	struct json_object *list = namespaces_format(&namespaces);

	free(namespaces.at);
	return list;
}

/* Return: a drive's entry. Without @whole it has only the members of list --json. */
struct json_object *json_plan(struct host *h, const struct plan *p, bool whole)
{
	struct json_object *o = must(json_object_new_object());
	const struct drive *d = p->seen.drive;

	json_add(o, "serial", json_string(d->serial));
	json_add(o, "model", json_string(d->model));
	json_add(o, "controllers", json_strings(strings_split(drive_ports(d))));
	json_add(o, "compliance", json_string(compliance_word(p->status.compliance)));
	if (whole) {
		json_add(o, "reason", json_string(p->status.text));
		json_add(o, "changed", json_object_new_boolean(p->changed));
		json_add(o, "hold", json_object_new_boolean(p->status.hold));
	}
	json_add(o, "running_revision", json_string(d->running));
	json_add(o, "next_revision", json_string(drive_next_revision(d)));
	json_add(o, "policy_revision", json_string(plan_revision(p)));
	if (whole)
		json_add(o, "steps", steps_json(h, p));
	json_add(o, "pending_reset", json_string(d->pending));
	if (whole) {
		json_add(o, "finish", json_finish(d));
		json_add(o, "namespaces", namespaces_json(d));
		json_add(o, "live", json_object_new_boolean(find_live_ports(&h->drives, d)));
		json_add(o, "sanitize_state", json_string(d->sanitize));
		json_add(o, "gate", json_string(p->status.gate ?: ""));
	}
	json_add_flags(o, &h->policy, d);
	return o;
}

/* Return: an entry for each record of which @why has something to say, under @key. */
static struct json_object *records_json(struct host *h,
					char *(*why)(struct host *h, const struct record *r),
					const char *key)
{
	struct json_object *list = must(json_object_new_array());

	for_each_record(r, &h->state) {
		char *reason = why(h, r);
		struct json_object *o;

		if (!reason)
			continue;
		o = json_append_object(list);
		json_add(o, "serial", json_string(r->id.serial));
		json_add(o, "model", json_string(r->id.model));
		json_add(o, "revision", json_string(r->revision));
		json_add(o, key, json_string(reason));
		json_add(o, "wanted", json_object_new_boolean(!!record_wanted_by(h, r)));
		free(reason);
	}
	return list;
}

/* This empties @messages. */
static struct json_object *host_json(struct host *h, bool dry_run, struct transcript *messages)
{
	struct json_object *root = json_root(), *drives = must(json_object_new_array());
	bool changed = false;

	for_each_plan(p, h) {
		json_object_array_add(drives, json_plan(h, p, true));
		changed |= p->changed;
	}
	json_add(root, "changed", json_object_new_boolean(changed));
	json_add(root, "dry_run", json_object_new_boolean(dry_run));
	json_add(root, "drives", drives);
	json_add(root, "missing", records_json(h, record_why_missing, "reason"));
	json_add(root, "halts", records_json(h, record_why_held_back, "reason"));
	json_add(root, "other_drivers", records_json(h, record_other_driver, "driver"));
	json_add(root, "recall", json_object_new_boolean(records_show_recall(h)));
	json_add_messages(root, messages);
	return root;
}

void apply_json_begin(bool dry_run)
{
	struct transcript messages = {};
	struct host nothing = HOST_INIT();

	strings_add(&messages.errors, xstrdup("canceled before any drive was changed"));
	json_answer_begin(host_json(&nothing, dry_run, &messages));
}

void apply_json_print(struct host *h, bool dry_run, struct transcript *messages)
{
	json_answer(host_json(h, dry_run, messages));
}
