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

		say("%s (%s): %s: %d of %d attempts, the last: %s%s", r->id.serial, r->id.model,
		    r->revision, r->attempts, MAX_ATTEMPTS, result_word(r->result),
		    r->halt || record_lacks_canary(r) ? "; held back from all drives" :
		    *r->wrong ? "; an image is held back from all drives" : "");
	}
	if (!state->count)
		say("no attempts");
	if (state_owes_after(state))
		say("%s (%s): is owed a run of %s", state->after.id.serial, state->after.id.model,
		    state->after.program);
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

/* The serial number comes first: the drive behind a halt may be gone for good. */
static enum rc forget_device(struct state *state, char *device)
{
	struct drive_list list = {};
	enum rc rc;

	if (state_forget(state, device, NULL))
		return RC_OK;
	rc = find_drives(&list, (char *[]){ device, NULL });
	for (size_t i = 0; i < list.count; i++) {
		drive_read_identity(&list.at[i]);
		state_forget(state, NULL, &list.at[i]);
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
