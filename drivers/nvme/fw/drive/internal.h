/* SPDX-License-Identifier: GPL-2.0 */
/*
 * This layer's own header. The others see these structs only as pointers.
 */
#ifndef _NVME_FW_DRIVE_H
#define _NVME_FW_DRIVE_H

#include <linux/ratelimit.h>

#include "../rules/history.h"
#include "admission.h"
#include "cache.h"
#include "controller.h"
#include "domain.h"
#include "hold.h"
#include "job.h"
#include "leftover.h"
#include "news.h"
#include "sanitize.h"
#include "settings.h"
#include "subsystem.h"
#include "timeouts.h"
#include "window.h"

/**
 * struct nvme_fw_subsys - an NVM subsystem
 * @node: in the list of subsystems, under that list's lock
 * @key: what its controllers have in common
 * @lock: see nvme_fw_lock()
 * @irq_flags: of its holder
 * @waiters: for all who wait on what @lock guards
 * @members: its controllers
 * @interlock: the rules' state
 * @epoch: moves on whenever the drive may have changed
 * @window: see window.h
 * @timeouts: see timeouts.h
 * @erasure: see sanitize.h
 * @history: the latest commands
 */
struct nvme_fw_subsys {
	struct list_head node;
	const void *key;
	spinlock_t lock;	/* see above */
	unsigned long irq_flags;
	wait_queue_head_t waiters;
	struct list_head members;
	struct nvme_fw_interlock interlock;
	unsigned int epoch;

	struct nvme_fw_window window;
	struct nvme_fw_timeouts timeouts;
	struct nvme_fw_erasure erasure;
	struct nvme_fw_history history;
};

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

#endif /* _NVME_FW_DRIVE_H */
