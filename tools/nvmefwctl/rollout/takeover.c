// SPDX-License-Identifier: GPL-2.0
/* Up to 737bfe4, the Ansible collection kept a baseline of its own. verify takes that over. */

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/json.h"
#include "lib/message.h"
#include "rollout/rollout.h"

#define ANSIBLE_FILE "ansible-baseline.json"

static bool has_names(struct json_object *o, const struct identity *id)
{
	return !strcmp(json_get_text(o, "serial"), id->serial) &&
	       !strcmp(json_get_text(o, "model"), id->model);
}

/* @ours is how many entries the baseline had of its own. They are the newer. */
static bool is_noted(const struct state *state, size_t ours, struct json_object *drive)
{
	for (size_t i = 0; i < ours; i++)
		if (has_names(drive, &state->baselines.at[i].id))
			return true;
	return false;
}

/* @drive is as in apply --json. The file's "trials" are the revisions that drives were to get. */
static void take_drive(struct state *state, struct json_object *file, struct json_object *drive)
{
	const char *finish = json_get_text(json_object_object_get(drive, "finish"), "action");
	bool staged = !strcmp(json_get_text(drive, "compliance"), "staged");
	struct baseline *b;

	if (!json_get_flag(drive, "live") || (!staged && json_get_flag(file, "verified")))
		return;
	b = baselines_add(&state->baselines, json_get_text(drive, "serial"));
	state_set_text(&b->id.model, json_get_text(drive, "model"));
	state_set_text(&b->running, json_get_text(drive, "running_revision"));
	namespaces_parse(&b->namespaces, json_get_list(drive, "namespaces"));
	for_each_record_with_serial(r, state, b->id.serial)
		if (!strcmp(r->id.model, b->id.model))
			state_set_text(&b->id.nqn, r->id.nqn);

	if (staged)
		state_set_text(&b->revision, json_get_text(drive, "policy_revision"));
	json_for_each(trial, json_get_list(file, "trials"))
		if (!staged && has_names(trial, &b->id))
			state_set_text(&b->revision, json_get_text(trial, "revision"));
	if (staged && strcmp(finish, "power-cycle"))
		state_set_text(&b->staged_in, json_get_text(file, "boot_id"));
}

static bool is_valid(struct json_object *file)
{
	struct json_object *drives = json_get_list(file, "drives");
	bool valid = drives && *json_get_text(file, "boot_id");

	for (size_t i = 0; i < json_length(drives); i++) {
		struct json_object *drive = json_object_array_get_idx(drives, i);
		struct namespaces namespaces = {};

		valid &= namespaces_parse(&namespaces, json_get_list(drive, "namespaces"));
		free(namespaces.at);
	}
	return valid;
}

/**
 * takeover_read() - add what the Ansible collection has noted to the baseline
 * @state: as it has been read
 *
 * No other command may do this, as that collection fails if its file is gone.
 *
 * Return: RC_OK, or RC_CONFIG after a message.
 */
enum rc takeover_read(struct state *state)
{
	int fd = state->dir < 0 ? -ENOENT : open_regular(state->dir, ANSIBLE_FILE);
	struct json_object *file = fd < 0 ? NULL : json_object_from_fd(fd);
	size_t ours = state->baselines.count;

	if (fd == -ENOENT)
		return RC_OK;
	if (fd >= 0)
		close(fd);
	if (!is_valid(file)) {
		complain("%s/%s: %s; check the drives, and delete it", state->path, ANSIBLE_FILE,
			 fd < 0 ? file_error(fd) : "it is damaged");
		json_object_put(file);
		return RC_CONFIG;
	}

	json_for_each(drive, json_get_list(file, "drives"))
		if (!is_noted(state, ours, drive))
			take_drive(state, file, drive);
	if (!json_get_flag(file, "verified") && !state->kept_in)
		state->kept_in = xstrdup(json_get_text(file, "boot_id"));
	state->unsaved = true;
	json_object_put(file);
	return RC_OK;
}

/* Once the state that has taken it over is on disk */
void takeover_finish(const struct state *state)
{
	unlinkat(state->dir, ANSIBLE_FILE, 0);
}
