// SPDX-License-Identifier: GPL-2.0
/*
 * A controller: what it says of itself.
 */
#include <linux/ratelimit.h>
#include <linux/slab.h>

#include "drive.h"

#define LOG_INTERVAL	(5 * HZ)
#define LOG_BURST	30

struct workqueue_struct *nvme_fw_wq;

struct nvme_fw_ctrl *nvme_fw_ctrl_alloc(struct nvme_fw_port *port, struct device *dev)
{
	struct nvme_fw_ctrl *fc = kzalloc(sizeof(*fc), GFP_KERNEL);

	if (!fc)
		return NULL;
	fc->port = port;
	fc->dev = dev;
	ratelimit_state_init(&fc->log_limit, LOG_INTERVAL, LOG_BURST);
	return fc;
}

void nvme_fw_ctrl_free(struct nvme_fw_ctrl *fc)
{
	kfree(fc);
}

/* Limited for each controller, so that one drive cannot silence another */
void nvme_fw_warn(struct nvme_fw_ctrl *fc, const char *fmt, ...)
{
	struct va_format vaf = { .fmt = fmt };
	va_list args;

	if (!___ratelimit(&fc->log_limit, "nvme-fw"))
		return;
	va_start(args, fmt);
	vaf.va = &args;
	dev_warn(fc->dev, "nvme-fw: %pV\n", &vaf);
	va_end(args);
}

void nvme_fw_ctrl_set_link(struct nvme_fw_ctrl *fc, enum nvme_fw_link link)
{
	WRITE_ONCE(fc->link, link);
	if (link == NVME_FW_LIVE)
		WRITE_ONCE(fc->max_transfer, nvme_fw_port_max_transfer(fc->port));
}

enum nvme_fw_link nvme_fw_ctrl_link(struct nvme_fw_ctrl *fc)
{
	return READ_ONCE(fc->link);
}

u32 nvme_fw_ctrl_max_transfer(struct nvme_fw_ctrl *fc)
{
	return READ_ONCE(fc->max_transfer);
}

void nvme_fw_ctrl_set_id(struct nvme_fw_ctrl *fc, const struct nvme_fw_id *id, int boot_active)
{
	fc->id = *id;
	fc->boot_active = boot_active < 0 ? -1 : boot_active;
}

const struct nvme_fw_id *nvme_fw_ctrl_id(struct nvme_fw_ctrl *fc)
{
	return &fc->id;
}

int nvme_fw_ctrl_boot_active(struct nvme_fw_ctrl *fc)
{
	return fc->boot_active;
}

struct nvme_fw_port *nvme_fw_ctrl_port(struct nvme_fw_ctrl *fc)
{
	return fc->port;
}

struct device *nvme_fw_ctrl_dev(struct nvme_fw_ctrl *fc)
{
	return fc->dev;
}
