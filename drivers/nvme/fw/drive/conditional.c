// SPDX-License-Identifier: GPL-2.0
/*
 * The steps of a request that says what it expects: to=, from=, sha256= and spare.
 * rules/condition.c has the judgements.
 */
#include <linux/delay.h>

#include "update.h"

/* How long a selection waits for the reset of a controller of the drive, and at what pace */
#define SELECT_WAIT	(30 * HZ)
#define SELECT_POLL_MS	50

bool nvme_fw_is_conditional(const struct nvme_fw_args *args)
{
	return nvme_fw_has_to(args) || args->nr_from || args->spare;
}

static void get_facts(struct nvme_fw_update *u, struct nvme_fw_facts *facts)
{
	nvme_fw_lock(u->fc);
	nvme_fw_domain_facts(u->fc, facts);
	nvme_fw_unlock(u->fc);
}

static void set_slot(struct nvme_fw_update *u, unsigned int slot)
{
	nvme_fw_lock(u->fc);
	u->fc->request.slot = slot;
	nvme_fw_unlock(u->fc);
}

/* For a request that has just read the drive */
bool nvme_fw_check_conditions(struct nvme_fw_update *u)
{
	char to[NVME_FW_REV_TEXT], found[NVME_FW_REV_TEXT];
	enum nvme_fw_result result;
	unsigned int slot;

	if (!nvme_fw_is_conditional(&u->args))
		return true;
	if (!u->has_slots && (nvme_fw_has_to(&u->args) || u->args.spare)) {
		nvme_fw_note_status(u, nvme_fw_cache_last(u->fc).status);
		return nvme_fw_fail(u, NVME_FW_DEVICE_ERROR,
				    "the slot log cannot be read, and to= and spare need it");
	}

	get_facts(u, &u->before);
	result = nvme_fw_condition_check(&u->before, u->verb, &u->args, &slot);
	set_slot(u, slot);
	nvme_fw_rev_text(to, &u->args.to);
	switch (result) {
	case NVME_FW_NONE:
		u->args.target = slot;
		return true;
	case NVME_FW_UNEXPECTED_REVISION:
		return nvme_fw_fail(u, result, "the drive runs %s, which is not in from=",
				    nvme_fw_rev_text(found, &u->before.id.running));
	case NVME_FW_ACTIVATION_PENDING:
		return nvme_fw_fail(u, result, "another activation waits for a reset");
	case NVME_FW_ALREADY_STORED:
		return nvme_fw_fail(u, result,
				    "slot %u holds %s, and is not known to be selected: the drive fell back, or someone rolled it back or only stored it",
				    slot, to);
	case NVME_FW_WRONG_REVISION:
		return nvme_fw_fail(u, result, "slot %u holds %s, not %s", slot,
				    nvme_fw_rev_text(found, &u->view.slots.slot[slot]), to);
	case NVME_FW_NO_SPARE_SLOT:
		return nvme_fw_fail(u, result, "each slot is running, selected or read-only");
	default:
		u->result = result;
		return false;
	}
}

bool nvme_fw_check_hash(struct nvme_fw_update *u)
{
	u8 hash[SHA256_DIGEST_SIZE];

	if (!IS_REACHABLE(CONFIG_CRYPTO_LIB_SHA256) || !u->args.has_sha256)
		return true;
	sha256(u->image.data, u->image.size, hash);
	return !memcmp(hash, u->args.sha256, sizeof(hash)) ||
	       nvme_fw_fail(u, NVME_FW_HASH_MISMATCH, "\"%*pE\" has the SHA-256 %*phN",
			    (int)strnlen(u->args.image, NVME_FW_NAME_IN_LOG), u->args.image,
			    (int)sizeof(hash), hash);
}

static void set_follows_up(struct nvme_fw_update *u, bool follows_up)
{
	nvme_fw_lock(u->fc);
	u->fc->request.follows_up = follows_up;
	nvme_fw_window_review(u->fc);
	nvme_fw_unlock(u->fc);
}

static void set_selects(struct nvme_fw_update *u, bool selects)
{
	nvme_fw_lock(u->fc);
	u->fc->request.selects = selects;
	nvme_fw_unlock(u->fc);
}

/* The second commit. To give up on it would leave the slot as the first has left it. */
static int select_slot(struct nvme_fw_update *u, enum nvme_fw_action action, unsigned int slot)
{
	unsigned long end = jiffies + SELECT_WAIT;
	int status;

	set_selects(u, true);
	while ((status = nvme_fw_send_commit(u, action, slot)) == NVME_FW_UNSENT &&
	       READ_ONCE(u->fc->link) != NVME_FW_GONE && time_before(jiffies, end))
		msleep(SELECT_POLL_MS);
	set_selects(u, false);
	return status;
}

/* Returns what has become of a slot with a wrong image, for the log. */
static const char *withdraw(struct nvme_fw_update *u, const struct nvme_fw_facts *after)
{
	unsigned int slot = u->args.target, next = nvme_fw_activation_slot(&after->act), back;
	bool was_empty = nvme_fw_rev_empty(&u->before.act.evidence.slots.slot[slot]);

	/* A drive that hides its selection cannot have had it on an empty slot. */
	if (next ? next != slot : was_empty && after->act.slot != slot)
		return "it is not selected";
	back = nvme_fw_condition_fallback(&u->before, after, slot);
	if (!back)
		return "the next reset runs it, as no slot holds the earlier revision";
	if (!nvme_fw_commit_accepted(select_slot(u, NVME_FW_CA_SELECT, back)))
		return "the next reset may run it, as the drive did not select another slot";
	return "another slot is selected in its place";
}

static bool reject(struct nvme_fw_update *u, const struct nvme_fw_facts *after,
		   const struct nvme_fw_rev *rev)
{
	char to[NVME_FW_REV_TEXT], found[NVME_FW_REV_TEXT];

	return nvme_fw_fail(u, NVME_FW_WRONG_REVISION, "the image in slot %u is %s, not %s; %s",
			    u->args.target, nvme_fw_rev_text(found, rev),
			    nvme_fw_rev_text(to, &u->args.to), withdraw(u, after));
}

/* After a commit that has stored the image */
static bool check_revision(struct nvme_fw_update *u, bool selected, enum nvme_fw_proof *proof)
{
	struct nvme_fw_facts after;

	if (!u->fresh)
		return nvme_fw_fail(u, selected || u->verb->action == NVME_FW_CA_STORE ?
				    NVME_FW_UNKNOWN : NVME_FW_STORED_NOT_ACTIVATED,
				    "the slot log cannot be read to check the revision");

	get_facts(u, &after);
	u->args.target = u->args.target ?: nvme_fw_condition_stored_in(&u->before, &after);
	set_slot(u, u->args.target);
	*proof = nvme_fw_condition_proof(&u->before, &after, u->args.target, &u->args.to);
	return *proof != NVME_FW_OTHER_REVISION ||
	       reject(u, &after, &after.act.evidence.slots.slot[u->args.target]);
}

/* An image that the log did not show has its revision in Identify once it runs. */
static void check_running(struct nvme_fw_update *u)
{
	struct nvme_fw_facts after;

	get_facts(u, &after);
	if (u->result == NVME_FW_ACTIVATED && !nvme_fw_condition_runs(&after, &u->args.to))
		reject(u, &after, &after.id.running);
}

/* For a drive that selects a slot only as it stores an image there */
static void send_again(struct nvme_fw_update *u)
{
	set_follows_up(u, false);
	nvme_fw_set_progress(u->fc, NVME_FW_DOWNLOADING, u->image.size);
	if (nvme_fw_send_image(u) && nvme_fw_keep_going(u))
		nvme_fw_conclude(u, NVME_FW_CA_UPDATE,
				 nvme_fw_send_commit(u, NVME_FW_CA_UPDATE, u->args.target));
}

static void activate_stored(struct nvme_fw_update *u)
{
	bool now = u->verb->action == NVME_FW_CA_NOW;
	int status;

	u->stored = true;
	status = select_slot(u, now ? NVME_FW_CA_NOW : NVME_FW_CA_SELECT, u->args.target);
	if (status == NVME_SC_INVALID_FIELD && !now)
		send_again(u);
	else
		nvme_fw_conclude(u, u->verb->action, status);
}

/**
 * nvme_fw_commit_wanted() - commit a downloaded image that must be the revision of to=
 * @u: the request
 *
 * An image shows its revision only in a slot. So it is stored first, and selected if
 * that is right. Where one commit has to do both, a wrong image is withdrawn afterwards:
 * in the active slot, in one that the drive chooses, and on a drive that cannot only store.
 */
void nvme_fw_commit_wanted(struct nvme_fw_update *u)
{
	enum nvme_fw_action first = u->verb->action;
	enum nvme_fw_proof proof = NVME_FW_AS_WANTED;
	int status;

	if (u->args.target && u->args.target != u->view.slots.active)
		first = NVME_FW_CA_STORE;
	set_follows_up(u, true);
	status = nvme_fw_send_commit(u, first, u->args.target);
	/* A drive keeps the data of a commit that it refuses. */
	if (first != u->verb->action && status == NVME_SC_INVALID_FIELD) {
		first = NVME_FW_CA_UPDATE;
		status = nvme_fw_send_commit(u, first, u->args.target);
	}

	if (!nvme_fw_commit_accepted(status)) {
		nvme_fw_conclude(u, first, status);
	} else if (check_revision(u, first != NVME_FW_CA_STORE, &proof)) {
		if (first == u->verb->action)
			nvme_fw_conclude(u, first, status);
		else
			activate_stored(u);
		check_running(u);
	}

	nvme_fw_lock(u->fc);
	if (proof == NVME_FW_NOT_SHOWN && !u->err)
		u->fc->domain->claim = (struct nvme_fw_claim) { u->args.to, u->args.target };
	nvme_fw_unlock(u->fc);
	set_follows_up(u, false);
}
