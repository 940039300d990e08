// SPDX-License-Identifier: GPL-2.0
/*
 * A controller: what it says of itself, and a home for the other files' parts.
 */
#include <linux/ratelimit.h>
#include <linux/slab.h>

#include "admission.h"
#include "cache.h"
#include "controller.h"
#include "domain.h"
#include "hold.h"
#include "job.h"
#include "leftover.h"
#include "news.h"
#include "settings.h"
#include "subsystem.h"
#include "timeouts.h"
#include "window.h"

#define LOG_INTERVAL	(5 * HZ)
#define LOG_BURST	30

/**
 * struct nvme_fw_ctrl - an nvme controller
 * @port: the same, to the layer below
 * @dev: its class device, which the port holds
 * @log_limit: for the kernel log
 * @link: its state
 * @max_transfer: of its admin queue
 * @id: from the last reading
 * @boot_active: likewise; negative without boot partitions
 * @member: see subsystem.h
 * @seat: see domain.h
 * @news: see news.h
 * @cache: see cache.h
 * @job: see job.h
 * @settings: see settings.h
 * @leftover: see leftover.h
 * @commits: see window.h
 * @io_watch: see timeouts.h
 * @hold: see hold.h
 * @tally: see admission.h
 */
struct nvme_fw_ctrl {
	struct nvme_fw_port *port;
	struct device *dev;
	struct ratelimit_state log_limit;
	enum nvme_fw_link link;
	u32 max_transfer;
	struct nvme_fw_id id;
	s8 boot_active;

	struct nvme_fw_member member;
	struct nvme_fw_seat seat;
	struct nvme_fw_news news;
	struct nvme_fw_cache cache;
	struct nvme_fw_job job;
	struct nvme_fw_settings settings;
	struct nvme_fw_leftover leftover;
	struct nvme_fw_commits commits;
	struct nvme_fw_io_watch io_watch;
	struct nvme_fw_hold hold;
	struct nvme_fw_tally tally;
};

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

struct nvme_fw_member *nvme_fw_ctrl_member(struct nvme_fw_ctrl *fc)
{
	return &fc->member;
}

struct nvme_fw_seat *nvme_fw_ctrl_seat(struct nvme_fw_ctrl *fc)
{
	return &fc->seat;
}

struct nvme_fw_news *nvme_fw_ctrl_news(struct nvme_fw_ctrl *fc)
{
	return &fc->news;
}

struct nvme_fw_cache *nvme_fw_ctrl_cache(struct nvme_fw_ctrl *fc)
{
	return &fc->cache;
}

struct nvme_fw_job *nvme_fw_ctrl_job(struct nvme_fw_ctrl *fc)
{
	return &fc->job;
}

struct nvme_fw_settings *nvme_fw_ctrl_settings(struct nvme_fw_ctrl *fc)
{
	return &fc->settings;
}

struct nvme_fw_leftover *nvme_fw_ctrl_leftover(struct nvme_fw_ctrl *fc)
{
	return &fc->leftover;
}

struct nvme_fw_commits *nvme_fw_ctrl_commits(struct nvme_fw_ctrl *fc)
{
	return &fc->commits;
}

struct nvme_fw_io_watch *nvme_fw_ctrl_io_watch(struct nvme_fw_ctrl *fc)
{
	return &fc->io_watch;
}

struct nvme_fw_hold *nvme_fw_ctrl_hold(struct nvme_fw_ctrl *fc)
{
	return &fc->hold;
}

struct nvme_fw_tally *nvme_fw_ctrl_tally(struct nvme_fw_ctrl *fc)
{
	return &fc->tally;
}
