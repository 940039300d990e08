// SPDX-License-Identifier: GPL-2.0
/*
 * Hear of a write to delete_controller before the core does.
 *
 * The core tells nobody before it deletes a fabrics controller, and its first
 * step stops the keep-alives. So the file itself is led through the module.
 */
#include <linux/kernfs.h>
#include <linux/wait_bit.h>

#include "delete_hook.h"
#include "port.h"

/* All controllers share it. */
static struct attribute *core_attr;
static atomic_t writers;

static ssize_t delete_controller_store(struct device *dev, struct device_attribute *attr,
				       const char *buf, size_t count)
{
	ssize_t ret;

	atomic_inc(&writers);
	nvme_fw_above->depart(NVME_FW_REMOVAL, dev);
	ret = compat_device_sysfs_ops(dev)->store(&dev->kobj, core_attr, buf, count);
	/* Only a failure leaves the controller in place. */
	if (ret < 0)
		nvme_fw_above->stay(NVME_FW_REMOVAL, dev);
	if (atomic_dec_and_test(&writers))
		wake_up_var(&writers);
	return ret;
}
static DEVICE_ATTR_WO(delete_controller);

/* A PCIe controller has no such file. */
void nvme_fw_delete_hook_add(struct nvme_fw_port *port)
{
	struct nvme_fw_delete_hook *hook = nvme_fw_port_delete_hook(port);
	struct attribute *ours = &dev_attr_delete_controller.attr;

	hook->file = sysfs_get_dirent(nvme_fw_port_dev(port)->kobj.sd, ours->name);
	if (!hook->file)
		return;
	if (!core_attr)
		core_attr = hook->file->priv;
	/* Whoever finds ours must find the core's. */
	smp_store_release(&hook->file->priv, ours);
}

/* This may be done twice. */
void nvme_fw_delete_hook_remove(struct nvme_fw_port *port)
{
	struct nvme_fw_delete_hook *hook = nvme_fw_port_delete_hook(port);

	if (!hook->file)
		return;
	WRITE_ONCE(hook->file->priv, core_attr);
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
