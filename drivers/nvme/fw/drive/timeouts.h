/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_TIMEOUTS_H
#define _NVME_FW_TIMEOUTS_H

#include "controller.h"

/**
 * struct nvme_fw_timeouts - the timeouts of a subsystem
 * @handling: the driver is handling that many, each of which may end in a reset
 * @told: the last window in which the log said that a command got more time
 */
struct nvme_fw_timeouts {
	unsigned int handling;
	unsigned int told;
};

/**
 * struct nvme_fw_io_watch - hears of a controller's I/O timeouts around an update
 * @fc: the controller
 * @work: puts the hook on, and takes it off
 * @dead: the controller was dead at the last look, with a commit in flight
 * @give_up_at: when that commit then times out, in jiffies
 */
struct nvme_fw_io_watch {
	struct nvme_fw_ctrl *fc;
	struct delayed_work work;
	bool dead;
	unsigned long give_up_at;
};

int nvme_fw_timeouts_init(void);
void nvme_fw_timeouts_exit(void);
bool nvme_fw_expire(struct nvme_fw_ctrl *fc, const struct nvme_fw_expiry *expiry);
void nvme_fw_expired(struct nvme_fw_ctrl *fc);
void nvme_fw_io_watch_init(struct nvme_fw_ctrl *fc);
void nvme_fw_io_watch_exit(struct nvme_fw_ctrl *fc);

/* Under nvme_fw_lock() */
void nvme_fw_io_watch_join(struct nvme_fw_ctrl *fc);
void nvme_fw_io_watch_start(struct nvme_fw_ctrl *fc);
bool nvme_fw_timeouts_drive_is_busy(struct nvme_fw_ctrl *fc);
bool nvme_fw_timeouts_handling(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_TIMEOUTS_H */
