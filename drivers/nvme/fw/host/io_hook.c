// SPDX-License-Identifier: GPL-2.0
/*
 * The hook on the timeouts of I/O queues, which is there only around an update.
 *
 * Each namespace's queue gets a copy of its operations that differs in
 * ->timeout() alone, so even then no read or write enters the module.
 */
#include <linux/delay.h>
#include <linux/slab.h>

#include "../fw.h"
#include "timers.h"

/* At this pace a raised shield looks for new namespaces, and for the window's end. */
#define TICK_MS		100

/**
 * struct shielded - a namespace whose queue has the hook
 * @node: in the shield's list
 * @disk: with a reference, which keeps its queue too
 */
struct shielded {
	struct list_head node;
	struct gendisk *disk;
};

static enum blk_eh_timer_return shield_timeout(struct request *rq)
{
	struct nvme_fw_ctrl *fc = nvme_fw_find(nvme_fw_rq_dev(rq));

	return nvme_fw_window_timeout(fc, rq, NVME_FW_BYSTANDER, fc->shield.real);
}

/* The block layer exports neither its class nor this type. */
static bool is_disk(struct device *dev)
{
	return dev->class && !strcmp(dev->class->name, "block") && dev->type &&
	       !strcmp(dev->type->name, "disk");
}

static int cover(struct device *child, void *data)
{
	struct nvme_fw_ctrl *fc = data;
	struct nvme_fw_shield *shield = &fc->shield;
	struct request_queue *q;
	struct shielded *entry;

	if (!is_disk(child))
		return 0;
	q = dev_to_disk(child)->queue;
	if (!shield->real && q->mq_ops && q->mq_ops->timeout) {
		shield->real = q->mq_ops;
		shield->ops = *q->mq_ops;
		shield->ops.timeout = shield_timeout;
	}
	if (!shield->real || q->mq_ops != shield->real)
		return 0;

	/* The next tick tries again. */
	entry = kmalloc(sizeof(*entry), GFP_NOIO | __GFP_NOWARN);
	if (!entry)
		return 0;
	entry->disk = dev_to_disk(get_device(child));
	list_add(&entry->node, &shield->disks);
	/* Whoever loads the pointer must find the copy complete. */
	smp_store_release(&q->mq_ops, &shield->ops);
	if (work_busy(&q->timeout_work))
		nvme_fw_window_flush_timeouts(fc->subsys, q);
	return 0;
}

static void lower(struct nvme_fw_shield *shield)
{
	struct shielded *entry, *next;

	list_for_each_entry_safe(entry, next, &shield->disks, node) {
		struct request_queue *q = entry->disk->queue;

		WRITE_ONCE(q->mq_ops, shield->real);
		flush_work(&q->timeout_work);
		put_device(disk_to_dev(entry->disk));
		list_del(&entry->node);
		kfree(entry);
	}
}

/* Whether any I/O has yet to get its full timeout after a window that ended at @until */
static bool owes_time(struct nvme_fw_shield *shield, u64 until)
{
	struct shielded *entry;

	list_for_each_entry(entry, &shield->disks, node) {
		struct request_queue *q = entry->disk->queue;
		bool owed;

		/* This keeps the tag set, which they all share. It fails on an empty queue only. */
		if (!percpu_ref_tryget(&q->q_usage_counter))
			continue;
		owed = nvme_fw_timers_before(q->tag_set, until);
		percpu_ref_put(&q->q_usage_counter);
		return owed;
	}
	return false;
}

static void shield_work(struct work_struct *work)
{
	struct nvme_fw_ctrl *fc = container_of(work, struct nvme_fw_ctrl, shield.work.work);
	struct nvme_fw_subsys *subsys = fc->subsys;
	struct nvme_fw_shield *shield = &fc->shield;
	bool wanted;
	u64 until;

	spin_lock_irq(&subsys->lock);
	wanted = nvme_fw_window_review(subsys) || nvme_fw_track_updating(subsys);
	until = subsys->window.until;
	spin_unlock_irq(&subsys->lock);

	if (wanted) {
		device_for_each_child(fc->dev, fc, cover);
	} else if (!owes_time(shield, until)) {
		lower(shield);
		return;
	}

	spin_lock_irq(&subsys->lock);
	if (fc->link != NVME_FW_GONE)
		queue_delayed_work(nvme_fw_shield_wq, &shield->work, msecs_to_jiffies(TICK_MS));
	spin_unlock_irq(&subsys->lock);
}

void nvme_fw_shield_init(struct nvme_fw_ctrl *fc)
{
	INIT_DELAYED_WORK(&fc->shield.work, shield_work);
	INIT_LIST_HEAD(&fc->shield.disks);
}

/**
 * nvme_fw_shield_kick() - raise the shield; it comes down by itself
 * @fc: a controller of a drive that is being updated
 *
 * Context: the subsystem's lock is held.
 */
void nvme_fw_shield_kick(struct nvme_fw_ctrl *fc)
{
	if (fc->link != NVME_FW_GONE)
		mod_delayed_work(nvme_fw_shield_wq, &fc->shield.work, 0);
}

/**
 * nvme_fw_shield_exit() - lower the shield for good
 * @fc: a controller that is gone; this may have been done to it before
 *
 * At removal the queues are drained. At unloading this waits for the I/O that
 * the drive sat on, for one timeout at most.
 */
void nvme_fw_shield_exit(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_shield *shield = &fc->shield;
	u64 until;

	cancel_delayed_work_sync(&shield->work);
	if (list_empty(&shield->disks))
		return;

	for (until = nvme_fw_window_end(fc->subsys); owes_time(shield, until);)
		msleep(TICK_MS);
	lower(shield);
}
