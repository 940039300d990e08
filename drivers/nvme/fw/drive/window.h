/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_WINDOW_H
#define _NVME_FW_WINDOW_H

#include "controller.h"

/**
 * struct nvme_fw_window - the time in which nothing may reset or stop a drive
 * @until: in 64-bit jiffies: its limit while it is open, and then its end
 * @not_before: likewise: until then a pause may yet begin
 * @number: counts the times that it has opened
 * @immediate: a commit in it asked for an activation, so the drive may pause
 */
struct nvme_fw_window {
	u64 until;
	u64 not_before;
	unsigned int number;
	bool immediate;
};

/**
 * struct nvme_fw_commits - a controller's part in the window
 * @in_flight: commits that went through it
 */
struct nvme_fw_commits {
	unsigned int in_flight;
};

/* Under nvme_fw_lock() */
void nvme_fw_window_open(struct nvme_fw_ctrl *fc, u32 cdw10);
void nvme_fw_window_answered(struct nvme_fw_ctrl *fc);
void nvme_fw_window_linger(struct nvme_fw_ctrl *fc);
bool nvme_fw_window_review(struct nvme_fw_ctrl *fc);
u64 nvme_fw_window_until(struct nvme_fw_ctrl *fc);
unsigned int nvme_fw_window_number(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_WINDOW_H */
