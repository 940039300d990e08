// SPDX-License-Identifier: GPL-2.0
/*
 * The window: from the moment that any tool's commit is sent until it is
 * answered and any activation pause is over, and commit_timeout_ms at most.
 *
 * A drive may answer nothing else meanwhile, and the driver's cure for a command
 * that times out is a reset. So no command times out whose timer was started
 * before the window's end, which also gives each a full timeout after it.
 */
#include <linux/bitfield.h>

#include "../fw.h"
#include "../host/timers.h"

/* How long a drive gets to begin a pause, and to show an activation once that is over */
#define GRACE	(2 * HZ)

static bool is_open(const struct nvme_fw_window *window)
{
	return time_before64(get_jiffies_64(), window->until);
}

/**
 * nvme_fw_window_open() - note that a commit is going to the drive
 * @fc: the controller
 * @cdw10: of the commit, which owes a nvme_fw_track_done()
 *
 * Context: the subsystem's lock is held.
 */
void nvme_fw_window_open(struct nvme_fw_ctrl *fc, u32 cdw10)
{
	u64 limit = get_jiffies_64() + msecs_to_jiffies(nvme_fw_commit_timeout_ms(fc));
	struct nvme_fw_window *window = &fc->subsys->window;

	if (!is_open(window)) {
		window->immediate = false;
		window->told = false;
	}
	window->until = max(window->until, limit);
	window->immediate |= FIELD_GET(NVME_FW_COMMIT_ACTION, cdw10) == NVME_FW_CA_NOW;
	fc->commits++;
}

/**
 * nvme_fw_window_paused() - whether a controller is out of the live state for a pause
 * @fc: the controller
 *
 * Context: the subsystem's lock is held.
 * Return: true if so; false in a real reset
 */
bool nvme_fw_window_paused(struct nvme_fw_ctrl *fc)
{
	return fc->may_pause && nvme_fw_core_follows_pause(fc->dev);
}

static bool is_activating(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_domain *domain = fc->domain;

	if (nvme_fw_window_paused(fc) || nvme_fw_pci_paused(fc)) {
		if (domain && time_before(domain->activate_by, jiffies + GRACE))
			domain->activate_by = jiffies + GRACE;
		return true;
	}
	/* The pause may be yet to come, and not every drive shows it. */
	if (time_before64(get_jiffies_64(), fc->subsys->window.not_before))
		return true;
	return domain && domain->act.expected.immediate && !domain->act.expected.reset &&
	       time_before(jiffies, domain->activate_by);
}

static bool keeps_open(struct nvme_fw_ctrl *fc)
{
	/* One that is being removed has had its wait, or is past helping. */
	if (nvme_fw_core_link(fc->dev) == NVME_FW_GONE)
		return false;
	return (fc->commits || (fc->subsys->window.immediate && is_activating(fc))) &&
	       !nvme_fw_pci_lost(fc);
}

/**
 * nvme_fw_window_review() - close the window if nothing keeps it open
 * @subsys: the subsystem, locked
 *
 * The end of a pause and the loss of a device raise no event, so each shield
 * calls this from time to time.
 *
 * Return: true if it is open
 */
bool nvme_fw_window_review(struct nvme_fw_subsys *subsys)
{
	struct nvme_fw_ctrl *fc;

	if (!is_open(&subsys->window))
		return false;
	list_for_each_entry(fc, &subsys->ctrls, node)
		if (keeps_open(fc))
			return true;
	subsys->window.until = get_jiffies_64();
	return false;
}

/**
 * nvme_fw_window_linger() - keep the window open for a pause that may yet come
 * @subsys: the subsystem, locked
 *
 * A drive that restarts the image which it runs shows nothing when it is done.
 */
void nvme_fw_window_linger(struct nvme_fw_subsys *subsys)
{
	subsys->window.not_before = get_jiffies_64() + GRACE;
}

/**
 * nvme_fw_window_end() - when the last window closed, or now if it is open
 * @subsys: the subsystem
 *
 * Return: the time, in 64-bit jiffies
 */
u64 nvme_fw_window_end(struct nvme_fw_subsys *subsys)
{
	u64 end;

	spin_lock_irq(&subsys->lock);
	end = min(subsys->window.until, get_jiffies_64());
	spin_unlock_irq(&subsys->lock);
	return end;
}

static void count_timeouts(struct nvme_fw_subsys *subsys, int change)
{
	spin_lock_irq(&subsys->lock);
	subsys->window.timeouts += change;
	spin_unlock_irq(&subsys->lock);
}

/**
 * nvme_fw_window_flush_timeouts() - wait out a timeout that got in before the hook did
 * @subsys: the subsystem, on which no commit starts meanwhile
 * @q: the queue
 */
void nvme_fw_window_flush_timeouts(struct nvme_fw_subsys *subsys, struct request_queue *q)
{
	count_timeouts(subsys, 1);
	flush_work(&q->timeout_work);
	count_timeouts(subsys, -1);
}

/* Resets and removals rely on timeouts to get past a drive that has hung. */
static bool needs_timeouts(struct nvme_fw_ctrl *fc)
{
	enum nvme_fw_link link = nvme_fw_core_link(fc->dev);

	return link == NVME_FW_GONE || (link == NVME_FW_DOWN && !nvme_fw_window_paused(fc)) ||
	       nvme_fw_pci_lost(fc);
}

static bool is_owed_time(struct nvme_fw_subsys *subsys, struct request *rq, enum nvme_fw_role role)
{
	const unsigned int *in_flight = subsys->interlock.in_flight;
	bool open = nvme_fw_window_review(subsys);

	/* It has had its time, but another commit may not have. */
	if (role == NVME_FW_THE_COMMIT)
		return open && in_flight[NVME_FW_OP_COMMIT] > 1;
	/* Any user can cause a reading, so none may get a drive reset under these. */
	if (role == NVME_FW_OWN_READING &&
	    (in_flight[NVME_FW_OP_ERASE] || in_flight[NVME_FW_OP_FORMAT] ||
	     nvme_fw_timer_before(rq, subsys->erased_at)))
		return true;
	return nvme_fw_timer_before(rq, subsys->window.until);
}

/**
 * nvme_fw_window_timeout() - handle the timeout of an admin or I/O command
 * @fc: its controller
 * @rq: its request
 * @role: what it is
 * @real: the driver's operations for its queue
 *
 * Return: as ->timeout()
 */
enum blk_eh_timer_return nvme_fw_window_timeout(struct nvme_fw_ctrl *fc, struct request *rq,
						enum nvme_fw_role role,
						const struct blk_mq_ops *real)
{
	struct nvme_fw_subsys *subsys = fc->subsys;
	struct nvme_fw_window *window = &subsys->window;
	enum blk_eh_timer_return ret;
	bool spare;

	spin_lock_irq(&subsys->lock);
	spare = is_owed_time(subsys, rq, role) && !needs_timeouts(fc);
	if (!spare) {
		/* No commit starts meanwhile: 6.1 disables a controller that still looks live. */
		window->timeouts++;
	} else if (is_open(window) && !window->told) {
		window->told = true;
		nvme_fw_warn(fc, "a command timed out during a firmware commit: it gets more time, and the drive is not reset");
	}
	spin_unlock_irq(&subsys->lock);
	if (spare)
		return BLK_EH_RESET_TIMER;

	ret = real->timeout(rq);
	count_timeouts(subsys, -1);
	return ret;
}
