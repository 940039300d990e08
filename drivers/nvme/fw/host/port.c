// SPDX-License-Identifier: GPL-2.0
/*
 * A port: this layer's side of an nvme controller.
 */
#include <linux/module.h>
#include <linux/pci.h>
#include <linux/slab.h>
#include <linux/xarray.h>

#include "internal.h"

const struct nvme_fw_host_ops *nvme_fw_above __ro_after_init;

/* By instance number, which stays taken for as long as the device is held */
static DEFINE_XARRAY(ports);

struct nvme_fw_port *nvme_fw_port_alloc(struct device *dev)
{
	struct nvme_fw_port *port = kzalloc(sizeof(*port), GFP_KERNEL);

	if (!port)
		return NULL;
	port->dev = get_device(dev);
	spin_lock_init(&port->lock);
	return port;
}

int nvme_fw_port_publish(struct nvme_fw_port *port, struct nvme_fw_ctrl *fc)
{
	port->fc = fc;
	return xa_insert(&ports, MINOR(port->dev->devt), port, GFP_KERNEL);
}

void nvme_fw_port_withdraw(struct nvme_fw_port *port)
{
	xa_erase(&ports, MINOR(port->dev->devt));
}

void nvme_fw_port_free(struct nvme_fw_port *port)
{
	put_device(port->dev);
	kfree_rcu(port, rcu);
}

/**
 * nvme_fw_port_find() - look a port up
 * @dev: its class device
 *
 * Return: the port, which outlives its hooks; or NULL
 */
struct nvme_fw_port *nvme_fw_port_find(struct device *dev)
{
	return xa_load(&ports, MINOR(dev->devt));
}

/* The first port from *@index on, which then moves past it. The caller keeps hot-plug away. */
struct nvme_fw_port *nvme_fw_port_next(unsigned long *index)
{
	struct nvme_fw_port *port = xa_find(&ports, index, ULONG_MAX, XA_PRESENT);

	++*index;
	return port;
}

/**
 * nvme_fw_port_lock() - hold up any change of the link, in any context
 * @port: the port
 *
 * A removal, a function reset and a suspend all change the state first. So
 * while the link is live, the admin queue exists and the registers decode. The
 * controller may be disabled all the same: 6.1 does that on a timeout before it
 * changes the state, and so does PCI error recovery.
 */
void nvme_fw_port_lock(struct nvme_fw_port *port) __acquires(port)
{
	unsigned long flags;

	spin_lock_irqsave(&port->lock, flags);
	port->irq_flags = flags;
}

void nvme_fw_port_unlock(struct nvme_fw_port *port) __releases(port)
{
	unsigned long flags = port->irq_flags;

	spin_unlock_irqrestore(&port->lock, flags);
}

/* For a controller that has been live */
void nvme_fw_port_set_link(struct nvme_fw_port *port, enum nvme_fw_link link)
{
	nvme_fw_port_lock(port);
	if (port->link != link && port->link != NVME_FW_GONE) {
		/* The core starts its work for a pause only after this change. */
		port->may_pause = link == NVME_FW_DOWN && !nvme_fw_core_follows_pause(port->dev);
		WRITE_ONCE(port->link, link);
	}
	nvme_fw_port_unlock(port);
}

/* Whether it is out of the live state for a pause, and not for a real reset */
bool nvme_fw_port_in_pause(struct nvme_fw_port *port)
{
	lockdep_assert_held(&port->lock);
	return port->may_pause && nvme_fw_core_follows_pause(port->dev);
}

/**
 * nvme_fw_port_subsystem() - what the controllers of one drive have in common
 * @port: a port that has been live
 *
 * Return: a key, which is valid for as long as any of them is attached
 */
const void *nvme_fw_port_subsystem(struct nvme_fw_port *port)
{
	return nvme_fw_core_subsys(port->dev);
}

bool nvme_fw_port_is_pci(struct nvme_fw_port *port)
{
	return port->dev->parent && dev_is_pci(port->dev->parent);
}

/* Unlike its link, this tells a removal from the module's unloading. */
bool nvme_fw_port_is_removed(struct nvme_fw_port *port)
{
	return nvme_fw_core_link(port->dev) == NVME_FW_GONE;
}

/**
 * nvme_fw_port_pin() - keep a fabric's driver loaded
 * @port: the port
 *
 * Its unloading would delete the controller, past every hook. That of the PCI
 * driver is a removal like any other.
 *
 * Return: true, which owes a nvme_fw_port_unpin(); false if it is too late
 */
bool nvme_fw_port_pin(struct nvme_fw_port *port)
{
	return nvme_fw_port_is_pci(port) || try_module_get(nvme_fw_core_transport(port->dev));
}

void nvme_fw_port_unpin(struct nvme_fw_port *port)
{
	if (!nvme_fw_port_is_pci(port))
		module_put(nvme_fw_core_transport(port->dev));
}

/**
 * nvme_fw_port_reset() - reset the controller, and wait for that
 * @port: the port
 *
 * Return: 0, -EAGAIN if it is not live, or as the core's reset_controller
 */
int nvme_fw_port_reset(struct nvme_fw_port *port)
{
	int err = nvme_fw_core_reset(port->dev);

	return err == -EBUSY ? -EAGAIN : err;
}

/**
 * nvme_fw_port_set_revision() - bring the core's firmware_rev up to date
 * @port: the port
 * @fr: FR, as the drive gave it
 *
 * After an activation the core keeps the old revision, or takes a wrong one.
 *
 * Return: 0 or an errno
 */
int nvme_fw_port_set_revision(struct nvme_fw_port *port, const char *fr)
{
	return nvme_fw_core_set_revision(port->dev, fr);
}
