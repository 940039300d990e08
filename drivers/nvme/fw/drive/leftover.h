/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_LEFTOVER_H
#define _NVME_FW_LEFTOVER_H

#include "../rules/interlock.h"
#include "controller.h"

/**
 * struct nvme_fw_leftover - how far the pieces reach that a controller has taken
 * @latest: those of the latest download, in bytes
 * @abandoned: those of earlier ones that no commit or reset has cleared
 */
struct nvme_fw_leftover {
	u64 latest;
	u64 abandoned;
};

/* Under nvme_fw_lock() */
void nvme_fw_leftover_sending(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd,
			      enum nvme_fw_op op);
void nvme_fw_leftover_committed(struct nvme_fw_ctrl *fc);
void nvme_fw_leftover_reset(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_LEFTOVER_H */
