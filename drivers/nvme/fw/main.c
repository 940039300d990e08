// SPDX-License-Identifier: GPL-2.0
/*
 * NVMe firmware in sysfs. This file joins the layers, which
 * Documentation/development/internals.md describes.
 */
#include <linux/module.h>
#include <linux/rcupdate.h>

#include "drive/drive.h"
#include "user/debugfs.h"
#include "user/notify.h"
#include "user/sysfs.h"

static int __init nvme_fw_init(void)
{
	int err;

	nvme_fw_debugfs_init();
	err = nvme_fw_drives_init(&nvme_fw_user_space);
	if (err)
		nvme_fw_debugfs_exit();
	return err;
}

static void __exit nvme_fw_exit(void)
{
	nvme_fw_drives_exit();
	nvme_fw_sysfs_exit();
	nvme_fw_debugfs_exit();
	/* A task may have been preempted on its way out of a request or a hook. */
	synchronize_rcu_tasks();
}

module_init(nvme_fw_init);
module_exit(nvme_fw_exit);

MODULE_DESCRIPTION("NVMe firmware slots and updates in sysfs");
MODULE_VERSION(NVME_FW_VERSION);
MODULE_LICENSE("GPL");
