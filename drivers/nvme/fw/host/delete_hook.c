// SPDX-License-Identifier: GPL-2.0
/*
 * Hear of a write to the file that removes a controller, before the kernel does.
 *
 * The core tells nobody before it deletes a fabrics controller, and its first
 * step stops the keep-alives. The PCI core does tell, but only once it holds the
 * lock that all PCI hot-plug needs. So those files are led through the module.
 */
#include <linux/kernfs.h>
#include <linux/wait_bit.h>

#include "internal.h"

/* All controllers share these. */
static struct attribute *core_delete_attr, *core_remove_attr;
static atomic_t writers;

static ssize_t pass_on(struct device *dev, struct attribute *attr, const char *buf, size_t count)
{
	ssize_t ret = compat_device_sysfs_ops(dev)->store(&dev->kobj, attr, buf, count);

	/* Only a failure leaves the controller in place. */
	if (ret < 0)
		nvme_fw_above->stay(NVME_FW_REMOVAL, dev);
	if (atomic_dec_and_test(&writers))
		wake_up_var(&writers);
	return ret;
}

static ssize_t delete_controller_store(struct device *dev, struct device_attribute *attr,
				       const char *buf, size_t count)
{
	atomic_inc(&writers);
	nvme_fw_above->depart(NVME_FW_REMOVAL, dev);
	return pass_on(dev, core_delete_attr, buf, count);
}
static DEVICE_ATTR_WO(delete_controller);

static ssize_t remove_store(struct device *dev, struct device_attribute *attr, const char *buf,
			    size_t count)
{
	unsigned long value;

	if (kstrtoul(buf, 0, &value))
		return -EINVAL;
	if (!value)
		return count;

	atomic_inc(&writers);
	/* As in the bus notifier, this keeps a bus reset away from the wait's polls. */
	device_lock(dev);
	nvme_fw_above->depart(NVME_FW_REMOVAL, dev);
	device_unlock(dev);
	return pass_on(dev, core_remove_attr, buf, count);
}
static DEVICE_ATTR_WO(remove);

/* A virtual function has no such file. */
void nvme_fw_delete_hook_add(struct nvme_fw_port *port)
{
	struct nvme_fw_delete_hook *hook = &port->delete_hook;
	struct attribute *ours = &dev_attr_delete_controller.attr;
	struct attribute **theirs = &core_delete_attr;
	struct device *dev = port->dev;

	if (nvme_fw_port_is_pci(port)) {
		ours = &dev_attr_remove.attr;
		theirs = &core_remove_attr;
		dev = dev->parent;
	}
	hook->file = sysfs_get_dirent(dev->kobj.sd, ours->name);
	if (!hook->file)
		return;
	hook->real = hook->file->priv;
	if (!*theirs)
		*theirs = hook->real;
	/* Whoever finds ours must find the core's. */
	smp_store_release(&hook->file->priv, ours);
}

/* This may be done twice. */
void nvme_fw_delete_hook_remove(struct nvme_fw_port *port)
{
	struct nvme_fw_delete_hook *hook = &port->delete_hook;

	if (!hook->file)
		return;
	WRITE_ONCE(hook->file->priv, hook->real);
	sysfs_put(hook->file);
	hook->file = NULL;
}

/**
 * nvme_fw_delete_hook_flush() - wait for all who are in the hook
 *
 * Context: every hook is removed, and no task is on its way into one.
 */
void nvme_fw_delete_hook_flush(void)
{
	wait_var_event(&writers, !atomic_read(&writers));
}
