// SPDX-License-Identifier: GPL-2.0
/*
 * nvme-fw/nvmeN/ in debugfs. None of it is ABI, and none of it asks the drive.
 */
#include <linux/debugfs.h>
#include <linux/slab.h>

#include "../fw.h"

static struct dentry *root;

static int slot_log_show(struct seq_file *m, void *unused)
{
	struct nvme_fw_ctrl *fc = m->private;
	bool known;

	spin_lock_irq(&fc->subsys->lock);
	known = fc->domain->act.known;
	seq_write(m, &fc->domain->log, sizeof(fc->domain->log));
	spin_unlock_irq(&fc->subsys->lock);
	return known ? 0 : -EBUSY;
}
DEFINE_SHOW_ATTRIBUTE(slot_log);

static int history_show(struct seq_file *m, void *unused)
{
	struct nvme_fw_history *copy = kmalloc(sizeof(*copy), GFP_KERNEL);
	struct nvme_fw_ctrl *fc = m->private;

	if (!copy)
		return -ENOMEM;
	spin_lock_irq(&fc->subsys->lock);
	*copy = fc->subsys->history;
	spin_unlock_irq(&fc->subsys->lock);

	nvme_fw_history_show(copy, m);
	kfree(copy);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(history);

static int stats_show(struct seq_file *m, void *unused)
{
	struct nvme_fw_ctrl *fc = m->private;
	const struct nvme_fw_stats *stats = &fc->stats;

	spin_lock_irq(&fc->subsys->lock);
	seq_printf(m, "readings %u\n", fc->cache.readings);
	seq_printf(m, "failed_readings %lu\n", stats->failed_readings);
	seq_printf(m, "formats %lu\n", stats->sent[NVME_FW_OP_FORMAT]);
	seq_printf(m, "requests %u\n", fc->progress.requests);
	seq_printf(m, "downloads %lu\n", stats->sent[NVME_FW_OP_DOWNLOAD]);
	seq_printf(m, "commits %lu\n", stats->sent[NVME_FW_OP_COMMIT]);
	seq_printf(m, "sanitizes %lu\n",
		   stats->sent[NVME_FW_OP_ERASE] + stats->sent[NVME_FW_OP_RECOVER]);
	seq_printf(m, "refused %lu\n", stats->refused);
	spin_unlock_irq(&fc->subsys->lock);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(stats);

struct dentry *nvme_fw_debugfs_add(struct nvme_fw_ctrl *fc)
{
	struct dentry *dir = debugfs_create_dir(dev_name(fc->dev), root);

	debugfs_create_file("slot_log", 0400, dir, fc, &slot_log_fops);
	debugfs_create_file("history", 0400, dir, fc, &history_fops);
	debugfs_create_file("stats", 0400, dir, fc, &stats_fops);
	return dir;
}

void nvme_fw_debugfs_init(void)
{
	root = debugfs_create_dir("nvme-fw", NULL);
}

void nvme_fw_debugfs_exit(void)
{
	debugfs_remove(root);
}
