// SPDX-License-Identifier: GPL-2.0
/* Up to 737bfe4, the Ansible collection kept a baseline of its own. verify takes that over. */

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "lib/json.h"
#include "lib/message.h"
#include "rollout/rollout.h"

#define ANSIBLE_FILE "ansible-baseline.json"

static bool has_names(struct json_object *o, const char *serial, const char *model)
{
	return !strcmp(json_get_text(o, "serial"), serial) &&
	       !strcmp(json_get_text(o, "model"), model);
}

/* @drive is as in apply --json. The file's "trials" are the revisions that drives were to get. */
static void take_drive(struct host *h, struct json_object *file, struct json_object *drive,
		       struct json_object *taken)
{
	const char *serial = json_get_text(drive, "serial"), *model = json_get_text(drive, "model");
	const char *finish = json_get_text(json_object_object_get(drive, "finish"), "action");
	bool staged = !strcmp(json_get_text(drive, "compliance"), "staged");
	const char *revision = staged ? json_get_text(drive, "policy_revision") : "", *nqn = "";
	struct json_object *entry;

	if (!json_get_flag(drive, "live") || (!staged && json_get_flag(file, "verified")))
		return;
	/* Ours is the newer. */
	json_for_each(noted, h->state.baseline)
		if (has_names(noted, serial, model))
			return;
	json_for_each(trial, json_get_list(file, "trials"))
		if (!staged && has_names(trial, serial, model))
			revision = json_get_text(trial, "revision");
	for_each_record(r, &h->state)
		if (!strcmp(r->serial, serial) && !strcmp(r->model, model))
			nqn = r->nqn;

	entry = json_append_object(taken);
	json_add(entry, "serial", json_string(serial));
	json_add(entry, "model", json_string(model));
	json_add(entry, "nqn", json_string(nqn));
	json_add(entry, "running_revision", json_string(json_get_text(drive, "running_revision")));
	json_add(entry, "policy_revision", json_string(revision));
	json_add(entry, "namespaces", json_object_get(json_get_list(drive, "namespaces")));
	if (staged && strcmp(finish, "power-cycle"))
		json_add(entry, "staged_in", json_string(json_get_text(file, "boot_id")));
}

/**
 * takeover_read() - add what the Ansible collection has noted to the baseline
 * @h: with its state read
 *
 * No other command may do this, as that collection fails if its file is gone.
 *
 * Return: RC_OK, or RC_CONFIG after a message.
 */
enum rc takeover_read(struct host *h)
{
	int fd = h->state.dir < 0 ? -ENOENT : open_regular(h->state.dir, ANSIBLE_FILE);
	struct json_object *file = fd < 0 ? NULL : json_object_from_fd(fd), *baseline;

	if (fd == -ENOENT)
		return RC_OK;
	if (fd >= 0)
		close(fd);
	if (!state_is_baseline(json_get_list(file, "drives")) || !*json_get_text(file, "boot_id")) {
		complain("%s/%s: %s; check the drives, and delete it", h->state.path, ANSIBLE_FILE,
			 fd < 0 ? file_error(fd) : "it is damaged");
		json_object_put(file);
		return RC_CONFIG;
	}

	baseline = must(json_object_new_array());
	json_for_each(noted, h->state.baseline)
		json_object_array_add(baseline, json_object_get(noted));
	json_for_each(drive, json_get_list(file, "drives"))
		take_drive(h, file, drive, baseline);
	verify_replace_baseline(h, baseline);
	if (!json_get_flag(file, "verified") && !h->state.kept_in)
		h->state.kept_in = xstrdup(json_get_text(file, "boot_id"));
	json_object_put(file);
	return RC_OK;
}

/* Once the state that has taken it over is on disk */
void takeover_finish(const struct host *h)
{
	unlinkat(h->state.dir, ANSIBLE_FILE, 0);
}
