// SPDX-License-Identifier: GPL-2.0
/*
 * Carry what happens on a controller to the rules, and on to the cache and to
 * user space. All of it runs under the subsystem's lock.
 */
#include <linux/bitfield.h>
#include <linux/ktime.h>

#include "../fw.h"

/* For a drive whose MTFA is short or missing */
#define ACTIVATE_MIN_MS		2000

/* A sanitize is polled at an eighth of its age, within these bounds. */
#define POLL_MIN		(HZ / 4)
#define POLL_MAX		(30 * HZ)

/**
 * nvme_fw_track_updating() - whether any tool is in the middle of an update
 * @subsys: the subsystem
 *
 * Return: true if so
 */
bool nvme_fw_track_updating(struct nvme_fw_subsys *subsys)
{
	return nvme_fw_interlock_updating(&subsys->interlock, ktime_to_ms(ktime_get()));
}

/**
 * nvme_fw_track() - feed an event to the interlock
 * @fc: where it happened
 * @in: the event; its time is filled in
 *
 * Return: the verdict
 */
enum nvme_fw_verdict nvme_fw_track(struct nvme_fw_ctrl *fc, struct nvme_fw_input *in)
{
	struct nvme_fw_interlock *il = &fc->subsys->interlock;
	enum nvme_fw_verdict verdict;
	struct nvme_fw_ctrl *other;
	bool was_updating;

	lockdep_assert_held(&fc->subsys->lock);

	in->now_ms = ktime_to_ms(ktime_get());
	was_updating = nvme_fw_interlock_updating(il, in->now_ms);
	verdict = nvme_fw_interlock_step(il, &fc->holds_data, in);
	/* Raising a shield sleeps, so it starts with the update and not with the commit. */
	if (!was_updating && nvme_fw_interlock_updating(il, in->now_ms))
		list_for_each_entry(other, &fc->subsys->ctrls, node)
			nvme_fw_shield_kick(other);
	return verdict;
}

/* Tell each controller of @domain, or of the whole subsystem if that is NULL. */
static void announce(struct nvme_fw_subsys *subsys, struct nvme_fw_domain *domain,
		     enum nvme_fw_event_type type)
{
	struct nvme_fw_ctrl *fc;

	list_for_each_entry(fc, &subsys->ctrls, node)
		if (!domain || fc->domain == domain)
			nvme_fw_notify_event(fc, type);
}

/* Let every controller catch up with what one of them has learned. */
static void spread(struct nvme_fw_subsys *subsys)
{
	struct nvme_fw_ctrl *fc;

	list_for_each_entry(fc, &subsys->ctrls, node) {
		nvme_fw_cache_kick(fc);
		nvme_fw_notify(fc);
	}
}

/*
 * The ports of a drive may share one buffer, which a reset of any of them
 * empties: a commit would then be for an image with a hole. A fabrics path
 * resets no hardware, and one that flaps must not keep updates from finishing.
 */
static void interrupt_download(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	if (!nvme_fw_is_pci(fc))
		return;
	list_for_each_entry(other, &fc->subsys->ctrls, node)
		if (other->job.data_sent && !other->job.stop &&
		    (!fc->domain || fc->domain == other->domain))
			other->job.stop = NVME_FW_INTERRUPTED;
}

static void track_live(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_input reset = { .type = NVME_FW_IN_RESET };

	if (READ_ONCE(fc->was_reset)) {
		WRITE_ONCE(fc->was_reset, false);
		nvme_fw_track(fc, &reset);
		fc->leftover = (struct nvme_fw_leftover) { };
		interrupt_download(fc);
		if (fc->domain)
			nvme_fw_activation_reset(&fc->domain->act);
	}
	fc->max_transfer = nvme_fw_max_transfer(fc->gate.q);
	if (nvme_fw_window_review(fc->subsys) || nvme_fw_track_updating(fc->subsys))
		nvme_fw_shield_kick(fc);

	/*
	 * A path that is new changes nothing for the others. One that comes back
	 * may have, but must not set them all reading: there can be hundreds.
	 * They follow if it finds a change, or when they are read.
	 */
	if (fc->cache.asked)
		fc->subsys->epoch++;
	fc->cache.asked++;
	fc->cache.retries = 0;
	nvme_fw_cache_kick(fc);
}

/**
 * nvme_fw_track_link() - note the state of a controller
 * @fc: the controller
 * @link: its state, which may be the same as before
 */
void nvme_fw_track_link(struct nvme_fw_ctrl *fc, enum nvme_fw_link link)
{
	if (fc->link == link || fc->link == NVME_FW_GONE)
		return;
	if (fc->link == NVME_FW_LIVE && fc->domain)
		nvme_fw_activation_down(&fc->domain->act);
	if (fc->link == NVME_FW_LIVE && link != NVME_FW_GONE)
		interrupt_download(fc);
	/* The core starts its work for a pause only after this change. */
	fc->may_pause = link == NVME_FW_DOWN && !nvme_fw_core_follows_pause(fc->dev);
	WRITE_ONCE(fc->link, link);

	if (link == NVME_FW_LIVE)
		track_live(fc);
	else if (!fc->job.stop)
		fc->job.stop = NVME_FW_INTERRUPTED;
	wake_up_all(&fc->subsys->wait);
}

/**
 * nvme_fw_track_sanitize() - note the sanitize state of the subsystem
 * @fc: the controller that told it
 * @state: the state
 * @progress: in percent
 */
void nvme_fw_track_sanitize(struct nvme_fw_ctrl *fc, enum nvme_fw_sanitize state, u8 progress)
{
	struct nvme_fw_input in = { .type = NVME_FW_IN_SANITIZE, .sanitize = state };
	struct nvme_fw_subsys *subsys = fc->subsys;
	enum nvme_fw_sanitize old = subsys->interlock.sanitize;

	if (state == old && state != NVME_FW_SAN_RUNNING)
		return;

	nvme_fw_track(fc, &in);
	if (state == NVME_FW_SAN_RUNNING) {
		if (old != state)
			subsys->sanitize_since = jiffies;
		subsys->sanitize_progress = progress;
		subsys->sanitize_poll_at = jiffies +
			clamp_t(unsigned long, (jiffies - subsys->sanitize_since) / 8,
				POLL_MIN, POLL_MAX);
	}

	if (old != state && old != NVME_FW_SAN_UNREAD) {
		if (state == NVME_FW_SAN_RUNNING)
			announce(subsys, NULL, NVME_FW_EV_SANITIZE_STARTED);
		else if (old == NVME_FW_SAN_RUNNING)
			announce(subsys, NULL, NVME_FW_EV_SANITIZE_FINISHED);
		/* The slots of other domains can be read again. */
		if (state == NVME_FW_SAN_IDLE)
			subsys->epoch++;
	}
	spread(subsys);
}

/* A virtual function may lack the commands that another port has. */
static bool is_writable(struct nvme_fw_subsys *subsys, struct nvme_fw_domain *domain)
{
	struct nvme_fw_ctrl *fc;

	list_for_each_entry(fc, &subsys->ctrls, node)
		if (fc->domain == domain && fc->id.update)
			return true;
	return false;
}

/**
 * nvme_fw_track_slots() - note what a reading tells of the firmware
 * @fc: the controller
 * @has_id: its id is from this reading
 * @log: the log, or NULL if the drive did not give it
 * @overdue: the time for an immediate activation was up when the reading began
 */
void nvme_fw_track_slots(struct nvme_fw_ctrl *fc, bool has_id,
			 const struct nvme_fw_slot_info_log *log, bool overdue)
{
	enum nvme_fw_change change = NVME_FW_UNCHANGED;
	struct nvme_fw_domain *domain = fc->domain;
	struct nvme_fw_subsys *subsys = fc->subsys;
	enum nvme_fw_pending was = domain->act.pending;
	struct nvme_fw_rev ran = domain->act.running;
	u8 active = domain->act.slots.active;
	struct nvme_fw_slots slots;
	bool news = false;

	if (log) {
		nvme_fw_decode_slots(&slots, log, &fc->id);
		slots.read_only = !is_writable(subsys, domain);
		slots.sealed = slots.read_only || (slots.active == 1 && fc->id.slot1_read_only);
		change = nvme_fw_activation_read(&domain->act, &slots, overdue);
		news = memcmp(&domain->log, log, sizeof(*log));
		domain->log = *log;
	} else if (has_id) {
		change = nvme_fw_activation_identify(&domain->act, &fc->id.running, overdue);
	}

	/* These waited so as to carry the new values. */
	for (; domain->unannounced; domain->unannounced--)
		announce(subsys, domain, NVME_FW_EV_COMMITTED);

	if (change == NVME_FW_TOOK_EFFECT) {
		announce(subsys, domain, NVME_FW_EV_ACTIVATED);
	} else if (change == NVME_FW_DROPPED) {
		announce(subsys, domain, NVME_FW_EV_ACTIVATION_FAILED);
		nvme_fw_warn(fc, "the drive dropped the activation: see running_revision");
	}
	if (change == NVME_FW_TOOK_EFFECT && nvme_fw_rev_equal(&ran, &domain->act.running) &&
	    active == domain->act.slots.active)
		nvme_fw_window_linger(subsys);
	nvme_fw_window_review(subsys);
	if (news || change || was != domain->act.pending)
		spread(subsys);
}

/* A port that has yet to be identified is in domain 0, if any port is. */
static struct nvme_fw_domain *domain_of(struct nvme_fw_ctrl *fc)
{
	return fc->domain ?: nvme_fw_domain_find(fc->subsys, 0);
}

static void track_commit(struct nvme_fw_ctrl *fc, u32 cdw10, int status)
{
	struct nvme_fw_domain *domain = domain_of(fc);

	/* The first reading will then be all the evidence. */
	if (!domain)
		return;
	nvme_fw_activation_commit(&domain->act, FIELD_GET(NVME_FW_COMMIT_ACTION, cdw10),
				  FIELD_GET(NVME_FW_COMMIT_SLOT, cdw10),
				  fc->subsys->interlock.holders, status);
	if (!nvme_fw_commit_accepted(status))
		return;
	domain->unannounced++;
	domain->activate_by = jiffies +
		msecs_to_jiffies(clamp_t(u32, fc->id.max_activation_ms,
					 ACTIVATE_MIN_MS, NVME_FW_ACTIVATE_MAX_MS));
}

/* The drive does not say in which domain the activation is pending. */
static void track_erase_status(struct nvme_fw_ctrl *fc, int status)
{
	struct nvme_fw_ctrl *other;
	bool placed = false;

	list_for_each_entry(other, &fc->subsys->ctrls, node) {
		if (other->domain && other->domain->act.expected.active) {
			nvme_fw_activation_sanitize(&other->domain->act, status);
			placed = true;
		}
	}
	if (!placed && domain_of(fc))
		nvme_fw_activation_sanitize(&domain_of(fc)->act, status);
}

static void track_erase(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd, int status)
{
	u32 nsid = cmd->opcode == NVME_FW_OPC_SANITIZE_NS ? cmd->nsid : 0;
	struct nvme_fw_subsys *subsys = fc->subsys;

	track_erase_status(fc, status);
	if (status)
		return;

	/* Only namespaces are sanitized side by side. Any other that ran has ended. */
	if (!nsid || !subsys->sanitize_nsid || nsid == subsys->sanitize_nsid)
		nvme_fw_track_sanitize(fc, NVME_FW_SAN_IDLE, 0);
	subsys->sanitize_nsid = nsid;
	nvme_fw_track_sanitize(fc, NVME_FW_SAN_RUNNING, 0);
}

/**
 * nvme_fw_track_done() - note the end of a command that the interlock let through
 * @fc: the controller
 * @cmd: the command
 * @own: it belongs to a request
 * @status: how it ended
 */
void nvme_fw_track_done(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd, bool own,
			int status)
{
	enum nvme_fw_op op = cmd->op;
	struct nvme_fw_input in = {
		.type = NVME_FW_IN_DONE,
		.op = op,
		.own = own,
		.action = FIELD_GET(NVME_FW_COMMIT_ACTION, cmd->cdw10),
		.status = status,
	};

	if (op == NVME_FW_OP_COMMIT)
		track_commit(fc, cmd->cdw10, status);
	else if (op == NVME_FW_OP_ERASE)
		track_erase(fc, cmd, status);
	nvme_fw_track(fc, &in);

	if (op == NVME_FW_OP_COMMIT) {
		fc->commits--;
		if (status >= 0)
			nvme_fw_leftover_committed(fc);
		nvme_fw_window_review(fc->subsys);
	} else if (op == NVME_FW_OP_ERASE || op == NVME_FW_OP_FORMAT) {
		fc->subsys->erased_at = get_jiffies_64();
	}

	if (op != NVME_FW_OP_DOWNLOAD || status == NVME_SC_SANITIZE_IN_PROGRESS ||
	    status == NVME_SC_SANITIZE_FAILED)
		nvme_fw_cache_invalidate(fc->subsys);
}
