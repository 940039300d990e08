/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_SANITIZE_H
#define _NVME_FW_SANITIZE_H

#include "../rules/interlock.h"
#include "controller.h"

/**
 * struct nvme_fw_erasure - the sanitize operation of a subsystem, while one runs
 * @progress: in percent
 * @nsid: the namespace, if that is all that is being sanitized
 * @since: when the module learned of it, in jiffies
 * @poll_at: when to ask about it next
 */
struct nvme_fw_erasure {
	u8 progress;
	u32 nsid;
	unsigned long since;
	unsigned long poll_at;
};

/* Under nvme_fw_lock() */
void nvme_fw_sanitize_started(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd);
bool nvme_fw_sanitize_read(struct nvme_fw_ctrl *fc, enum nvme_fw_sanitize state, u8 progress,
			   u32 nsid);
enum nvme_fw_sanitize nvme_fw_sanitize_state(struct nvme_fw_ctrl *fc);
u8 nvme_fw_sanitize_progress(struct nvme_fw_ctrl *fc);
u32 nvme_fw_sanitize_nsid(struct nvme_fw_ctrl *fc);
unsigned long nvme_fw_sanitize_poll_at(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_SANITIZE_H */
