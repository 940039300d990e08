/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_ADMISSION_H
#define _NVME_FW_ADMISSION_H

#include "../rules/interlock.h"
#include "controller.h"

/**
 * struct nvme_fw_tally - how many commands a controller has seen
 * @sent: from any tool, by &enum nvme_fw_op
 * @refused: other tools' commands that were turned away
 */
struct nvme_fw_tally {
	unsigned long sent[NVME_FW_NR_OPS];
	unsigned long refused;
};

enum nvme_fw_fate nvme_fw_admit(struct nvme_fw_ctrl *fc, struct nvme_fw_passage *passage);
struct nvme_fw_tally nvme_fw_admission_tally(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_ADMISSION_H */
