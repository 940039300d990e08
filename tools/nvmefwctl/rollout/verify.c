// SPDX-License-Identifier: GPL-2.0
/*
 * Note the drives before a reset that is in someone else's hands, and hold them
 * against that baseline afterwards. Harm to a drive that was to get a revision
 * becomes a halt, until the drive has been seen well at that revision.
 *
 * Every run looks at the drives that have come to run what was staged. Only
 * "nvmefwctl verify" counts one that is absent, since at boot they come up one by one.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/advice.h"
#include "drive/health.h"
#include "drive/watch.h"
#include "lib/json.h"
#include "lib/text.h"
#include "policy/match.h"
#include "rollout/rollout.h"

/* By then a scan for namespaces has ended, or its command has timed out. */
#define SCAN_SECONDS	60
#define SCAN_POLL_US	(500 * 1000)

/**
 * struct loss - what has become of a noted drive
 * @reason: in words; empty if it is well
 * @result: the same, for its record
 * @absent: it or a namespace is not there, and may yet come
 * @doubtful: so may the port that has that namespace
 */
struct loss {
	char reason[CAUSE_SIZE];
	enum result result;
	bool absent, doubtful;
};

static const char *this_boot(void)
{
	static char *id;

	id = id ?: text_first_line("/proc/sys/kernel/random/boot_id");
	return id;
}

/* Return: the revision that the noted drive was to get, or an empty string. */
static const char *revision_of(struct json_object *noted)
{
	return json_get_text(noted, "policy_revision");
}

/* Return: whether it has yet to be seen well at that revision. */
static bool is_awaited(struct json_object *noted)
{
	return *revision_of(noted) &&
	       strcmp(revision_of(noted), json_get_text(noted, "running_revision"));
}

/* Return: whether the host has booted since it was staged, and that should have been enough. */
static bool had_its_reboot(struct json_object *noted)
{
	const char *staged_in = json_get_text(noted, "staged_in");

	return is_awaited(noted) && *staged_in && strcmp(staged_in, this_boot());
}

/* Return: a drive that has no more than the noted names, which stay the entry's. */
static struct drive identity_of(struct json_object *noted)
{
	return (struct drive){
		.serial = (char *)json_get_text(noted, "serial"),
		.model = (char *)json_get_text(noted, "model"),
		.nqn = (char *)json_get_text(noted, "nqn"),
		.domain = json_get_number(noted, "domain"),
	};
}

/* Return: the drive's namespaces as Linux has them, for apply --json and the baseline. */
struct json_object *verify_namespaces(const struct drive *d)
{
	struct json_object *list = must(json_object_new_array());
	struct disk_list disks = disks_of_drive(d);

	for (size_t i = 0; i < disks.count; i++) {
		struct json_object *o = json_append_object(list);
		struct shape shape = disk_shape(&disks.at[i]);

		json_add(o, "nsid", json_number(disks.at[i].nsid, true));
		json_add(o, "wwid", json_string(shape.id));
		json_add(o, "bytes", json_number(shape.bytes, true));
		json_add(o, "block_size", json_number(shape.block_size, true));
	}
	free(disks.at);
	return list;
}

static bool is_entry_of(struct json_object *noted, const struct drive *d)
{
	struct drive was = identity_of(noted);

	return record_is_for(&(struct record){ was.model, was.serial, was.nqn, was.domain }, d);
}

static bool has_namespaces_of(struct json_object *noted, const struct drive *d)
{
	struct json_object *now = verify_namespaces(d);
	bool same = json_object_equal(now, json_get_list(noted, "namespaces"));

	json_object_put(now);
	return same;
}

/* Such a drive needs no command, which would wait for its timeout if the drive has hung. */
static bool has_noted_namespaces(const struct host *h, const struct drive *d)
{
	json_for_each(noted, h->state.baseline)
		if (is_entry_of(noted, d) && has_namespaces_of(noted, d))
			return true;
	return false;
}

static bool is_on_a_fabric(const struct drive *d)
{
	char word[WORD_SIZE];

	return !drive_attr(d, "transport", word, sizeof(word)) &&
	       (!strcmp(word, "tcp") || !strcmp(word, "rdma") || !strcmp(word, "fc") ||
		!strcmp(word, "loop"));
}

static void add_drive(struct json_object *list, const struct host *h, const struct drive *d,
		      const char *revision, const char *staged_in)
{
	struct json_object *noted;

	/* Volumes come and go with their users, as when a host is drained for its reboot. */
	if (!*revision && is_on_a_fabric(d))
		return;
	/* At boot, a drive can be staged before Linux has added its disks. */
	if (!h->glance && !h->dry_run && !has_noted_namespaces(h, d))
		watch_settle(d);
	noted = json_append_object(list);
	json_add(noted, "serial", json_string(d->serial));
	json_add(noted, "model", json_string(d->model));
	json_add(noted, "nqn", json_string(d->nqn));
	json_add(noted, "domain", json_number(d->domain, d->managed));
	json_add(noted, "running_revision", json_string(d->running));
	json_add(noted, "policy_revision", json_string(revision));
	json_add(noted, "staged_in", json_string(staged_in));
	json_add(noted, "namespaces", verify_namespaces(d));
	json_add(noted, "ports", json_number(host_live_ports(h, d), true));
	json_add(noted, "pci", json_string(d->pci));
	json_add(noted, "critical_warning", json_number(d->warning, d->warning >= 0));
}

/* @h takes the @baseline over. */
void verify_replace_baseline(struct host *h, struct json_object *baseline)
{
	if (!json_object_array_length(baseline)) {
		json_object_put(baseline);
		baseline = NULL;
	}
	h->unsaved |= !json_object_equal(baseline, h->state.baseline);
	json_object_put(h->state.baseline);
	h->state.baseline = baseline;
}

/**
 * verify_note() - note a drive as it is now
 * @h: the host
 * @d: the drive
 * @revision: what it has staged or has just come to run; empty after a withdrawal
 */
void verify_note(struct host *h, const struct drive *d, const char *revision)
{
	struct json_object *baseline = must(json_object_new_array());
	bool staged = *revision && strcmp(revision, d->running);
	const char *staged_in = staged && !advice_is_power_cycle(d) ? this_boot() : "";

	json_for_each(noted, h->state.baseline) {
		if (!is_entry_of(noted, d))
			json_object_array_add(baseline, json_object_get(noted));
		/* A second attempt must not hide that a reboot has failed to start the first. */
		else if (staged && !strcmp(revision_of(noted), revision) && had_its_reboot(noted))
			staged_in = json_get_text(noted, "staged_in");
	}
	if (staged || h->state.kept_in)
		add_drive(baseline, h, d, revision, staged_in);
	verify_replace_baseline(h, baseline);
}

/* Return: whether the drive was staged in this boot, and a reboot should start its revision. */
bool verify_awaits_reboot(const struct host *h, const struct drive *d)
{
	json_for_each(noted, h->state.baseline)
		if (is_entry_of(noted, d) &&
		    !strcmp(json_get_text(noted, "staged_in"), this_boot()))
			return true;
	return false;
}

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
 * @nsid: the namespace
 * @was: its noted shape
 * @ask: send Identify. After a reset, Linux shows the old disk until its scan has got to it.
 * @loss: gets what has become of it
 *
 * Return: whether all that is amiss is that Linux has yet to add it.
 */
static bool look_for(const struct host *h, const struct drive *d, uint32_t nsid,
		     const struct shape *was, bool ask, struct loss *loss)
{
	bool attached = false, added = false;
	const char *harm = NULL;
	struct shape is;

	for_each_drive(port, &h->drives) {
		if (harm || !drive_shares_slots(port, d))
			continue;
		if (ask && drive_is_live(port) && watch_ask_like(port, nsid, was, &is)) {
			attached |= !!is.bytes;
			/* A namespace need not be on every port. */
			if (!is.bytes && was->bytes)
				continue;
			harm = watch_harm(was, &is);
		}
		if (!harm && disk_find_shape(port, nsid, &is)) {
			added = true;
			if (is_made_up(is.id) || is_made_up(was->id))
				memcpy(is.id, was->id, sizeof(is.id));
			harm = watch_harm(was, &is);
		}
	}

	*loss = (struct loss){ .result = RES_NAMESPACE_LOST, .absent = !harm && !added };
	if (harm)
		describe_harm(loss, nsid, harm, was, &is);
	else if (!added)
		snprintf(loss->reason, sizeof(loss->reason), "namespace %u %s", nsid,
			 attached ? "is on the drive, but Linux has not added it" : "is gone");
	return loss->absent && attached;
}

static void check_namespace(const struct host *h, const struct drive *d, struct json_object *noted,
			    struct json_object *namespace, bool ask, struct loss *loss)
{
	struct shape was = { .bytes = json_get_number(namespace, "bytes"),
			     .block_size = json_get_number(namespace, "block_size") };
	/* verify has a wait of its own, without the lock. */
	double end = h->verifying ? 0 : seconds_now() + SCAN_SECONDS;
	struct loss found;

	snprintf(was.id, sizeof(was.id), "%s", json_get_text(namespace, "wwid"));
	while (look_for(h, d, json_get_number(namespace, "nsid"), &was, ask, &found) &&
	       seconds_now() < end)
		usleep(SCAN_POLL_US);
	found.doubtful = found.absent && host_live_ports(h, d) < json_get_number(noted, "ports");
	if (*found.reason)
		*loss = found;
}

/* Return: whether the drive has gone on to a further step of the policy, by a run or by hand. */
static bool went_on(const struct host *h, struct json_object *noted, const struct drive *d)
{
	const struct record *r = state_find(&h->state, d, d->running);
	struct verdict v = match_drive(&h->policy, d, d->running);

	return strcmp(d->running, json_get_text(noted, "running_revision")) &&
	       ((r && !strcmp(r->from, revision_of(noted))) ||
		(v.match == MATCH_RULE && !strcmp(v.rule->revision, d->running)));
}

static bool has_failed_since(struct json_object *noted, const struct drive *d)
{
	return is_awaited(noted) && !strcmp(d->running, FAILED_REVISION) &&
	       strcmp(json_get_text(noted, "running_revision"), FAILED_REVISION);
}

static void check_health(struct json_object *noted, const struct drive *d, struct loss *loss)
{
	bool known = json_object_object_get(noted, "critical_warning");
	int before = known ? json_get_number(noted, "critical_warning") : -1;
	struct outcome harm;

	if (has_failed_since(noted, d)) {
		*loss = (struct loss){ "its firmware has failed, and reports " FAILED_REVISION,
				       RES_NOT_ACTIVATED };
	} else if (!strcmp(d->running, revision_of(noted)) && outcome_find_harm(&harm, d, before)) {
		*loss = (struct loss){ .result = harm.result };
		snprintf(loss->reason, sizeof(loss->reason), "%s", harm.cause);
	}
}

/* @d may be NULL. With @ask, the drive gets Identify commands. */
static struct loss find_loss(const struct host *h, struct json_object *noted,
			     const struct drive *d, bool ask)
{
	struct loss loss = {};

	if (!d)
		return (struct loss){ "is gone", RES_LOST, .absent = true };
	if (!host_live_ports(h, d))
		return (struct loss){ "does not answer", RES_LOST, .absent = true };
	check_health(noted, d, &loss);
	json_for_each(namespace, json_get_list(noted, "namespaces"))
		if (!*loss.reason || loss.doubtful)
			check_namespace(h, d, noted, namespace, ask, &loss);
	if (!*loss.reason && had_its_reboot(noted) && strcmp(d->running, revision_of(noted)) &&
	    !went_on(h, noted, d)) {
		loss.result = RES_NOT_ACTIVATED;
		snprintf(loss.reason, sizeof(loss.reason), "runs %s after the reboot, not %s",
			 d->running, revision_of(noted));
	}
	return loss;
}

/* New firmware may bring a new model number, and without fw/ the domain is not known. */
static bool may_be(const struct host *h, struct json_object *noted, const struct drive *d)
{
	struct drive was = identity_of(noted);
	bool renamed = *d->serial && is_awaited(noted) && !strcmp(d->running, revision_of(noted));

	return !strcmp(was.serial, d->serial) && (renamed || !strcmp(was.model, d->model)) &&
	       (!d->managed || !json_object_object_get(noted, "domain") ||
		was.domain == d->domain) && find_best_port(&h->drives, d) == d;
}

static bool is_just_as_noted(const struct host *h, struct json_object *noted,
			     const struct drive *d)
{
	return has_namespaces_of(noted, d) && !*find_loss(h, noted, d, false).reason;
}

/*
 * Return: for each controller, its entry or NULL; to be freed. Serial numbers can
 * repeat, so each entry gets one drive, and those that have not changed go first.
 */
static struct json_object **pair_off(const struct host *h)
{
	struct json_object **entries = must(calloc(h->drives.count + 1, sizeof(*entries)));

	for (int strict = 1; strict >= 0; strict--) {
		json_for_each(noted, h->state.baseline) {
			struct json_object **place = NULL;

			for (size_t i = 0; i < h->drives.count; i++) {
				const struct drive *d = &h->drives.at[i];

				if (entries[i] == noted ||
				    (!place && !entries[i] && may_be(h, noted, d) &&
				     (!strict || is_just_as_noted(h, noted, d))))
					place = &entries[i];
			}
			if (place)
				*place = noted;
		}
	}
	return entries;
}

/* Return: whether the drive still waits for its reset, so that the revision has yet to run. */
static bool is_still_staged(struct json_object *noted, const struct drive *d)
{
	return d && drive_is_live(d) && is_awaited(noted) && !had_its_reboot(noted) &&
	       !strcmp(d->running, json_get_text(noted, "running_revision")) &&
	       !strcmp(drive_next_revision(d), revision_of(noted));
}

static void record_loss(struct host *h, struct json_object *noted, const struct drive *d,
			const struct loss *loss)
{
	const char *blamed = is_still_staged(noted, d) ? "" : revision_of(noted);
	struct drive was = identity_of(noted);
	struct json_object *o;
	struct record *r = NULL;

	if (*blamed) {
		r = state_get(&h->state, d && d->managed ? d : &was, blamed);
		if (!*r->result)
			record_set(&r->from, json_get_text(noted, "running_revision"));
		/* For a drive that is gone, the old word is what makes it count as missing. */
		if (!*r->result || (loss->result != RES_LOST && !r->halt))
			record_set(&r->result, result_word(loss->result));
		r->halt = true;
	}
	h->lost = h->lost ?: must(json_object_new_array());
	o = json_append_object(h->lost);
	json_add(o, "serial", json_string(was.serial));
	json_add(o, "model", json_string(was.model));
	json_add(o, "revision", json_string(blamed));
	json_add(o, "reason", json_string(loss->reason));
	json_add(o, "wanted", json_object_new_boolean(r && record_wanted_by(h, r)));
	h->late |= loss->absent;
}

/* Return: whether the revision is no longer staged, with no reboot that could be to blame. */
static bool was_withdrawn(struct json_object *noted, const struct drive *d)
{
	return d && drive_is_live(d) && d->next && !drive_is_pending(d) && !had_its_reboot(noted);
}

/* Put what is still to be known of one noted drive in the new @baseline. */
static void check(struct host *h, struct json_object *noted, const struct drive *d, bool keep,
		  struct json_object *baseline)
{
	const char *revision = revision_of(noted);
	bool arrived = d && is_awaited(noted) &&
		       (!strcmp(d->running, revision) || went_on(h, noted, d));
	bool look = h->verifying || (d && d->managed && drive_is_live(d) &&
				     (arrived || has_failed_since(noted, d)));
	char *driver = d ? NULL : find_other_driver(json_get_text(noted, "pci"));
	struct loss loss = {};

	/* What a virtual machine has made of it is not known. */
	if (driver) {
		if (keep || is_awaited(noted))
			json_object_array_add(baseline, json_object_get(noted));
		free(driver);
		return;
	}
	if (look)
		loss = find_loss(h, noted, d, !h->glance);

	if (*loss.reason && is_still_staged(noted, d)) {
		/* As for a drive that gets nothing, that is news only after "verify --keep". */
		if (h->state.kept_in)
			record_loss(h, noted, d, &loss);
		add_drive(baseline, h, d, revision, json_get_text(noted, "staged_in"));
	} else if (*loss.reason && (h->verifying || !loss.doubtful)) {
		record_loss(h, noted, d, &loss);
	} else if (look && !*loss.reason && (arrived || !is_awaited(noted))) {
		/* A drive that dies a minute after its boot has not been seen well. */
		if (keep)
			add_drive(baseline, h, d, revision, "");
	} else if (is_awaited(noted) && !arrived && was_withdrawn(noted, d)) {
		if (keep)
			add_drive(baseline, h, d, "", "");
	} else {
		json_object_array_add(baseline, json_object_get(noted));
		/* So that verify_note() finds it */
		if (d && d->managed) {
			json_object_object_add(noted, "nqn", json_string(d->nqn));
			json_object_object_add(noted, "domain", json_number(d->domain, true));
		}
	}
}

/**
 * verify_drives() - hold the drives against the baseline, in memory
 * @h: with its drives read; it gets the losses, and a halt for each that a revision is to blame for
 * @keep: if @h is verifying, note all drives until the next time that it is
 */
void verify_drives(struct host *h, bool keep)
{
	struct json_object *baseline = must(json_object_new_array());
	struct json_object **entries = pair_off(h);
	char *kept_in = h->state.kept_in;

	json_for_each(noted, h->state.baseline) {
		const struct drive *d = NULL;

		for (size_t i = 0; i < h->drives.count; i++)
			d = entries[i] == noted ? &h->drives.at[i] : d;
		check(h, noted, d, h->verifying ? keep : !!kept_in, baseline);
	}
	for_each_drive(d, &h->drives)
		if (keep && !entries[d - h->drives.at] && host_live_ports(h, d) &&
		    find_best_port(&h->drives, d) == d)
			add_drive(baseline, h, d, "", "");
	free(entries);
	verify_replace_baseline(h, baseline);

	if (h->verifying) {
		h->unsaved |= keep || kept_in;
		h->state.kept_in = keep ? xstrdup(this_boot()) : NULL;
		free(kept_in);
	}
}

/* Return: whether the host has booted since "verify --keep"; NULL if none is open. */
struct json_object *verify_rebooted(const struct host *h)
{
	const char *kept_in = h->state.kept_in;

	return kept_in ? json_object_new_boolean(!!strcmp(kept_in, this_boot())) : NULL;
}

/* Forget the noted drives that have @serial, or else those that are @d. */
void verify_forget(struct state *state, const char *serial, const struct drive *d)
{
	for (size_t i = json_length(state->baseline); i--;) {
		struct json_object *noted = json_object_array_get_idx(state->baseline, i);

		if (serial ? !strcmp(json_get_text(noted, "serial"), serial) :
			     is_entry_of(noted, d))
			json_object_array_del_idx(state->baseline, i, 1);
	}
}
