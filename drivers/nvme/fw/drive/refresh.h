/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_REFRESH_H
#define _NVME_FW_REFRESH_H

#include "controller.h"

void nvme_fw_refresh(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_REFRESH_H */
