// SPDX-License-Identifier: GPL-2.0
/*
 * NVMe firmware in sysfs: loading, unloading and the set of controllers.
 */
#define pr_fmt(fmt) "nvme-fw: " fmt

#include <linux/module.h>
#include <linux/xarray.h>

#include "host/compat.h"
#include "fw.h"

unsigned int nvme_fw_max_age_ms = 60000;
module_param_named(max_age_ms, nvme_fw_max_age_ms, uint, 0644);
MODULE_PARM_DESC(max_age_ms, "A read refetches data older than this (default 60000)");

unsigned int nvme_fw_max_image_mb = 256;

/* The firmware loader counts bytes in an int. */
static int set_max_image_mb(const char *val, const struct kernel_param *kp)
{
	return param_set_uint_minmax(val, kp, 1, INT_MAX / SZ_1M);
}

static const struct kernel_param_ops max_image_mb_ops = {
	.set = set_max_image_mb,
	.get = param_get_uint,
};
module_param_cb(max_image_mb, &max_image_mb_ops, &nvme_fw_max_image_mb, 0644);
MODULE_PARM_DESC(max_image_mb, "The largest image in MiB, 1 to 2047 (default 256)");

bool nvme_fw_guard = true;
module_param_named(guard, nvme_fw_guard, bool, 0644);
MODULE_PARM_DESC(guard, "Refuse other tools' commands that would clash (default 1)");

struct workqueue_struct *nvme_fw_wq;
struct workqueue_struct *nvme_fw_shield_wq;

/* By instance number, which stays taken for as long as the device is held */
static DEFINE_XARRAY(ctrls);
/* Keeps hot-plug away from the controllers while the unloading stops them */
static DEFINE_MUTEX(ctrls_lock);

/**
 * nvme_fw_find() - look a controller up
 * @dev: its class device
 *
 * Return: the controller. It outlives its sysfs files and its gate.
 */
struct nvme_fw_ctrl *nvme_fw_find(struct device *dev)
{
	return xa_load(&ctrls, MINOR(dev->devt));
}

static int add_ctrl(struct device *dev)
{
	struct nvme_fw_ctrl *fc;

	if (!nvme_fw_core_check(dev))
		return -EINVAL;

	fc = nvme_fw_ctrl_alloc(dev);
	if (!fc)
		goto no_memory;
	mutex_lock(&ctrls_lock);
	if (xa_insert(&ctrls, MINOR(dev->devt), fc, GFP_KERNEL))
		goto free;
	nvme_fw_ctrl_start(fc);
	mutex_unlock(&ctrls_lock);
	return 0;

free:
	mutex_unlock(&ctrls_lock);
	nvme_fw_ctrl_free(fc);
no_memory:
	dev_err(dev, "nvme-fw: out of memory: reload the module to attach\n");
	return -ENOMEM;
}

static void remove_ctrl(struct device *dev)
{
	struct nvme_fw_ctrl *fc = nvme_fw_find(dev);

	if (!fc)
		return;

	mutex_lock(&ctrls_lock);
	nvme_fw_ctrl_stop(fc);
	nvme_fw_gate_disarm(fc);
	xa_erase(&ctrls, MINOR(dev->devt));
	mutex_unlock(&ctrls_lock);
	nvme_fw_ctrl_free(fc);
}

static int __maybe_unused add_ctrl_intf(struct device *dev, struct class_interface *intf)
{
	return add_ctrl(dev);
}

static void __maybe_unused remove_ctrl_intf(struct device *dev, struct class_interface *intf)
{
	remove_ctrl(dev);
}

static struct class_interface nvme_fw_interface = {
	.add_dev = COMPAT_CLASS_CALLBACK(add_ctrl_intf, add_ctrl),
	.remove_dev = COMPAT_CLASS_CALLBACK(remove_ctrl_intf, remove_ctrl),
};

static int __init nvme_fw_init(void)
{
	int err;

	nvme_fw_interface.class = nvme_fw_core_class();
	if (!nvme_fw_interface.class) {
		pr_err("wrong layout for this kernel (class): rebuild the module\n");
		return -ENODEV;
	}

	/* Unbound, so that a mute drive holds up no other */
	nvme_fw_wq = alloc_workqueue("nvme-fw", WQ_UNBOUND | WQ_FREEZABLE, 0);
	if (!nvme_fw_wq)
		return -ENOMEM;
	/* It must run while a drive sits on the I/O that reclaim waits for. */
	nvme_fw_shield_wq = alloc_workqueue("nvme-fw-shield",
					    WQ_UNBOUND | WQ_HIGHPRI | WQ_MEM_RECLAIM, 0);
	if (!nvme_fw_shield_wq) {
		err = -ENOMEM;
		goto destroy_wq;
	}
	err = nvme_fw_hold_init();
	if (err)
		goto destroy_shield_wq;
	nvme_fw_debugfs_init();

	err = class_interface_register(&nvme_fw_interface);
	if (!err)
		return 0;

	nvme_fw_debugfs_exit();
	nvme_fw_hold_exit();
destroy_shield_wq:
	destroy_workqueue(nvme_fw_shield_wq);
destroy_wq:
	destroy_workqueue(nvme_fw_wq);
	return err;
}

static void __exit nvme_fw_exit(void)
{
	struct nvme_fw_ctrl *fc;
	unsigned long i;

	/* With no lock held and every hook in place */
	nvme_fw_hold_unloading();

	/* End every request before any gate goes, and without the class's lock. */
	mutex_lock(&ctrls_lock);
	xa_for_each(&ctrls, i, fc)
		nvme_fw_ctrl_abandon(fc);
	xa_for_each(&ctrls, i, fc)
		nvme_fw_ctrl_stop(fc);
	mutex_unlock(&ctrls_lock);

	/* A task may have been preempted with a pointer to a shield or to our attribute. */
	synchronize_rcu_tasks();

	class_interface_unregister(&nvme_fw_interface);
	nvme_fw_debugfs_exit();
	nvme_fw_hold_exit();
	destroy_workqueue(nvme_fw_shield_wq);
	destroy_workqueue(nvme_fw_wq);

	/* Or on its way out of the last ->end_io() or delete_controller */
	synchronize_rcu_tasks();
}

module_init(nvme_fw_init);
module_exit(nvme_fw_exit);

MODULE_DESCRIPTION("NVMe firmware slots and updates in sysfs");
MODULE_LICENSE("GPL");
