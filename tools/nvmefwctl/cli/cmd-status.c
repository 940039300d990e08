// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl status. Without --guids it reads only the module's cache, so any user may run it. */

#include <json.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "drive/advice.h"
#include "drive/disk.h"
#include "drive/find.h"
#include "drive/naming.h"
#include "lib/message.h"

#define JSON_VERSION 1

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

static void print_drive(const struct drive *d)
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

static void add(struct json_object *to, const char *key, struct json_object *value)
{
	json_object_object_add_ex(to, key, value,
				  JSON_C_OBJECT_ADD_KEY_IS_NEW | JSON_C_OBJECT_KEY_IS_CONSTANT);
}

/* Whatever is empty or not known is null. */
static struct json_object *string(const char *s)
{
	return *s ? must(json_object_new_string(s)) : NULL;
}

static struct json_object *number(long n, bool known)
{
	return known ? must(json_object_new_int64(n)) : NULL;
}

static struct json_object *slots_json(const struct drive *d)
{
	struct json_object *list;

	if (!d->slots_known)
		return NULL;
	list = must(json_object_new_array());
	for (int i = 1; i <= d->slot_count; i++) {
		struct json_object *slot = must(json_object_new_object());

		add(slot, "slot", number(i, true));
		add(slot, "revision", string(d->slot[i]));
		add(slot, "read_only", json_object_new_boolean(i == 1 && d->slot1_read_only));
		json_object_array_add(list, slot);
	}
	return list;
}

/* Frees the @strings. */
static struct json_object *strings_json(struct strings strings)
{
	struct json_object *list = must(json_object_new_array());

	for (size_t i = 0; i < strings.count; i++)
		json_object_array_add(list, string(strings.at[i]));
	strings_free(&strings);
	return list;
}

static struct json_object *finish_json(const struct drive *d)
{
	struct json_object *finish;
	struct advice advice;
	struct strings uses;

	if (!drive_is_pending(d))
		return NULL;
	advice = advice_for(d);
	finish = must(json_object_new_object());
	add(finish, "action", string(advice.action));
	add(finish, "command", string(advice.command));
	uses = disk_uses(d);
	if (uses.count)
		add(finish, "in_use", strings_json(uses));
	return finish;
}

static struct json_object *drive_json(const struct drive *d)
{
	struct json_object *o = must(json_object_new_object());
	long progress = percent_sanitized(d);
	int next = drive_next_slot(d);

	add(o, "controller", string(d->name));
	add(o, "model", string(d->model));
	add(o, "serial", string(d->serial));
	add(o, "state", string(d->state));
	add(o, "affected_controllers", strings_json(strings_split(d->sharers)));
	add(o, "running_revision", string(d->running));
	add(o, "next_revision", string(next ? d->slot[next] : ""));
	add(o, "active_slot", number(d->active, d->active > 0));
	add(o, "next_slot", number(next, next));
	add(o, "slots", slots_json(d));
	add(o, "updatable", json_object_new_boolean(d->updatable));
	add(o, "activate_without_reset", json_object_new_boolean(d->can_activate_now));
	add(o, "sanitize_state", string(d->sanitize));
	add(o, "sanitize_progress", number(progress, progress >= 0));
	add(o, "pending_reset", string(d->pending));
	add(o, "finish", finish_json(d));
	return o;
}

static struct json_object *guids_json(const struct strings *guids, const struct strings *sources)
{
	struct json_object *list = must(json_object_new_array());

	for (size_t i = 0; i < guids->count; i++) {
		struct json_object *entry = must(json_object_new_object());

		add(entry, "guid", string(guids->at[i]));
		add(entry, "source", string(sources->at[i]));
		json_object_array_add(list, entry);
	}
	return list;
}

/* Add the drive's GUIDs to @json, or print them if that is NULL. */
static enum rc show_guids(const struct drive *d, struct json_object *json)
{
	struct target t;
	char *error = naming_read(d, &t);

	if (json) {
		add(json, "guids", error ? NULL : guids_json(&t.guids, &t.sources));
		add(json, "old_guids", error ? NULL : guids_json(&t.old_guids, &t.old_sources));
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

static enum rc show(const struct drive *d, const struct options *o, struct json_object *array)
{
	struct json_object *json = NULL;

	if (!d->managed)
		return find_complain_unmanaged(d);
	if (o->json) {
		json = drive_json(d);
		json_object_array_add(array, json);
	} else {
		print_drive(d);
	}
	return o->guids ? show_guids(d, json) : RC_OK;
}

enum rc cmd_status(const struct options *o)
{
	struct json_object *root = must(json_object_new_object());
	struct json_object *array = must(json_object_new_array());
	struct drive_list list = {};
	enum rc rc = find_drives(&list, o->args);

	add(root, "version", number(JSON_VERSION, true));
	add(root, "controllers", array);
	for (size_t i = 0; i < list.count; i++)
		rc = rc_worst(rc, show(&list.at[i], o, array));

	if (o->json)
		puts(json_object_to_json_string_ext(root, JSON_C_TO_STRING_NOSLASHESCAPE));
	else if (!list.count && !rc)
		say("no NVMe controllers");
	json_object_put(root);
	find_free(&list);
	return rc;
}
