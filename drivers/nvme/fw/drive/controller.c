// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a controller, from before it goes live until it is removed, and
 * the table through which the layer below reports.
 */
#include <linux/slab.h>
#include <trace/events/nvme_fw.h>

#include "internal.h"

#define LOG_INTERVAL	(5 * HZ)
#define LOG_BURST	30

/* Set up all that going live needs, as that cannot sleep. */
static struct nvme_fw_ctrl *attach(struct nvme_fw_port *port, struct device *dev)
{
	struct nvme_fw_ctrl *fc = kzalloc(sizeof(*fc), GFP_KERNEL);

	if (!fc)
		return NULL;
	fc->spare_subsys = kzalloc(sizeof(*fc->spare_subsys), GFP_KERNEL);
	if (!fc->spare_subsys) {
		kfree(fc);
		return NULL;
	}
	fc->port = port;
	fc->dev = dev;
	fc->down_since = ktime_get();
	ratelimit_state_init(&fc->log_limit, LOG_INTERVAL, LOG_BURST);
	INIT_DELAYED_WORK(&fc->notify_work, nvme_fw_notify_work);
	INIT_KFIFO(fc->events);
	INIT_DELAYED_WORK(&fc->cache.work, nvme_fw_cache_work);
	INIT_DELAYED_WORK(&fc->io_watch, nvme_fw_io_watch_work);
	return fc;
}

/* Or a rule would lose its one download to the second port's probe, at every boot. */
static void spare_attempt(struct nvme_fw_request *req)
{
	if (!req->running || !req->attempt || req->stop || req->commits_sent ||
	    READ_ONCE(req->attempt->spared))
		return;
	WRITE_ONCE(req->attempt->spared, true);
	WRITE_ONCE(req->attempt->spent, false);
}

/*
 * The ports of a drive may share one buffer, which a reset of any of them
 * empties: a commit would then be for an image with a hole. A fabrics path
 * resets no hardware, and one that flaps must not keep updates from finishing.
 */
static void interrupt_download(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	if (!nvme_fw_port_is_pci(fc->port))
		return;
	nvme_fw_for_each_sibling(other, fc) {
		if (!other->request.data_sent || !nvme_fw_domain_shared(fc, other))
			continue;
		if (!fc->domain)
			spare_attempt(&other->request);
		nvme_fw_request_stop(other, NVME_FW_INTERRUPTED);
	}
}

static void go_live(struct nvme_fw_ctrl *fc, bool was_reset)
{
	WRITE_ONCE(fc->max_transfer, nvme_fw_port_max_transfer(fc->port));
	if (was_reset) {
		fc->probed |= !fc->domain;
		nvme_fw_download_reset(fc);
		nvme_fw_domain_reset(fc);
		interrupt_download(fc);
	}
	if (nvme_fw_window_review(fc) || nvme_fw_updating(fc->subsys))
		nvme_fw_io_watch_join(fc);
	nvme_fw_cache_went_live(fc, was_reset);
	if (fc->queued)
		nvme_fw_queue_kick();
}

static void change_link(struct nvme_fw_ctrl *fc, enum nvme_fw_link link, bool was_reset)
{
	enum nvme_fw_link old = fc->link;

	if (old == link || old == NVME_FW_GONE)
		return;
	if (old == NVME_FW_LIVE)
		nvme_fw_domain_down(fc);
	if (old == NVME_FW_LIVE && link != NVME_FW_GONE)
		interrupt_download(fc);
	WRITE_ONCE(fc->link, link);

	if (link == NVME_FW_LIVE)
		go_live(fc, was_reset);
	else
		nvme_fw_request_stop(fc, NVME_FW_INTERRUPTED);
	wake_up_all(&fc->subsys->waiters);
}

static void follow_link(struct nvme_fw_ctrl *fc, enum nvme_fw_link link, bool was_reset)
{
	if (!fc->subsys)
		nvme_fw_subsys_join(fc);
	nvme_fw_lock(fc);
	change_link(fc, link, was_reset);
	nvme_fw_unlock(fc);
}

/**
 * nvme_fw_reset() - reset a controller, unless that would cut into an update
 * @fc: the controller
 *
 * Return: 0 once it is live again, -EBUSY, or as nvme_fw_port_reset()
 */
int nvme_fw_reset(struct nvme_fw_ctrl *fc)
{
	bool busy;
	int err;

	nvme_fw_lock(fc);
	busy = nvme_fw_updating(fc->subsys) || nvme_fw_window_review(fc);
	/* No commit starts between this look and the reset. */
	fc->subsys->resets += !busy;
	nvme_fw_unlock(fc);
	if (busy) {
		trace_nvme_fw_busy(fc->dev, "reset");
		nvme_fw_warn(fc, "reset: busy: the drive is being updated; wait until the commit has ended, or 30 s after another tool's last download");
		return -EBUSY;
	}

	err = nvme_fw_port_reset(fc->port);
	nvme_fw_lock(fc);
	fc->subsys->resets--;
	nvme_fw_unlock(fc);
	return err;
}

/* Nothing queues work for a controller that is gone, or that was never live. */
static void stop(struct nvme_fw_ctrl *fc)
{
	if (!fc->subsys)
		return;
	cancel_delayed_work_sync(&fc->cache.work);
	cancel_delayed_work_sync(&fc->notify_work);
	nvme_fw_listener->gone(fc);
	nvme_fw_queue_drop(fc);
	nvme_fw_request_flush(fc);
	nvme_fw_notify_last(fc);
	nvme_fw_io_watch_exit(fc);
}

/* Tell the other controllers of the drive what this one leaves behind. */
static void leave(struct nvme_fw_ctrl *fc)
{
	nvme_fw_lock(fc);
	nvme_fw_download_orphan(fc);
	/* On a fabric, it is the end of the connection that resets a controller. */
	if (!nvme_fw_port_is_pci(fc->port))
		nvme_fw_domain_reset(fc);
	if (fc->domain && nvme_fw_activation_expected(&fc->domain->act))
		nvme_fw_cache_invalidate(fc);
	else
		nvme_fw_next_epoch(fc->subsys);

	/* The next load will not know, and cannot ask the drive. */
	if (nvme_fw_download_is_held(fc) && !nvme_fw_port_is_removed(fc->port))
		nvme_fw_warn(fc, "the drive may hold downloaded data: reset the controller before any activate_now");
	nvme_fw_unlock(fc);
	nvme_fw_subsys_leave(fc);
}

static void detach(struct nvme_fw_ctrl *fc)
{
	kfree(fc->spare_subsys);
	if (fc->subsys)
		leave(fc);
	kfree(fc);
}

static const struct nvme_fw_host_ops host_ops = {
	.attach		= attach,
	.link		= follow_link,
	.stop		= stop,
	.detach		= detach,
	.admit		= nvme_fw_admit,
	.done		= nvme_fw_complete,
	.expire		= nvme_fw_expire,
	.expired	= nvme_fw_expired,
	.depart		= nvme_fw_depart,
	.stay		= nvme_fw_stay,
};

/**
 * nvme_fw_drives_init() - begin to follow every drive; waits for none
 * @listener: whom to tell
 *
 * Return: 0 or an errno
 */
int __init nvme_fw_drives_init(const struct nvme_fw_listener *listener)
{
	int err = -ENOMEM;

	nvme_fw_listener = listener;
	/* Unbound, so that a mute drive holds up no other */
	nvme_fw_wq = alloc_workqueue("nvme-fw", WQ_UNBOUND, 0);
	if (!nvme_fw_wq)
		return -ENOMEM;
	/* It must run while a drive sits on the I/O that reclaim waits for. */
	nvme_fw_io_wq = alloc_workqueue("nvme-fw-io", WQ_UNBOUND | WQ_HIGHPRI | WQ_MEM_RECLAIM, 0);
	if (!nvme_fw_io_wq)
		goto destroy_wq;
	err = nvme_fw_queue_init();
	if (err)
		goto destroy_io_wq;
	err = nvme_fw_host_init(&host_ops);
	if (!err)
		return 0;

	nvme_fw_queue_exit();
destroy_io_wq:
	destroy_workqueue(nvme_fw_io_wq);
destroy_wq:
	destroy_workqueue(nvme_fw_wq);
	return err;
}

void nvme_fw_drives_exit(void)
{
	nvme_fw_host_exit();
	nvme_fw_queue_exit();
	nvme_fw_domains_exit();
	destroy_workqueue(nvme_fw_io_wq);
	destroy_workqueue(nvme_fw_wq);
}
