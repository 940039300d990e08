// SPDX-License-Identifier: GPL-2.0
/*
 * Follow up the drives that earlier runs have staged. Their reset came in
 * someone else's hands, and a drive that is gone may simply have been taken
 * out, so this is a matter for a warning and not for a halt.
 */

#include <stdlib.h>
#include <string.h>

#include "lib/message.h"
#include "rollout/record.h"
#include "rollout/missing.h"

/* @fate is %FATE_PRESENT once it has been told. */
struct absentee {
	size_t record;
	enum fate fate;
};

/* New firmware may bring a new model number or subsystem name. Twins have only those to go by. */
static bool is_renamed(const struct state *state, const struct record *r, const struct drive *d)
{
	if (!*r->serial || strcmp(d->serial, r->serial) || strcmp(d->running, r->revision))
		return false;
	for_each_record(other, state)
		if (other != r && !strcmp(other->serial, r->serial) &&
		    !strcmp(other->revision, r->revision))
			return false;
	return true;
}

/* Return: what has become of the drive of @r, among all of the @host's with their identity read. */
enum fate missing_fate(const struct state *state, const struct record *r,
		       const struct drive_list *host)
{
	enum fate worst = FATE_GONE;

	for (const struct drive *d = host->at; d < host->at + host->count; d++) {
		if (drive_is_live(d) && is_renamed(state, r, d))
			return FATE_PRESENT;
		if (strcmp(d->serial, r->serial) || strcmp(d->model, r->model))
			continue;
		/* Without fw/, the domain is not known. */
		if (d->managed && !record_is_for(r, d))
			continue;
		if (drive_is_live(d))
			return missing_fell_back(r, d) ? FATE_FELL_BACK : FATE_PRESENT;
		worst = FATE_SILENT;
	}
	return worst;
}

/* Return: whether the drive was staged, and no longer is, yet does not run the revision. */
bool missing_fell_back(const struct record *r, const struct drive *d)
{
	return ledger_awaits_reset(r) && d->slots_known && !drive_is_pending(d) &&
	       *r->from && strcmp(d->running, r->revision);
}

/* Return: what became of the drive of @r, which is not %FATE_PRESENT, in words to be freed. */
char *missing_story(const struct record *r, enum fate fate)
{
	static const char *const fates[] = {
		[FATE_GONE] = "it is no longer on this host",
		[FATE_SILENT] = "it is not answering",
		[FATE_FELL_BACK] = "it is back at its old revision, or at another",
	};
	char *before = ledger_awaits_reset(r) ?
		       xasprintf("was staged with %s and never seen running it", r->revision) :
		       xasprintf("ended its update to %s as '%s'", r->revision, r->result);
	char *story = xasprintf("drive %s %s: %s; %s %s", r->serial, before, fates[fate],
				"if the firmware is not to blame, run: nvmefwctl clear", r->serial);

	free(before);
	return story;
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

	find_host(&host);
	for (size_t i = 0; i < host.count; i++)
		changed |= ledger_note_running(state, &host.at[i]);
	for (size_t i = 0; i < state->count; i++) {
		const struct record *r = &state->records[i];
		struct absentee one = { i, missing_fate(state, r, &host) };

		if (ledger_awaits_reset(r) && one.fate != FATE_PRESENT)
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
		char *story;

		if (one->fate == FATE_PRESENT || !same || !ledger_awaits_reset(r))
			continue;
		story = missing_story(r, one->fate);
		caution("%s", story);
		free(story);
		one->fate = FATE_PRESENT;
	}
}
