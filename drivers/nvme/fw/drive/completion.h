/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_COMPLETION_H
#define _NVME_FW_COMPLETION_H

#include "controller.h"

void nvme_fw_complete(struct nvme_fw_ctrl *fc, const struct nvme_fw_passage *passage, int status);

#endif /* _NVME_FW_COMPLETION_H */
