// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a controller, from before it goes live until it is removed.
 */
#include <linux/pci.h>
#include <linux/slab.h>

#include "../fw.h"

#define LOG_INTERVAL	(5 * HZ)
#define LOG_BURST	30

void nvme_fw_warn(struct nvme_fw_ctrl *fc, const char *fmt, ...)
{
	struct va_format vaf = { .fmt = fmt };
	va_list args;

	if (!___ratelimit(&fc->log_limit, "nvme-fw"))
		return;
	va_start(args, fmt);
	vaf.va = &args;
	dev_warn(fc->dev, "nvme-fw: %pV\n", &vaf);
	va_end(args);
}

/*
 * Runs under the lock of the core's state_wq. The core takes that lock within
 * every change of state, so it cannot act on the next state until this returns:
 * a controller that is seen live here keeps its admin queue meanwhile.
 */
static void follow_state(struct nvme_fw_ctrl *fc)
{
	enum nvme_fw_link link = nvme_fw_core_link(fc->dev);

	if (!fc->subsys) {
		if (link != NVME_FW_LIVE || fc->ignored) {
			/* A new controller is reset on its way up. */
			WRITE_ONCE(fc->was_reset, true);
			return;
		}
		fc->ignored = !nvme_fw_core_check_live(fc->dev) ||
			      nvme_fw_core_is_discovery(fc->dev);
		if (fc->ignored)
			return;
		nvme_fw_subsys_join(fc);
	}

	spin_lock(&fc->subsys->lock);
	if (link == NVME_FW_LIVE && !nvme_fw_gate_arm(fc))
		link = NVME_FW_DOWN;
	if (fc->gate.retired)
		queue_work(nvme_fw_wq, &fc->rearm);
	nvme_fw_track_link(fc, link);
	spin_unlock(&fc->subsys->lock);
}

static int state_changed(struct wait_queue_entry *watch, unsigned int mode, int flags, void *key)
{
	follow_state(container_of(watch, struct nvme_fw_ctrl, watch));
	return 0;
}

static void rearm_work(struct work_struct *work)
{
	struct nvme_fw_ctrl *fc = container_of(work, struct nvme_fw_ctrl, rearm);
	wait_queue_head_t *wq = nvme_fw_core_state_wq(fc->dev);
	struct request_queue *retired = NULL;

	spin_lock_irq(&wq->lock);
	swap(retired, fc->gate.retired);
	if (!list_empty(&fc->watch.entry))
		follow_state(fc);
	spin_unlock_irq(&wq->lock);

	if (retired)
		blk_put_queue(retired);
}

/**
 * nvme_fw_ctrl_alloc() - set up all that going live needs, as that cannot sleep
 * @dev: the controller's class device
 *
 * Return: the controller, or NULL
 */
struct nvme_fw_ctrl *nvme_fw_ctrl_alloc(struct device *dev)
{
	struct nvme_fw_ctrl *fc = kzalloc(sizeof(*fc), GFP_KERNEL);

	if (!fc)
		return NULL;
	fc->spare = kzalloc(sizeof(*fc->spare), GFP_KERNEL);
	if (!fc->spare) {
		kfree(fc);
		return NULL;
	}

	fc->dev = get_device(dev);
	init_waitqueue_func_entry(&fc->watch, state_changed);
	INIT_WORK(&fc->rearm, rearm_work);
	ratelimit_state_init(&fc->log_limit, LOG_INTERVAL, LOG_BURST);
	nvme_fw_shield_init(fc);
	nvme_fw_cache_init(fc);
	nvme_fw_notify_init(fc);
	return fc;
}

/**
 * nvme_fw_ctrl_start() - begin to follow a controller; waits for no drive
 * @fc: the controller, which nvme_fw_find() must know
 */
void nvme_fw_ctrl_start(struct nvme_fw_ctrl *fc)
{
	wait_queue_head_t *wq = nvme_fw_core_state_wq(fc->dev);

	spin_lock_irq(&wq->lock);
	__add_wait_queue(wq, &fc->watch);
	follow_state(fc);
	spin_unlock_irq(&wq->lock);
	nvme_fw_hold_attach(fc);
}

/**
 * nvme_fw_ctrl_abandon() - tell all that use a controller to let go of it
 * @fc: the controller; this may have been done to it before
 */
void nvme_fw_ctrl_abandon(struct nvme_fw_ctrl *fc)
{
	wait_queue_head_t *wq = nvme_fw_core_state_wq(fc->dev);

	spin_lock_irq(&wq->lock);
	list_del_init(&fc->watch.entry);
	if (fc->subsys) {
		spin_lock(&fc->subsys->lock);
		nvme_fw_track_link(fc, NVME_FW_GONE);
		spin_unlock(&fc->subsys->lock);
	}
	spin_unlock_irq(&wq->lock);
}

/**
 * nvme_fw_ctrl_stop() - wait until only the gate uses a controller
 * @fc: the controller; this may have been done to it before
 */
void nvme_fw_ctrl_stop(struct nvme_fw_ctrl *fc)
{
	/* Nothing queues work for a controller that is gone. */
	nvme_fw_ctrl_abandon(fc);
	cancel_work_sync(&fc->rearm);
	cancel_delayed_work_sync(&fc->cache.work);
	nvme_fw_notify_exit(fc);
	nvme_fw_shield_exit(fc);
	nvme_fw_hold_detach(fc);
}

/**
 * nvme_fw_ctrl_free() - undo nvme_fw_ctrl_alloc()
 * @fc: a controller that is stopped and disarmed, or was never started
 */
void nvme_fw_ctrl_free(struct nvme_fw_ctrl *fc)
{
	/* The next load will not know, and cannot ask the drive. */
	if (fc->holds_data && nvme_fw_core_link(fc->dev) != NVME_FW_GONE)
		nvme_fw_warn(fc, "the drive may hold downloaded data: reset the controller before any activate_now");
	if (fc->subsys)
		nvme_fw_subsys_leave(fc);
	if (fc->regs)
		pci_iounmap(to_pci_dev(fc->dev->parent), fc->regs);
	put_device(fc->dev);
	kfree(fc->spare);
	kfree_rcu(fc, rcu);
}
