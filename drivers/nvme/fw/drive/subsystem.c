// SPDX-License-Identifier: GPL-2.0
/*
 * An NVM subsystem: the controllers of one drive, their interlock, and a sanitize
 * operation, which any tool may start and which covers them all.
 */
#include <linux/slab.h>

#include "internal.h"

/* A sanitize is polled at an eighth of its age, within these bounds. */
#define POLL_MIN		(HZ / 4)
#define POLL_MAX		(30 * HZ)

/* How long a drive's log gets to show a Sanitize that the drive has accepted */
#define MAX_LOG_LAG		(10 * HZ)

static LIST_HEAD(subsystems);
/* Nests outside a subsystem's lock. Its list of controllers changes under both. */
static DEFINE_SPINLOCK(subsystems_lock);

static struct nvme_fw_subsys *find_or_add(const void *key, struct nvme_fw_subsys **spare)
{
	struct nvme_fw_subsys *subsys;

	list_for_each_entry(subsys, &subsystems, node)
		if (subsys->key == key)
			return subsys;

	subsys = *spare;
	*spare = NULL;
	subsys->key = key;
	spin_lock_init(&subsys->lock);
	init_waitqueue_head(&subsys->waiters);
	INIT_LIST_HEAD(&subsys->ctrls);
	list_add(&subsys->node, &subsystems);
	return subsys;
}

/**
 * nvme_fw_subsys_join() - put a controller in its subsystem
 * @fc: a live controller
 *
 * Context: interrupts are off.
 */
void nvme_fw_subsys_join(struct nvme_fw_ctrl *fc)
{
	spin_lock(&subsystems_lock);
	fc->subsys = find_or_add(nvme_fw_port_subsystem(fc->port), &fc->spare_subsys);
	spin_lock(&fc->subsys->lock);
	list_add_tail(&fc->node, &fc->subsys->ctrls);
	spin_unlock(&fc->subsys->lock);
	spin_unlock(&subsystems_lock);

	kfree(fc->spare_subsys);
	fc->spare_subsys = NULL;
}

/**
 * nvme_fw_subsys_leave() - take a controller out; the last frees what they shared
 * @fc: a controller that has joined, and that nothing uses any more
 */
void nvme_fw_subsys_leave(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_subsys *subsys = fc->subsys;
	bool last;

	spin_lock_irq(&subsystems_lock);
	spin_lock(&subsys->lock);
	list_del(&fc->node);
	nvme_fw_domain_leave(fc);
	last = list_empty(&subsys->ctrls);
	spin_unlock(&subsys->lock);
	if (last)
		list_del(&subsys->node);
	spin_unlock_irq(&subsystems_lock);

	if (last)
		kfree(subsys);
}

/**
 * nvme_fw_visit_ctrls() - visit each controller that has been live
 * @fn: called with its subsystem locked; it must keep no pointer
 * @data: for @fn
 */
void nvme_fw_visit_ctrls(void (*fn)(struct nvme_fw_ctrl *fc, void *data), void *data)
{
	struct nvme_fw_subsys *subsys;
	struct nvme_fw_ctrl *fc;

	spin_lock_irq(&subsystems_lock);
	list_for_each_entry(subsys, &subsystems, node) {
		spin_lock(&subsys->lock);
		list_for_each_entry(fc, &subsys->ctrls, node)
			fn(fc, data);
		spin_unlock(&subsys->lock);
	}
	spin_unlock_irq(&subsystems_lock);
}

/**
 * nvme_fw_subsys_step() - feed an event to the interlock
 * @fc: where it happened
 * @in: the event; its time is filled in
 *
 * Return: the verdict
 */
enum nvme_fw_verdict nvme_fw_subsys_step(struct nvme_fw_ctrl *fc, struct nvme_fw_input *in)
{
	lockdep_assert_held(&fc->subsys->lock);
	in->now_ms = ktime_to_ms(ktime_get());
	return nvme_fw_interlock_step(&fc->subsys->interlock, &fc->holds_data, in);
}

static void announce(struct nvme_fw_ctrl *fc, enum nvme_fw_event_type type)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		nvme_fw_domain_announce(other, type);
}

/* Returns whether the state or the progress may have changed. */
static bool set_sanitize(struct nvme_fw_ctrl *fc, enum nvme_fw_sanitize state, u8 progress)
{
	struct nvme_fw_input in = { .type = NVME_FW_IN_SANITIZE, .sanitize = state };
	struct nvme_fw_subsys *subsys = fc->subsys;
	enum nvme_fw_sanitize old = subsys->interlock.sanitize;

	if (state == old && state != NVME_FW_SAN_RUNNING)
		return false;

	nvme_fw_subsys_step(fc, &in);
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
			announce(fc, NVME_FW_EV_SANITIZE_STARTED);
		else if (old == NVME_FW_SAN_RUNNING)
			announce(fc, NVME_FW_EV_SANITIZE_FINISHED);
		/* The slots of other domains can be read again. */
		if (state == NVME_FW_SAN_IDLE)
			nvme_fw_next_epoch(subsys);
	}
	return true;
}

/**
 * nvme_fw_sanitize_started() - note an erasing Sanitize that the drive took
 * @fc: the controller
 * @cmd: the command
 */
void nvme_fw_sanitize_started(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd)
{
	u32 nsid = cmd->opcode == NVME_FW_OPC_SANITIZE_NS ? cmd->nsid : 0;
	struct nvme_fw_subsys *subsys = fc->subsys;

	/* The log may have gone on to the end of that one, which must not pass for this one's. */
	if (subsys->interlock.sanitize == NVME_FW_SAN_RUNNING)
		subsys->sanitize_entry = 0;
	subsys->sanitize_log_due = get_jiffies_64() + MAX_LOG_LAG;

	/* Only namespaces are sanitized side by side. Any other that ran has ended. */
	if (!nsid || !subsys->sanitize_nsid || nsid == subsys->sanitize_nsid)
		set_sanitize(fc, NVME_FW_SAN_IDLE, 0);
	subsys->sanitize_nsid = nsid;
	set_sanitize(fc, NVME_FW_SAN_RUNNING, 0);
}

/* A short operation that ends as the one before it did leaves no trace, so the wait has a limit. */
static bool log_lags(struct nvme_fw_subsys *subsys, const struct nvme_fw_sanitize_report *report)
{
	bool changed = report->entry && subsys->sanitize_entry &&
		       report->entry != subsys->sanitize_entry;

	return !changed && report->state != NVME_FW_SAN_RUNNING &&
	       time_before64(get_jiffies_64(), subsys->sanitize_log_due);
}

/**
 * nvme_fw_sanitize_read() - note what a reading tells of sanitize
 * @fc: the controller
 * @report: what it tells
 *
 * Return: true if the other controllers should catch up
 */
bool nvme_fw_sanitize_read(struct nvme_fw_ctrl *fc, const struct nvme_fw_sanitize_report *report)
{
	struct nvme_fw_subsys *subsys = fc->subsys;

	if (!log_lags(subsys, report)) {
		subsys->sanitize_log_due = 0;
		subsys->sanitize_entry = report->entry ?: subsys->sanitize_entry;
		subsys->sanitize_nsid = report->nsid;
		if (report->state != NVME_FW_SAN_UNREAD)
			return set_sanitize(fc, report->state, report->progress);
	}
	/* That still sets the time of the next poll. */
	return subsys->interlock.sanitize == NVME_FW_SAN_RUNNING &&
	       set_sanitize(fc, NVME_FW_SAN_RUNNING, subsys->sanitize_progress);
}
