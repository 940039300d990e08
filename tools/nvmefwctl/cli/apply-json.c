// SPDX-License-Identifier: GPL-2.0
/* The object of apply --json. */

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/apply-json.h"
#include "cli/output.h"
#include "drive/disk.h"
#include "drive/task.h"

static char *last_words;

static struct json_object *namespaces_json(const struct drive *d)
{
	struct json_object *list = must(json_object_new_array());
	struct disk_list disks = disks_of_drive(d);

	for (size_t i = 0; i < disks.count; i++) {
		struct json_object *o = must(json_object_new_object());
		struct disk_shape shape = disk_shape(&disks.at[i]);

		json_add(o, "nsid", json_number(disks.at[i].nsid, true));
		json_add(o, "wwid", json_string(shape.wwid));
		json_add(o, "bytes", json_number(shape.bytes, true));
		json_add(o, "block_size", json_number(shape.block_size, true));
		json_object_array_add(list, o);
		free(shape.wwid);
	}
	free(disks.at);
	return list;
}

static struct json_object *plan_json(const struct plan *p)
{
	struct json_object *o = must(json_object_new_object());
	const struct drive *d = p->drive;

	json_add(o, "serial", json_string(d->serial));
	json_add(o, "model", json_string(d->model));
	json_add(o, "controllers", json_strings(strings_split(drive_ports(d))));
	json_add(o, "compliance", json_string(compliance_word(p->compliance)));
	json_add(o, "reason", json_string(p->reason));
	json_add(o, "changed", json_object_new_boolean(p->changed));
	json_add(o, "hold", json_object_new_boolean(p->hold));
	json_add(o, "running_revision", json_string(d->running));
	json_add(o, "next_revision", json_string(drive_next_revision(d)));
	json_add(o, "policy_revision", json_string(plan_revision(p)));
	json_add(o, "pending_reset", json_string(d->pending));
	json_add(o, "finish", json_finish(d));
	json_add(o, "namespaces", namespaces_json(d));
	return o;
}

/* Return: an entry for each record of which @why has something to say. */
static struct json_object *records_json(struct host *h,
					char *(*why)(struct host *h, const struct record *r))
{
	struct json_object *list = must(json_object_new_array());

	for_each_record(r, &h->state) {
		char *reason = why(h, r);
		struct json_object *o;

		if (!reason)
			continue;
		o = must(json_object_new_object());
		json_add(o, "serial", json_string(r->serial));
		json_add(o, "model", json_string(r->model));
		json_add(o, "revision", json_string(r->revision));
		json_add(o, "reason", json_string(reason));
		json_add(o, "wanted", json_object_new_boolean(record_wanted_by(h, r) != NULL));
		json_object_array_add(list, o);
		free(reason);
	}
	return list;
}

/* Return: the object, to be freed. This empties @messages. */
static char *format(struct host *h, struct transcript *messages)
{
	struct json_object *root = json_root(), *drives = must(json_object_new_array());
	bool changed = false;
	char *text;

	for_each_plan(p, h) {
		json_object_array_add(drives, plan_json(p));
		changed |= p->changed;
	}
	json_add(root, "changed", json_object_new_boolean(changed));
	json_add(root, "dry_run", json_object_new_boolean(h->dry_run));
	json_add(root, "drives", drives);
	json_add(root, "missing", records_json(h, record_why_missing));
	json_add(root, "halts", records_json(h, record_why_held_back));
	json_add(root, "errors", json_strings(messages->errors));
	json_add(root, "warnings", json_strings(messages->warnings));
	*messages = (struct transcript){};

	text = xasprintf("%s\n", json_text(root));
	json_object_put(root);
	return text;
}

static void quit(int sig)
{
	write_all(STDOUT_FILENO, last_words, strlen(last_words));
	_exit(RC_CANCELED);
}

/*
 * From the first request on, tasks_run() takes the signals. Until then nothing
 * has changed, so what there is to say of one can be made ready now.
 */
void apply_json_begin(bool dry_run)
{
	struct transcript messages = {};
	struct host nothing = HOST_INIT(.dry_run = dry_run);

	strings_add(&messages.errors, xstrdup("canceled before any drive was changed"));
	last_words = format(&nothing, &messages);
	tasks_on_early_stop(quit);
	messages_stand_aside();
	/* Whoever reads the messages may have gone. */
	signal(SIGPIPE, SIG_IGN);
}

void apply_json_print(struct host *h, struct transcript *messages)
{
	char *text = format(h, messages);

	tasks_on_early_stop(SIG_IGN);
	fputs(text, stdout);
	free(text);
}
