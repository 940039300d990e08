// SPDX-License-Identifier: GPL-2.0
/*
 * Follow up the drives that earlier runs have staged. Their reset came in
 * someone else's hands, and a drive that is gone may simply have been taken
 * out, so this is a matter for a warning and not for a halt.
 */

#include <stdlib.h>
#include <string.h>

#include "drive/find.h"
#include "lib/message.h"
#include "rollout/ledger.h"
#include "rollout/missing.h"

/* @fate is NULL once it has been told. */
struct absentee {
	size_t record;
	const char *fate;
};

static const char *fate(const struct record *r, const struct drive_list *host)
{
	const char *worst = "it is no longer on this host";

	for (const struct drive *d = host->at; d < host->at + host->count; d++) {
		if (strcmp(d->serial, r->serial) || strcmp(d->model, r->model))
			continue;
		/* Without fw/, the domain is not known. */
		if (d->managed && !record_is_for(r, d))
			continue;
		if (!drive_is_live(d))
			worst = "it is not answering";
		else if (d->slots_known && !drive_is_pending(d) && !strcmp(d->running, r->from))
			return "it is back at its old revision";
		else
			return NULL;
	}
	return worst;
}

/**
 * missing_find() - look for the staged drives among all of this host's
 * @missing: gets those that never ran their revision; free &missing.at
 * @state: gets a note on those that do
 *
 * Return: whether a record has changed.
 */
bool missing_find(struct missing *missing, struct state *state)
{
	struct drive_list host = {};
	bool any = false, changed = false;

	for (size_t i = 0; i < state->count; i++)
		any |= ledger_awaits_reset(&state->records[i]);
	if (!any)
		return false;

	find_drives(&host, (char *[]){ NULL });
	for (size_t i = 0; i < host.count; i++) {
		drive_read_identity(&host.at[i]);
		changed |= ledger_note_running(state, &host.at[i]);
	}
	for (size_t i = 0; i < state->count; i++) {
		const struct record *r = &state->records[i];
		struct absentee one = { i, ledger_awaits_reset(r) ? fate(r, &host) : NULL };

		if (one.fate)
			*append(missing->at, missing->count) = one;
	}
	find_free(&host);
	return changed;
}

/* Warn, once, of each missing drive that had this @image; or if that is NULL, this @revision. */
void missing_warn(struct missing *missing, const struct state *state, const char *revision,
		  const struct image *image)
{
	for (struct absentee *one = missing->at; one < missing->at + missing->count; one++) {
		const struct record *r = &state->records[one->record];
		bool same = image && *r->sha256 ? !strcmp(r->sha256, image->sha256) :
						  !strcmp(r->revision, revision);

		if (!one->fate || !same)
			continue;
		caution("drive %s was staged with %s and never seen running it: %s; %s %s",
			r->serial, r->revision, one->fate,
			"if the firmware is not to blame, run: nvmefwctl clear", r->serial);
		one->fate = NULL;
	}
}
