// SPDX-License-Identifier: GPL-2.0
/*
 * Find controllers, follow their state, and put the hooks on and take them off.
 */
#define pr_fmt(fmt) "nvme-fw: " fmt

#include <linux/delay.h>
#include <linux/rcupdate.h>

#include "internal.h"

/*
 * Hot-plug takes this under the nvme class's mutex, which every drive's hot-plug
 * needs. So the unloading drops it to wait for a drive, and marks that port busy.
 */
static DEFINE_MUTEX(ports_lock);
static bool unloading;
static struct nvme_fw_port *busy_port;
static DECLARE_WAIT_QUEUE_HEAD(busy_port_wq);

static void tell_link(struct nvme_fw_port *port, enum nvme_fw_link link, bool was_reset)
{
	nvme_fw_port_set_link(port, link);
	nvme_fw_above->link(port->fc, link, was_reset);
}

/*
 * Runs under the lock of the core's state_wq. The core takes that lock within
 * every change of state, so it cannot act on the next state until this returns:
 * a controller that is seen live here keeps its admin queue meanwhile.
 */
static void follow_state(struct nvme_fw_port *port)
{
	struct device *dev = port->dev;
	enum nvme_fw_link link = nvme_fw_core_link(dev);
	bool was_reset = false;

	if (!port->known) {
		if (link != NVME_FW_LIVE || port->ignored) {
			port->is_new = true;
			return;
		}
		port->ignored = !nvme_fw_core_check_live(dev) || nvme_fw_core_is_discovery(dev);
		if (port->ignored)
			return;
		port->known = true;
		tell_link(port, NVME_FW_DOWN, false);
	}

	if (link == NVME_FW_LIVE && !nvme_fw_admin_hook_arm(port))
		link = NVME_FW_DOWN;
	if (port->admin_hook.retired)
		queue_work(compat_unbound_wq, &port->rearm);
	if (link == NVME_FW_LIVE) {
		was_reset = nvme_fw_admin_hook_saw_reset(port) || port->is_new;
		port->is_new = false;
	}
	tell_link(port, link, was_reset);
}

static int state_changed(struct wait_queue_entry *entry, unsigned int mode, int flags, void *key)
{
	follow_state(container_of(entry, struct nvme_fw_port, state_entry));
	return 0;
}

static void rearm_work(struct work_struct *work)
{
	struct nvme_fw_port *port = container_of(work, struct nvme_fw_port, rearm);
	wait_queue_head_t *wq = nvme_fw_core_state_wq(port->dev);
	struct request_queue *retired;

	spin_lock_irq(&wq->lock);
	retired = port->admin_hook.retired;
	port->admin_hook.retired = NULL;
	if (!list_empty(&port->state_entry.entry))
		follow_state(port);
	spin_unlock_irq(&wq->lock);

	if (retired)
		blk_put_queue(retired);
}

/* Waits for no drive. */
static void start(struct nvme_fw_port *port)
{
	wait_queue_head_t *wq = nvme_fw_core_state_wq(port->dev);

	init_waitqueue_func_entry(&port->state_entry, state_changed);
	INIT_WORK(&port->rearm, rearm_work);
	INIT_LIST_HEAD(&port->io_hook.disks);

	spin_lock_irq(&wq->lock);
	__add_wait_queue(wq, &port->state_entry);
	follow_state(port);
	spin_unlock_irq(&wq->lock);

	nvme_fw_delete_hook_add(port);
}

/* Tell all that use the port to let go of it. This may be done twice. */
static void abandon(struct nvme_fw_port *port)
{
	wait_queue_head_t *wq = nvme_fw_core_state_wq(port->dev);

	spin_lock_irq(&wq->lock);
	list_del_init(&port->state_entry.entry);
	if (port->known)
		tell_link(port, NVME_FW_GONE, false);
	spin_unlock_irq(&wq->lock);
}

/* Wait until only the hook on the admin queue is left. This may be done twice. */
static void stop(struct nvme_fw_port *port)
{
	abandon(port);
	cancel_work_sync(&port->rearm);
	nvme_fw_above->stop(port->fc);
	nvme_fw_delete_hook_remove(port);
}

/**
 * nvme_fw_port_drain() - wait out the commands from before a moment, and unhook the I/O
 * @port: a port that is being stopped
 * @before: in 64-bit jiffies
 *
 * At removal the queues are drained. At unloading this takes one timeout at most.
 */
void nvme_fw_port_drain(struct nvme_fw_port *port, u64 before)
{
	while (nvme_fw_admin_hook_has_older(port, before) || !nvme_fw_port_unhook_io(port, before))
		msleep(DRAIN_POLL_MS);
}

static int COMPAT_CLASS_CALLBACK(add_port, dev)
{
	struct nvme_fw_port *port;
	struct nvme_fw_ctrl *fc;
	int err = -ENOMEM;

	if (!nvme_fw_core_check(dev))
		return -EINVAL;

	port = nvme_fw_port_alloc(dev);
	if (!port)
		goto fail;
	fc = nvme_fw_registers_map(port) ? nvme_fw_above->attach(port, dev) : NULL;
	if (!fc)
		goto free_port;

	mutex_lock(&ports_lock);
	err = unloading ? -ENODEV : nvme_fw_port_publish(port, fc);
	if (!err)
		start(port);
	mutex_unlock(&ports_lock);
	if (!err)
		return 0;

	nvme_fw_above->detach(fc);
free_port:
	nvme_fw_registers_unmap(port);
	nvme_fw_port_free(port);
fail:
	if (err == -ENOMEM)
		dev_err(dev, "nvme-fw: out of memory: reload the module to attach\n");
	return err;
}

/*
 * This must wait for no drive and no file. The driver has ended a removed
 * controller's commands by now, so whoever waited for them is about to be done;
 * and the unloading has done its waiting before.
 */
static void COMPAT_CLASS_CALLBACK(remove_port, dev)
{
	struct nvme_fw_port *port = nvme_fw_port_find(dev);

	if (!port)
		return;

	mutex_lock(&ports_lock);
	wait_event_cmd(busy_port_wq, READ_ONCE(busy_port) != port,
		       mutex_unlock(&ports_lock), mutex_lock(&ports_lock));
	stop(port);
	nvme_fw_admin_hook_disarm(port);
	nvme_fw_port_withdraw(port);
	mutex_unlock(&ports_lock);

	nvme_fw_above->detach(port->fc);
	nvme_fw_registers_unmap(port);
	nvme_fw_port_free(port);
}

static struct class_interface interface = {
	.add_dev = add_port,
	.remove_dev = remove_port,
};

/**
 * nvme_fw_host_init() - attach to every nvme controller, present and to come
 * @ops: whom to tell
 *
 * Return: 0 or an errno
 */
int __init nvme_fw_host_init(const struct nvme_fw_host_ops *ops)
{
	int err;

	nvme_fw_above = ops;
	interface.class = nvme_fw_core_class();
	if (!interface.class) {
		pr_err("wrong layout for this kernel (class): rebuild the module\n");
		return -ENODEV;
	}

	err = nvme_fw_notifiers_register();
	if (err)
		return err;
	err = class_interface_register(&interface);
	if (err)
		nvme_fw_notifiers_unregister();
	return err;
}

/* Call @fn, which may wait for its drive, for each port. */
static void wait_for_each(void (*fn)(struct nvme_fw_port *port))
{
	struct nvme_fw_port *port;
	unsigned long next = 0;

	mutex_lock(&ports_lock);
	while ((port = nvme_fw_port_next(&next))) {
		WRITE_ONCE(busy_port, port);
		mutex_unlock(&ports_lock);
		fn(port);
		mutex_lock(&ports_lock);
		WRITE_ONCE(busy_port, NULL);
		wake_up_all(&busy_port_wq);
	}
	mutex_unlock(&ports_lock);
}

/**
 * nvme_fw_host_exit() - detach, and wait until no task is in any hook
 *
 * One may still be on its way out of the last ->end_io() or removal.
 */
void nvme_fw_host_exit(void)
{
	/* With no lock held and every hook in place */
	nvme_fw_above->depart(NVME_FW_UNLOAD, NULL);

	mutex_lock(&ports_lock);
	unloading = true;
	mutex_unlock(&ports_lock);

	/* End every request before any admin hook goes. */
	wait_for_each(abandon);
	wait_for_each(stop);

	/* A task may have been preempted with a pointer to an I/O hook or to our attribute. */
	synchronize_rcu_tasks();

	wait_for_each(nvme_fw_admin_hook_disarm);
	class_interface_unregister(&interface);
	nvme_fw_notifiers_unregister();
	nvme_fw_delete_hook_flush();
}
