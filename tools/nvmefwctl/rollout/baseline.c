// SPDX-License-Identifier: GPL-2.0
/* Note a drive before a reset that is in someone else's hands, for verify.c to hold it against. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "drive/advice.h"
#include "drive/watch.h"
#include "lib/text.h"
#include "rollout/rollout.h"

const char *this_boot(void)
{
	static char *id;

	id = id ?: text_first_line("/proc/sys/kernel/random/boot_id");
	return id;
}

/* Return: the drive's namespaces as Linux has them; free &namespaces.at. */
struct namespaces namespaces_of(const struct drive *d)
{
	struct disk_list disks = disks_of_drive(d);
	struct namespaces list = {};

	for (size_t i = 0; i < disks.count; i++)
		*append(list.at, list.count) =
			(struct namespace){ disks.at[i].nsid, disk_shape(&disks.at[i]) };
	free(disks.at);
	return list;
}

/* Return: whether the drive has yet to pass verification on the revision that it was to get. */
bool baseline_is_awaited(const struct baseline *b)
{
	return *b->revision && strcmp(b->revision, b->running);
}

/* Return: whether the host has booted since it was staged, and that should have been enough. */
bool baseline_had_its_reboot(const struct baseline *b)
{
	return baseline_is_awaited(b) && *b->staged_in && strcmp(b->staged_in, this_boot());
}

bool baseline_has_namespaces_of(const struct baseline *b, const struct drive *d)
{
	struct namespaces now = namespaces_of(d);
	bool same = now.count == b->namespaces.count;

	for (size_t i = 0; same && i < now.count; i++) {
		const struct namespace *is = &now.at[i], *was = &b->namespaces.at[i];

		same = is->nsid == was->nsid && !strcmp(is->shape.id, was->shape.id) &&
		       is->shape.bytes == was->shape.bytes &&
		       is->shape.block_size == was->shape.block_size;
	}
	free(now.at);
	return same;
}

static struct baseline *find(const struct state *state, const struct drive *d)
{
	for_each_baseline_with_serial(b, &state->baselines, d->serial)
		if (identity_is(&b->id, d))
			return b;
	return NULL;
}

static bool is_on_a_fabric(const struct drive *d)
{
	char word[WORD_SIZE];

	return !drive_attr(d, "transport", word, sizeof(word)) &&
	       (!strcmp(word, "tcp") || !strcmp(word, "rdma") || !strcmp(word, "fc") ||
		!strcmp(word, "loop"));
}

static void note_staging(struct baseline *b, const struct drive *d, const struct baseline *old)
{
	bool shown = !strcmp(drive_next_revision(d), b->revision);

	if (shown && strcmp(d->pending, "controller"))
		state_set_text(&b->reset, d->pending);
	if (!drive_is_pending(d) || !advice_is_power_cycle(d))
		state_set_text(&b->staged_in, this_boot());
	if (!old || strcmp(old->revision, b->revision))
		return;

	b->outlasted_boot = old->outlasted_boot;
	/* A second attempt must not hide that a reboot has failed to start the first. */
	if (baseline_had_its_reboot(old)) {
		state_set_text(&b->staged_in, old->staged_in);
		b->fell_back = old->fell_back || !shown;
	}
}

/**
 * baseline_add() - add a drive as it is now
 * @list: gets it, unless it is a fabric's volume that is to get nothing
 * @h: the host
 * @d: the drive
 * @revision: what it is staged with, is about to be, or has just come to run; or empty
 * @old: its earlier entry, which is not in @list; or NULL
 */
void baseline_add(struct baselines *list, const struct host *h, const struct drive *d,
		  const char *revision, const struct baseline *old)
{
	struct baseline *b;

	/* Volumes come and go with their users, as when a host is drained for its reboot. */
	if (!*revision && is_on_a_fabric(d))
		return;
	/*
	 * At boot, a drive can be staged before Linux has added its disks. One that has
	 * them needs no command, which would wait for its timeout if the drive has hung.
	 */
	if (h->mode == MODE_LIVE && !(old && baseline_has_namespaces_of(old, d)))
		watch_settle(d);

	b = baselines_add(list, d->serial);
	identity_set(&b->id, d);
	b->id.domain = d->managed ? d->domain : -1;
	state_set_text(&b->running, d->running);
	state_set_text(&b->revision, revision);
	state_set_text(&b->pci, d->pci);
	b->namespaces = namespaces_of(d);
	b->ports = find_live_ports(&h->drives, d);
	b->warning = d->warning < 0 ? -1 : d->warning;
	if (baseline_is_awaited(b))
		note_staging(b, d, old);
}

/* Take the drive's entry out of the state. Return: it, or zeroes. */
static struct baseline take(struct state *state, const struct drive *d)
{
	struct baseline *b = find(state, d), taken = {};

	if (b) {
		taken = *b;
		*b = (struct baseline){};
		baselines_remove(&state->baselines, b);
	}
	state->unsaved = true;
	return taken;
}

/**
 * baseline_note() - bring a drive's entry up to date
 * @h: the host
 * @d: the drive
 * @revision: as for baseline_add(); empty after a withdrawal
 * @replaced: NULL, unless the revision is only about to be selected. It then gets the
 *	earlier entry, for baseline_restore() or baseline_free().
 */
void baseline_note(struct host *h, const struct drive *d, const char *revision,
		   struct baseline *replaced)
{
	struct baseline old = take(&h->state, d), *b;

	if (h->state.kept_in || (*revision && strcmp(revision, d->running)))
		baseline_add(&h->state.baselines, h, d, revision, old.revision ? &old : NULL);
	if (!replaced) {
		baseline_free(&old);
		return;
	}
	*replaced = old;
	/* Should the run end before its request, a reboot has nothing to start. */
	b = find(&h->state, d);
	if (b && !baseline_had_its_reboot(b))
		state_set_text(&b->staged_in, "");
}

/* The selection that baseline_note() was for has not come about. */
void baseline_restore(struct state *state, const struct drive *d, struct baseline *replaced)
{
	struct baseline noted = take(state, d);

	baseline_free(&noted);
	if (replaced->revision)
		baselines_move(&state->baselines, replaced);
}

/* A module that has not seen the commit can only say that a controller reset is worth a try. */
void baseline_recall_reset(const struct state *state, struct drive *d)
{
	const struct baseline *b = find(state, d);

	if (b && *b->reset && !strcmp(b->revision, drive_next_revision(d)) &&
	    (!strcmp(d->pending, "controller") || !strcmp(d->pending, "unknown")))
		snprintf(d->pending, sizeof(d->pending), "%s", b->reset);
}

/* Return: whether the drive was staged in this boot, and a reboot should start its revision. */
bool baseline_awaits_reboot(const struct state *state, const struct drive *d)
{
	const struct baseline *b = find(state, d);

	return b && !b->outlasted_boot && !strcmp(b->staged_in, this_boot());
}
