// SPDX-License-Identifier: GPL-2.0
/*
 * Hold the drives against their baseline. Harm to a drive that was to get a revision
 * becomes a halt, until the drive has passed verification on that revision.
 *
 * Every run looks at the drives that have come to run what was staged. Only
 * "nvmefwctl verify" counts one that is absent, since at boot they come up one by one.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/advice.h"
#include "drive/watch.h"
#include "lib/json.h"
#include "rollout/rollout.h"

/* By then a scan for namespaces has ended, or its command has timed out. */
#define SCAN_SECONDS	60
#define SCAN_POLL_US	(500 * 1000)

/**
 * struct loss - what has become of a drive of the baseline
 * @reason: in words; empty if it is healthy
 * @result: the same, for its record
 * @absent: it or a namespace is not there, and may yet come
 * @doubtful: so may the port that has that namespace
 */
struct loss {
	char reason[CAUSE_SIZE + 2 * ADVICE_SIZE];
	enum result result;
	bool absent, doubtful;
};

/**
 * struct verification - the work of one verify_drives()
 * @h: the host
 * @all: drives that are absent count
 * @keep: healthy drives stay in the baseline
 * @next: the new baseline
 * @losses: the result
 */
struct verification {
	struct host *h;
	bool all, keep;
	struct baselines next;
	struct losses losses;
};

static void describe_harm(struct loss *loss, uint32_t nsid, const char *harm,
			  const struct shape *was, const struct shape *is)
{
	bool format = is->bytes && is->block_size != was->block_size;
	unsigned long long from = format ? was->block_size : was->bytes;
	unsigned long long to = format ? is->block_size : is->bytes;

	if (strcmp(is->id, was->id))
		snprintf(loss->reason, sizeof(loss->reason), "namespace %u %s: from %.50s to %.50s",
			 nsid, harm, was->id, is->id);
	else
		snprintf(loss->reason, sizeof(loss->reason),
			 "namespace %u %s: from %llu to %llu bytes", nsid, harm, from, to);
}

/* Linux makes one up where it distrusts the drive's, which may change with the kernel. */
static bool is_made_up(const char *wwid)
{
	return !strncmp(wwid, "nvme.", strlen("nvme."));
}

/**
 * look_for() - look at one namespace on all ports of a drive
 * @h: the host
 * @d: the drive
 * @ns: the namespace, as it was noted
 * @ask: send Identify. After a reset, Linux shows the old disk until its scan has got to it.
 * @loss: gets what has become of it
 *
 * Return: whether all that is amiss is that Linux has yet to add it.
 */
static bool look_for(const struct host *h, const struct drive *d, const struct namespace *ns,
		     bool ask, struct loss *loss)
{
	const struct shape *was = &ns->shape;
	bool attached = false, added = false;
	const char *harm = NULL;
	struct shape is;

	for_each_port(port, &h->drives, d) {
		if (!harm && ask && drive_is_live(port) &&
		    watch_ask_like(port, ns->nsid, was, &is)) {
			attached |= !!is.bytes;
			/* A namespace need not be on every port. */
			if (!is.bytes && was->bytes)
				continue;
			harm = watch_harm(was, &is);
		}
		if (!harm && disk_find_shape(port, ns->nsid, &is)) {
			added = true;
			if (is_made_up(is.id) || is_made_up(was->id))
				memcpy(is.id, was->id, sizeof(is.id));
			harm = watch_harm(was, &is);
		}
	}

	*loss = (struct loss){ .result = RES_NAMESPACE_LOST, .absent = !harm && !added };
	if (harm)
		describe_harm(loss, ns->nsid, harm, was, &is);
	else if (!added)
		snprintf(loss->reason, sizeof(loss->reason), "namespace %u %s", ns->nsid,
			 attached ? "is on the drive, but Linux has not added it" : "is gone");
	return loss->absent && attached;
}

static void check_namespaces(const struct verification *v, const struct baseline *b,
			     const struct drive *d, bool ask, struct loss *loss)
{
	for (size_t i = 0; i < b->namespaces.count && (!*loss->reason || loss->doubtful); i++) {
		/* verify has a wait of its own, without the lock. */
		double end = v->all ? 0 : seconds_now() + SCAN_SECONDS;
		struct loss found;

		while (look_for(v->h, d, &b->namespaces.at[i], ask, &found) && seconds_now() < end)
			usleep(SCAN_POLL_US);
		found.doubtful = found.absent && find_live_ports(&v->h->drives, d) < b->ports;
		if (*found.reason)
			*loss = found;
	}
}

/* Return: whether the drive has gone on to a further step of the policy, by a run or by hand. */
static bool went_on(const struct host *h, const struct baseline *b, const struct drive *d)
{
	const struct record *r = state_find(&h->state, d, d->running);
	struct verdict v = match_drive(&h->policy, d, d->running);

	return strcmp(d->running, b->running) &&
	       ((r && !strcmp(r->from, b->revision)) ||
		(v.match == MATCH_RULE && !strcmp(v.rule->revision, d->running)));
}

static bool has_failed_since(const struct baseline *b, const struct drive *d)
{
	return baseline_is_awaited(b) && drive_has_failed(d) && strcmp(b->running, FAILED_REVISION);
}

static void check_health(const struct baseline *b, const struct drive *d, bool ask,
			 struct loss *loss)
{
	struct outcome harm;

	if (has_failed_since(b, d)) {
		*loss = (struct loss){ "its firmware has failed, and reports " FAILED_REVISION,
				       RES_NOT_ACTIVATED };
	} else if (!strcmp(d->running, b->revision) &&
		   outcome_find_harm(&harm, d, b->warning, ask)) {
		*loss = (struct loss){ .result = harm.result };
		snprintf(loss->reason, sizeof(loss->reason), "%s", harm.cause);
	}
}

static struct loss find_absence(const struct host *h, const struct drive *d)
{
	if (!d)
		return (struct loss){ "is gone", RES_LOST, .absent = true };
	if (!find_live_ports(&h->drives, d))
		return (struct loss){ "does not answer", RES_LOST, .absent = true };
	return (struct loss){};
}

/* @d may be NULL. With @ask, the drive gets commands. */
static struct loss find_loss(const struct verification *v, const struct baseline *b,
			     const struct drive *d, bool ask)
{
	struct loss loss = find_absence(v->h, d);

	if (*loss.reason)
		return loss;
	check_health(b, d, ask, &loss);
	check_namespaces(v, b, d, ask, &loss);
	if (!*loss.reason && baseline_had_its_reboot(b) && strcmp(d->running, b->revision) &&
	    !went_on(v->h, b, d)) {
		loss.result = RES_NOT_ACTIVATED;
		snprintf(loss.reason, sizeof(loss.reason), "runs %s after the reboot, not %s",
			 d->running, b->revision);
	}
	return loss;
}

/* New firmware may bring a new model number, and without fw/ the domain is not known. */
static bool may_be(const struct host *h, const struct baseline *b, const struct drive *d)
{
	bool renamed = *d->serial && baseline_is_awaited(b) && !strcmp(d->running, b->revision);

	return (renamed || !strcmp(b->id.model, d->model)) &&
	       (!d->managed || b->id.domain < 0 || b->id.domain == d->domain) &&
	       find_best_port(&h->drives, d) == d;
}

static bool is_just_as_noted(const struct verification *v, const struct baseline *b,
			     const struct drive *d)
{
	return baseline_has_namespaces_of(b, d) && !*find_loss(v, b, d, false).reason;
}

/*
 * Return: for each entry, its drive or NULL; to be freed. @taken gets a flag for each controller.
 * Serial numbers can repeat, so each entry gets one drive, and unchanged ones go first.
 */
static const struct drive **pair_off(const struct verification *v, bool *taken)
{
	const struct baselines *list = &v->h->state.baselines;
	const struct drive **drives = must(calloc(list->count + 1, sizeof(*drives)));
	const struct drive_list *all = &v->h->drives;

	for (int strict = 1; strict >= 0; strict--) {
		for_each_baseline(b, list) {
			for_each_with_serial(d, all, b->id.serial) {
				if (drives[b - list->at] || taken[d - all->at] ||
				    !may_be(v->h, b, d) || (strict && !is_just_as_noted(v, b, d)))
					continue;
				drives[b - list->at] = d;
				taken[d - all->at] = true;
			}
		}
	}
	return drives;
}

/* Return: whether the drive still waits for its reset, so that the revision has yet to run. */
static bool is_still_staged(const struct baseline *b, const struct drive *d)
{
	return d && drive_is_live(d) && baseline_is_awaited(b) && !b->fell_back &&
	       !strcmp(d->running, b->running) && !strcmp(drive_next_revision(d), b->revision);
}

/* @r is the record of the revision that is to blame, or NULL. */
static void add_loss(struct verification *v, const struct identity *id, const struct record *r,
		     const struct loss *loss)
{
	struct json_object *o = json_append_object(v->losses.list);

	json_add(o, "serial", json_string(id->serial));
	json_add(o, "model", json_string(id->model));
	json_add(o, "revision", json_string(r ? r->revision : ""));
	json_add(o, "reason", json_string(loss->reason));
	json_add(o, "wanted", json_object_new_boolean(r && record_wanted_by(v->h, r)));
	v->losses.halts |= !!r;
	v->losses.late |= loss->absent;
}

static void blame(struct verification *v, const struct baseline *b, const struct drive *d,
		  const struct loss *loss)
{
	struct drive was = { .model = b->id.model, .serial = b->id.serial, .nqn = b->id.nqn,
			     .domain = b->id.domain < 0 ? 0 : b->id.domain };
	struct record *r = NULL;

	if (*b->revision) {
		r = state_get(&v->h->state, d && d->managed ? d : &was, b->revision);
		if (r->result == RES_NONE)
			state_set_text(&r->from, b->running);
		/* For a drive that is gone, the old word is what makes it count as missing. */
		if (r->result == RES_NONE || (loss->result != RES_LOST && !r->halt))
			r->result = loss->result;
		r->halt = true;
		r->canary_slot = 0;
	}
	add_loss(v, &b->id, r, loss);
}

/* The boot was too weak a reset, as a kexec is for some drives. The next gets its own verdict. */
static void note_weak_boot(struct verification *v, struct baseline *b, const struct drive *d,
			   struct loss *loss)
{
	struct drive now = *d;
	size_t len = strlen(loss->reason);

	if (!strcmp(now.pending, "controller"))
		snprintf(now.pending, sizeof(now.pending), "unknown");
	snprintf(loss->reason + len, sizeof(loss->reason) - len,
		 ", which is still selected; to finish, %s", advice_for(&now).text);
	add_loss(v, &b->id, NULL, loss);
	state_set_text(&b->staged_in, "");
	b->outlasted_boot = true;
	baseline_add(&v->next, v->h, &now, b->revision, b);
}

/* Return: whether the revision is no longer staged, with no reboot that could be to blame. */
static bool was_withdrawn(const struct baseline *b, const struct drive *d)
{
	return d && drive_is_live(d) && d->next && !drive_is_pending(d) &&
	       !baseline_had_its_reboot(b);
}

/* Verify one drive, and perhaps note it anew. Return: whether @b is to stay as it is. */
static bool check(struct verification *v, struct baseline *b, const struct drive *d)
{
	struct host *h = v->h;
	bool awaited = baseline_is_awaited(b);
	bool arrived = d && awaited && (!strcmp(d->running, b->revision) || went_on(h, b, d));
	bool look = v->all || (d && d->managed && drive_is_live(d) &&
			       (arrived || has_failed_since(b, d)));
	char *driver = d ? NULL : find_other_driver(b->pci);
	struct loss loss = {};

	/* What a virtual machine has made of it is not known. */
	if (driver) {
		free(driver);
		return v->keep || awaited;
	}
	if (look)
		loss = find_loss(v, b, d, h->mode != MODE_QUERY);

	if (loss.result == RES_NOT_ACTIVATED && is_still_staged(b, d)) {
		note_weak_boot(v, b, d, &loss);
	} else if (*loss.reason && is_still_staged(b, d)) {
		/* As for a drive that gets nothing, that is news only after "verify --keep". */
		if (h->state.kept_in)
			add_loss(v, &b->id, NULL, &loss);
		baseline_add(&v->next, h, d, b->revision, b);
	} else if (*loss.reason && (v->all || !loss.doubtful)) {
		blame(v, b, d, &loss);
	} else if (look && !*loss.reason && (arrived || !awaited)) {
		/* A drive that dies a minute after its boot has not passed. */
		if (v->keep)
			baseline_add(&v->next, h, d, b->revision, b);
	} else if (awaited && !arrived && was_withdrawn(b, d)) {
		if (v->keep)
			baseline_add(&v->next, h, d, "", b);
	} else {
		/* So that baseline_note() finds it */
		if (d && d->managed) {
			state_set_text(&b->id.nqn, d->nqn);
			b->id.domain = d->domain;
		}
		return true;
	}
	return false;
}

/* A run has ended while it wrote a new image, and that drive has not been seen since. */
static void check_canaries(struct verification *v)
{
	for_each_record(r, &v->h->state) {
		const struct drive *d = record_lacks_canary(r) ? record_drive(v->h, r) : NULL;
		struct loss loss = find_absence(v->h, d);

		if (!record_lacks_canary(r) || !*loss.reason)
			continue;
		r->canary_slot = 0;
		r->halt = true;
		r->result = RES_LOST;
		add_loss(v, &r->id, r, &loss);
	}
}

/**
 * verify_drives() - hold the drives against the baseline, in memory
 * @h: with its drives read; its state gets a halt for each loss that a revision is to blame for
 * @scrutiny: see &enum scrutiny
 *
 * Return: the losses, whose list is to be freed.
 */
struct losses verify_drives(struct host *h, enum scrutiny scrutiny)
{
	struct state *state = &h->state;
	bool note_all = scrutiny == VERIFY_ALL_AND_KEEP;
	struct verification v = {
		h, scrutiny != VERIFY_ACTIVATED,
		note_all || (scrutiny == VERIFY_ACTIVATED && state->kept_in),
		.losses.list = must(json_object_new_array()),
	};
	bool *taken = must(calloc(h->drives.count + 1, sizeof(*taken)));
	const struct drive **drives = pair_off(&v, taken);

	for_each_baseline(b, &state->baselines)
		if (check(&v, b, drives[b - state->baselines.at]))
			baselines_move(&v.next, b);
		else
			state->unsaved = true;
	for_each_drive(d, &h->drives)
		if (note_all && !taken[d - h->drives.at] && find_live_ports(&h->drives, d) &&
		    find_best_port(&h->drives, d) == d)
			baseline_add(&v.next, h, d, "", NULL);
	baselines_free(&state->baselines);
	state->baselines = v.next;

	if (v.all) {
		check_canaries(&v);
		state->unsaved |= note_all || state->kept_in || v.losses.halts;
		free(state->kept_in);
		state->kept_in = note_all ? xstrdup(this_boot()) : NULL;
	}
	free(drives);
	free(taken);
	return v.losses;
}
