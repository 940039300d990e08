// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl attempts and clear: the state file, for people. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "lib/json.h"
#include "rollout/rollout.h"

static void print_records(const struct state *state)
{
	for (size_t i = 0; i < state->count; i++) {
		const struct record *r = &state->records[i];

		say("%s (%s): %s: %d of %d attempts, the last: %s%s", r->serial, r->model,
		    r->revision, r->attempts, MAX_ATTEMPTS, r->result,
		    r->halt ? "; held back from all drives" :
		    *record_wrong_image(r) ? "; an image is held back from all drives" : "");
	}
	if (!state->count)
		say("no attempts");
}

enum rc cmd_attempts(const struct options *o)
{
	struct state state;
	enum rc rc = state_open(&state, o->state, false) ?: state_load(&state);

	if (!rc && o->json) {
		char *text = state_format(&state);

		fputs(text, stdout);
		free(text);
	} else if (!rc) {
		print_records(&state);
	}
	state_close(&state);
	return rc;
}

/* Remove all that is kept under @serial, or else of @d. Return: how many entries that was. */
static size_t forget(struct state *state, const char *serial, const struct drive *d)
{
	size_t before = state->count, noted = json_length(state->baseline);

	verify_forget(state, serial, d);
	for (size_t i = state->count; i--;)
		if (serial ? !strcmp(state->records[i].serial, serial) :
			     record_is_for(&state->records[i], d))
			state_remove(state, i);
	return before - state->count + noted - json_length(state->baseline);
}

/* The serial number comes first: the drive behind a halt may be gone for good. */
static enum rc forget_device(struct state *state, char *device)
{
	struct drive_list list = {};
	enum rc rc;

	if (forget(state, device, NULL))
		return RC_OK;
	rc = find_drives(&list, (char *[]){ device, NULL });
	for (size_t i = 0; i < list.count; i++) {
		drive_read_identity(&list.at[i]);
		forget(state, NULL, &list.at[i]);
	}
	find_free(&list);
	return rc;
}

enum rc cmd_clear(const struct options *o)
{
	struct state state;
	enum rc rc = state_open(&state, o->state, true);
	size_t before;

	/* --all does not read the file, so it is also the way out of a damaged one. */
	if (!rc && !o->all)
		rc = state_load(&state);
	before = state.count;
	for (char **device = o->args; !rc && *device; device++)
		rc = forget_device(&state, *device);

	rc = rc ?: state_save(&state);
	if (!rc && o->all)
		say("cleared all records");
	else if (!rc)
		say("cleared %zu of %zu records", before - state.count, before);
	state_close(&state);
	return rc;
}
