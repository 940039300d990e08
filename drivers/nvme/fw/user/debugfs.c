// SPDX-License-Identifier: GPL-2.0
/*
 * nvme-fw/nvmeN/ in debugfs. None of it is ABI, and none of it asks the drive.
 */
#include <linux/debugfs.h>
#include <linux/slab.h>

#include "../drive/drive.h"
#include "debugfs.h"

static struct dentry *root;

static int slot_log_show(struct seq_file *m, void *unused)
{
	struct nvme_fw_slot_info_log log;

	if (!nvme_fw_view_slot_log(m->private, &log))
		return -EBUSY;
	seq_write(m, &log, sizeof(log));
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(slot_log);

static int history_show(struct seq_file *m, void *unused)
{
	struct nvme_fw_history *copy = kmalloc(sizeof(*copy), GFP_KERNEL);

	if (!copy)
		return -ENOMEM;
	nvme_fw_view_history(m->private, copy);
	nvme_fw_history_show(copy, m);
	kfree(copy);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(history);

static int stats_show(struct seq_file *m, void *unused)
{
	struct nvme_fw_last_reading readings = nvme_fw_cache_last(m->private);
	struct nvme_fw_stats stats;
	struct nvme_fw_view view;

	nvme_fw_view_stats(m->private, &stats);
	nvme_fw_view_get(m->private, &view);
	seq_printf(m, "readings %u\n", readings.count);
	seq_printf(m, "failed_readings %lu\n", readings.failed);
	seq_printf(m, "formats %lu\n", stats.sent[NVME_FW_OP_FORMAT]);
	seq_printf(m, "requests %u\n", view.progress.requests);
	seq_printf(m, "downloads %lu\n", stats.sent[NVME_FW_OP_DOWNLOAD]);
	seq_printf(m, "commits %lu\n", stats.sent[NVME_FW_OP_COMMIT]);
	seq_printf(m, "sanitizes %lu\n",
		   stats.sent[NVME_FW_OP_ERASE] + stats.sent[NVME_FW_OP_RECOVER]);
	seq_printf(m, "refused %lu\n", stats.refused);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(stats);

void nvme_fw_debugfs_add(struct nvme_fw_ctrl *fc)
{
	struct dentry *dir = debugfs_create_dir(dev_name(nvme_fw_ctrl_dev(fc)), root);

	debugfs_create_file("slot_log", 0400, dir, fc, &slot_log_fops);
	debugfs_create_file("history", 0400, dir, fc, &history_fops);
	debugfs_create_file("stats", 0400, dir, fc, &stats_fops);
}

void nvme_fw_debugfs_remove(struct nvme_fw_ctrl *fc)
{
	debugfs_lookup_and_remove(dev_name(nvme_fw_ctrl_dev(fc)), root);
}

void nvme_fw_debugfs_init(void)
{
	root = debugfs_create_dir("nvme-fw", NULL);
}

void nvme_fw_debugfs_exit(void)
{
	debugfs_remove(root);
}
