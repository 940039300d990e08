// SPDX-License-Identifier: GPL-2.0
/*
 * Keep timeouts from the driver while a drive is at work.
 *
 * A drive may answer nothing else meanwhile, and the driver's cure for a command
 * that times out is a reset. So no command times out whose timer was started
 * before the window's end, which also gives each a full timeout after it.
 *
 * Nor do the module's readings and pieces time out while another admin command
 * has time left: the reset would fail a command that was doing nothing wrong.
 */
#include "drive.h"

/* At this pace the watch on I/O looks for new namespaces, and for the window's end. */
#define TICK	(HZ / 10)

static struct workqueue_struct *watch_wq;

/* Resets and removals rely on timeouts to get past a drive that has hung. */
static bool needs_timeouts(struct nvme_fw_ctrl *fc)
{
	enum nvme_fw_condition condition = nvme_fw_port_condition(nvme_fw_ctrl_port(fc));

	return condition != NVME_FW_RUNNING && condition != NVME_FW_PAUSED;
}

/* Whether any port has an admin command that a drive which takes one at a time may be at */
bool nvme_fw_timeouts_drive_is_busy(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		if (nvme_fw_port_has_time_left(nvme_fw_ctrl_port(other)))
			return true;
	return false;
}

/* A command that has just ended leaves no trace, so a look that finds one counts twice. */
static bool is_behind_another(struct nvme_fw_ctrl *fc, struct nvme_fw_passage *passage)
{
	bool was_behind = passage->behind;

	passage->behind = nvme_fw_timeouts_drive_is_busy(fc);
	return was_behind || passage->behind;
}

static bool is_owed_time(struct nvme_fw_ctrl *fc, const struct nvme_fw_expiry *expiry, bool open)
{
	struct nvme_fw_passage *passage = expiry->passage;

	/* A commit has had its time, but another one may not have. */
	if (passage && passage->cmd.opcode == nvme_admin_activate_fw)
		return open && nvme_fw_subsys_in_flight(fc, NVME_FW_OP_COMMIT) > 1;
	if (passage && passage->own && is_behind_another(fc, passage))
		return true;
	return time_before64(expiry->started, nvme_fw_window_until(fc));
}

/**
 * nvme_fw_expire() - decide on the timeout of an admin or I/O command
 * @fc: its controller
 * @expiry: the command
 *
 * Return: true to let the driver handle it, which owes a nvme_fw_expired()
 */
bool nvme_fw_expire(struct nvme_fw_ctrl *fc, const struct nvme_fw_expiry *expiry)
{
	struct nvme_fw_timeouts *timeouts = &fc->member.subsys->timeouts;
	bool open, spare;

	nvme_fw_lock(fc);
	open = nvme_fw_window_review(fc);
	spare = is_owed_time(fc, expiry, open) && !needs_timeouts(fc);
	if (!spare) {
		timeouts->handling++;
	} else if (open && timeouts->told != nvme_fw_window_number(fc)) {
		timeouts->told = nvme_fw_window_number(fc);
		nvme_fw_warn(fc, "a command timed out during a firmware commit: it gets more time, and the drive is not reset");
	}
	nvme_fw_unlock(fc);
	return !spare;
}

static void count_handling(struct nvme_fw_ctrl *fc, int change)
{
	nvme_fw_lock(fc);
	fc->member.subsys->timeouts.handling += change;
	nvme_fw_unlock(fc);
}

void nvme_fw_expired(struct nvme_fw_ctrl *fc)
{
	count_handling(fc, -1);
}

/* No commit may start meanwhile: 6.1 disables a controller that still looks live. */
bool nvme_fw_timeouts_handling(struct nvme_fw_ctrl *fc)
{
	return fc->member.subsys->timeouts.handling;
}

/*
 * A dead controller answers no commit, and on an idle drive only that timeout
 * tells the driver. It does get the admin timeout: the drive may be starting up,
 * and the driver gives up on one that fails its reset.
 */
static void limit_dead_commit(struct nvme_fw_io_watch *watch)
{
	struct nvme_fw_port *port = nvme_fw_ctrl_port(watch->fc);

	if (!nvme_fw_subsys_in_flight(watch->fc, NVME_FW_OP_COMMIT) ||
	    nvme_fw_port_condition(port) != NVME_FW_LOST) {
		watch->dead = false;
	} else if (!watch->dead) {
		watch->dead = true;
		watch->give_up_at = jiffies + nvme_fw_port_admin_timeout(port);
	} else if (time_after(jiffies, watch->give_up_at)) {
		watch->dead = false;
		nvme_fw_port_expire_commits(port);
	}
}

static void watch_work(struct work_struct *work)
{
	struct nvme_fw_io_watch *watch = container_of(work, struct nvme_fw_io_watch, work.work);
	struct nvme_fw_ctrl *fc = watch->fc;
	struct nvme_fw_port *port = nvme_fw_ctrl_port(fc);
	bool wanted;
	u64 until;

	nvme_fw_lock(fc);
	wanted = nvme_fw_window_review(fc) || nvme_fw_subsys_updating(fc);
	until = nvme_fw_window_until(fc);
	limit_dead_commit(watch);
	nvme_fw_unlock(fc);

	if (!wanted && nvme_fw_port_unhook_io(port, until))
		return;
	while (wanted && nvme_fw_port_hook_io(port)) {
		count_handling(fc, 1);
		nvme_fw_port_flush_io(port);
		count_handling(fc, -1);
	}

	nvme_fw_lock(fc);
	if (nvme_fw_ctrl_link(fc) != NVME_FW_GONE)
		queue_delayed_work(watch_wq, &watch->work, TICK);
	nvme_fw_unlock(fc);
}

void nvme_fw_io_watch_init(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_io_watch *watch = &fc->io_watch;

	watch->fc = fc;
	INIT_DELAYED_WORK(&watch->work, watch_work);
}

/* Watch the I/O of one controller, of a drive that is being updated. */
void nvme_fw_io_watch_join(struct nvme_fw_ctrl *fc)
{
	if (nvme_fw_ctrl_link(fc) != NVME_FW_GONE)
		mod_delayed_work(watch_wq, &fc->io_watch.work, 0);
}

/**
 * nvme_fw_io_watch_start() - watch the I/O of a whole drive; it stops by itself
 * @fc: any of its controllers
 *
 * Putting the hook on sleeps, so this is for the start of an update, and not for
 * its commit.
 */
void nvme_fw_io_watch_start(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		nvme_fw_io_watch_join(other);
}

/**
 * nvme_fw_io_watch_exit() - stop for good, once no command is owed its full timeout
 * @fc: a controller that is gone; this may be done twice
 */
void nvme_fw_io_watch_exit(struct nvme_fw_ctrl *fc)
{
	u64 until;

	cancel_delayed_work_sync(&fc->io_watch.work);
	nvme_fw_lock(fc);
	until = min(nvme_fw_window_until(fc), get_jiffies_64());
	nvme_fw_unlock(fc);
	nvme_fw_port_drain(nvme_fw_ctrl_port(fc), until);
}

int nvme_fw_timeouts_init(void)
{
	/* It must run while a drive sits on the I/O that reclaim waits for. */
	watch_wq = alloc_workqueue("nvme-fw-io", WQ_UNBOUND | WQ_HIGHPRI | WQ_MEM_RECLAIM, 0);
	return watch_wq ? 0 : -ENOMEM;
}

void nvme_fw_timeouts_exit(void)
{
	destroy_workqueue(watch_wq);
}
