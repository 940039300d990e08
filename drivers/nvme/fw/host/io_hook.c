// SPDX-License-Identifier: GPL-2.0
/*
 * The hook on the timeouts of I/O queues, which is there only around an update.
 *
 * Each namespace's queue gets a copy of its operations that differs in
 * ->timeout() alone, so even then no read or write enters the module. The
 * functions here sleep, and take one caller at a time for each port.
 */
#include <linux/slab.h>

#include "internal.h"

/**
 * struct hooked_disk - a namespace whose queue has the hook
 * @node: in the hook's list
 * @disk: with a reference, which keeps its queue too
 */
struct hooked_disk {
	struct list_head node;
	struct gendisk *disk;
};

static enum blk_eh_timer_return io_timeout(struct request *rq)
{
	struct nvme_fw_port *port = nvme_fw_port_find(nvme_fw_rq_dev(rq));
	struct nvme_fw_expiry expiry = { };

	return nvme_fw_timer_expired(port, rq, &expiry, port->io_hook.real);
}

/* The block layer exports neither its class nor this type. */
static bool is_disk(struct device *dev)
{
	return dev->class && !strcmp(dev->class->name, "block") && dev->type &&
	       !strcmp(dev->type->name, "disk");
}

static int hook_child(struct device *child, void *data)
{
	struct nvme_fw_io_hook *hook = data;
	struct hooked_disk *entry;
	struct request_queue *q;

	if (!is_disk(child))
		return 0;
	q = dev_to_disk(child)->queue;
	if (!hook->real && q->mq_ops && q->mq_ops->timeout) {
		hook->real = q->mq_ops;
		hook->ops = *q->mq_ops;
		hook->ops.timeout = io_timeout;
	}
	if (!hook->real || q->mq_ops != hook->real)
		return 0;

	/* The next call tries again. */
	entry = kmalloc(sizeof(*entry), GFP_NOIO | __GFP_NOWARN);
	if (!entry)
		return 0;
	entry->disk = dev_to_disk(get_device(child));
	list_add(&entry->node, &hook->disks);
	/* Whoever loads the pointer must find the copy complete. */
	smp_store_release(&q->mq_ops, &hook->ops);
	return work_busy(&q->timeout_work);
}

/**
 * nvme_fw_port_hook_io() - report the timeouts of each namespace that there is now
 * @port: the port
 *
 * Return: true if it stopped at one whose timeout the driver may be handling
 * already. Flush, and call it again.
 */
bool nvme_fw_port_hook_io(struct nvme_fw_port *port)
{
	return device_for_each_child(port->dev, &port->io_hook, hook_child);
}

/**
 * nvme_fw_port_flush_io() - wait until the driver has handled such a timeout
 * @port: the port
 */
void nvme_fw_port_flush_io(struct nvme_fw_port *port)
{
	struct hooked_disk *entry;

	list_for_each_entry(entry, &port->io_hook.disks, node)
		flush_work(&entry->disk->queue->timeout_work);
}

static bool has_older(struct nvme_fw_io_hook *hook, u64 before)
{
	struct hooked_disk *entry;

	list_for_each_entry(entry, &hook->disks, node) {
		struct request_queue *q = entry->disk->queue;
		bool found;

		/* This keeps the tag set, which they all share. It fails on an empty queue only. */
		if (!percpu_ref_tryget(&q->q_usage_counter))
			continue;
		found = nvme_fw_timers_before(q->tag_set, before);
		percpu_ref_put(&q->q_usage_counter);
		return found;
	}
	return false;
}

/**
 * nvme_fw_port_unhook_io() - give the queues back to the driver
 * @port: the port
 * @before: in 64-bit jiffies
 *
 * Return: false, with nothing done, while any I/O has a timer from before then
 */
bool nvme_fw_port_unhook_io(struct nvme_fw_port *port, u64 before)
{
	struct nvme_fw_io_hook *hook = &port->io_hook;
	struct hooked_disk *entry, *next;

	if (has_older(hook, before))
		return false;

	list_for_each_entry_safe(entry, next, &hook->disks, node) {
		struct request_queue *q = entry->disk->queue;

		WRITE_ONCE(q->mq_ops, hook->real);
		flush_work(&q->timeout_work);
		put_device(disk_to_dev(entry->disk));
		list_del(&entry->node);
		kfree(entry);
	}
	return true;
}
