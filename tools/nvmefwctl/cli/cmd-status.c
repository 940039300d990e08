// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl status. Without --guids it reads only the module's cache, so any user may run it. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "drive/advice.h"
#include "drive/disk.h"
#include "drive/find.h"
#include "drive/health.h"
#include "drive/naming.h"
#include "lib/json.h"
#include "policy/explain.h"
#include "policy/load.h"
#include "rollout/rollout.h"

static long percent_sanitized(const struct drive *d)
{
	return drive_is_sanitizing(d) ? drive_number(d, "fw/sanitize_progress") : -1;
}

static void print_slots(const struct drive *d)
{
	if (!d->slots_known) {
		say("  slots:     cannot be read now");
		return;
	}
	for (int i = 1; i <= d->slot_count; i++)
		say("  slot %d:    %s%s%s%s", i, *d->slot[i] ? d->slot[i] : "(empty)",
		    i == d->active ? " (active)" : "", i == drive_next_slot(d) ? " (next)" : "",
		    i == 1 && d->slot1_read_only ? " (read-only)" : "");
}

static void print_finish(const struct drive *d)
{
	struct strings uses = disk_uses(d);

	say("  to finish: %s", advice_for(d).text);
	for (size_t i = 0; i < uses.count; i++)
		say("  in use:    %s", uses.at[i]);
	strings_free(&uses);
}

static void print_flags(const struct policy *policy, const struct drive *d)
{
	char *text = d->warning > 0 ? health_describe(d->warning) : NULL;

	if (drive_has_failed(d))
		say("  health:    its firmware has failed");
	if (text)
		say("  health:    %s", text);
	free(text);
	for_each_bad_revision(bad, policy, d)
		say("  bad:       %s (%s): %s", bad.revision, bad.staged ? "next" : "running",
		    bad.note);
}

static void print_drive(const struct policy *policy, const struct drive *d)
{
	long progress = percent_sanitized(d);

	say("%s: %s, serial %s", d->name, d->model, d->serial);
	if (!drive_is_live(d))
		say("  state:     %s", d->state);
	if (strchr(d->sharers, ' '))
		say("  ports:     %s", d->sharers);
	say("  running:   %s", d->running);
	if (drive_next_slot(d))
		say("  next:      %s", d->slot[drive_next_slot(d)]);
	print_flags(policy, d);
	print_slots(d);
	if (progress >= 0)
		say("  sanitize:  %s, %ld%%", d->sanitize, progress);
	else
		say("  sanitize:  %s", *d->sanitize ? d->sanitize : "cannot be read now");
	if (!d->updatable)
		say("  updates:   not supported");
	if (drive_is_pending(d))
		print_finish(d);
}

static struct json_object *slots_json(const struct drive *d)
{
	struct json_object *list;

	if (!d->slots_known)
		return NULL;
	list = must(json_object_new_array());
	for (int i = 1; i <= d->slot_count; i++) {
		struct json_object *slot = json_append_object(list);

		json_add(slot, "slot", json_number(i, true));
		json_add(slot, "revision", json_string(d->slot[i]));
		json_add(slot, "read_only", json_object_new_boolean(i == 1 && d->slot1_read_only));
	}
	return list;
}

/* Return: how to finish the drive's pending activation. */
struct json_object *json_finish(const struct drive *d)
{
	struct json_object *finish;
	struct advice advice;
	struct strings uses;

	if (!drive_is_pending(d))
		return NULL;
	advice = advice_for(d);
	finish = must(json_object_new_object());
	json_add(finish, "action", json_string(advice.action));
	json_add(finish, "command", json_string(advice.command));
	uses = disk_uses(d);
	if (uses.count)
		json_add(finish, "in_use", json_strings(uses));
	return finish;
}

/* Add the drive's Critical Warning, and the bad revisions that it runs or has staged. */
void json_add_flags(struct json_object *to, const struct policy *policy, const struct drive *d)
{
	struct json_object *list = must(json_object_new_array());

	json_add(to, "critical_warning",
		 d->warning < 0 ? NULL : json_strings(health_names(d->warning)));
	json_add(to, "bad", list);
	for_each_bad_revision(bad, policy, d) {
		struct json_object *o = json_append_object(list);

		json_add(o, "revision", json_string(bad.revision));
		json_add(o, "staged", json_object_new_boolean(bad.staged));
		json_add(o, "note", json_string(bad.note));
	}
}

static struct json_object *drive_json(const struct policy *policy, const struct drive *d)
{
	struct json_object *o = must(json_object_new_object());
	long progress = percent_sanitized(d);
	int next = drive_next_slot(d);

	json_add(o, "controller", json_string(d->name));
	json_add(o, "model", json_string(d->model));
	json_add(o, "serial", json_string(d->serial));
	json_add(o, "state", json_string(d->state));
	json_add(o, "affected_controllers", json_strings(strings_split(d->sharers)));
	json_add(o, "running_revision", json_string(d->running));
	json_add(o, "next_revision", json_string(drive_next_revision(d)));
	json_add(o, "active_slot", json_number(d->active, d->active > 0));
	json_add(o, "next_slot", json_number(next, next));
	json_add(o, "slots", slots_json(d));
	json_add(o, "updatable", json_object_new_boolean(d->updatable));
	json_add(o, "activate_without_reset", json_object_new_boolean(d->can_activate_now));
	json_add(o, "sanitize_state", json_string(d->sanitize));
	json_add(o, "sanitize_progress", json_number(progress, progress >= 0));
	json_add(o, "pending_reset", json_string(d->pending));
	json_add(o, "finish", json_finish(d));
	json_add_flags(o, policy, d);
	return o;
}

static struct json_object *guids_json(const struct strings *guids, const struct strings *sources)
{
	struct json_object *list = must(json_object_new_array());

	for (size_t i = 0; i < guids->count; i++) {
		struct json_object *entry = json_append_object(list);

		json_add(entry, "guid", json_string(guids->at[i]));
		json_add(entry, "source", json_string(sources->at[i]));
	}
	return list;
}

/* Add the drive's GUIDs to @json, or print them if that is NULL. */
static enum rc show_guids(const struct drive *d, struct json_object *json)
{
	struct target t;
	char *error = naming_read(d, &t);

	if (json) {
		json_add(json, "guids", error ? NULL : guids_json(&t.guids, &t.sources));
		json_add(json, "old_guids",
			 error ? NULL : guids_json(&t.old_guids, &t.old_sources));
	}
	if (error) {
		complain("%s: %s", d->name, error);
		free(error);
		return RC_FAILED;
	}
	for (size_t i = 0; !json && i < t.guids.count; i++)
		say("  guid:      %s %s", t.guids.at[i], t.sources.at[i]);
	for (size_t i = 0; !json && i < t.old_guids.count; i++)
		say("  old guid:  %s %s", t.old_guids.at[i], t.old_sources.at[i]);
	target_free(&t);
	return RC_OK;
}

static enum rc show(const struct policy *policy, const struct drive *d, const struct options *o,
		    struct json_object *array)
{
	struct json_object *json = NULL;

	if (!d->managed)
		return find_complain_unmanaged(d);
	if (o->json) {
		json = drive_json(policy, d);
		json_object_array_add(array, json);
	} else {
		print_drive(policy, d);
	}
	return o->guids ? show_guids(d, json) : RC_OK;
}

/* Only for the resets that it remembers. Its errors are for list and apply to tell. */
static void recall_resets(struct drive_list *list)
{
	struct state state = STATE_CLOSED;

	for_each_drive(d, list) {
		if (!drive_is_pending(d))
			continue;
		if (!state.path)
			state_peek(&state);
		drive_read_identity(d);
		baseline_recall_reset(&state, d);
	}
	state_close(&state);
}

enum rc cmd_status(const struct options *o)
{
	struct json_object *root = json_root();
	struct json_object *array = must(json_object_new_array());
	struct drive_list list = {};
	enum rc rc = find_drives(&list, o->args);
	struct policy policy = {};

	/* Only for what it has as bad. Its errors are for list and check to tell. */
	policy_load(&policy, NULL);
	recall_resets(&list);
	json_add(root, "controllers", array);
	for (size_t i = 0; i < list.count; i++)
		rc = rc_worst(rc, show(&policy, &list.at[i], o, array));

	if (o->json)
		puts(json_text(root));
	else if (!list.count && !rc)
		say("no NVMe controllers");
	json_object_put(root);
	find_free(&list);
	policy_free(&policy);
	return rc;
}
