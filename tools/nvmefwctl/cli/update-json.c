// SPDX-License-Identifier: GPL-2.0
/* The object of update --json. What it shares with that of apply has the same name. */

#include "cli/json-answer.h"
#include "cli/update.h"
#include "lib/json.h"

static struct json_object *image_json(const struct image *image)
{
	static const char *const ages[] = {
		[AGE_UNKNOWN] = "", [AGE_OLDER] = "older", [AGE_SAME] = "same",
		[AGE_NEWER] = "newer",
	};
	struct json_object *o = must(json_object_new_object());

	json_add(o, "path", json_string(image->path));
	json_add(o, "size", json_number(image->size, true));
	json_add(o, "sha256", json_string(image->sha256));
	json_add(o, "version", json_string(image->fit.version ?: ""));
	json_add(o, "order", json_string(ages[image->fit.age]));
	return o;
}

static void add_drive(struct json_object *o, const struct order *order)
{
	const struct drive *d = order->drive;

	json_add(o, "serial", json_string(d->serial));
	json_add(o, "model", json_string(d->model));
	json_add(o, "controllers", json_strings(strings_split(drive_ports(d))));
	json_add(o, "result", order->ended ? json_string(result_word(order->outcome.result)) :
					     NULL);
	json_add(o, "slot", json_number(order->slot, order->image));
	json_add(o, "image", order->image ? image_json(order->image) : NULL);
	json_add(o, "running_revision", json_string(d->running));
	json_add(o, "next_revision", json_string(drive_next_revision(d)));
	json_add(o, "pending_reset", json_string(d->pending));
	json_add(o, "finish", json_finish(d));
}

/* This empties @messages. */
static struct json_object *order_json(const struct order *order, bool dry_run,
				      struct transcript *messages)
{
	struct json_object *root = json_root(), *drives = must(json_object_new_array());

	if (order->drive)
		add_drive(json_append_object(drives), order);
	json_add(root, "changed", json_object_new_boolean(order->changed));
	json_add(root, "dry_run", json_object_new_boolean(dry_run));
	json_add(root, "drives", drives);
	json_add_messages(root, messages);
	return root;
}

void update_json_begin(const struct options *o)
{
	struct transcript messages = {};

	strings_add(&messages.errors, xstrdup("canceled before the drive was changed"));
	json_answer_begin(order_json(&(struct order){}, o->dry_run, &messages));
}

void update_json_print(const struct order *order, const struct options *o)
{
	json_answer(order_json(order, o->dry_run, o->messages));
}
