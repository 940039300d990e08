/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_HOLD_H
#define _NVME_FW_HOLD_H

#include "controller.h"

/**
 * struct nvme_fw_hold - a controller's part in holding commits back
 * @leaving: an orderly removal has begun
 */
struct nvme_fw_hold {
	bool leaving;
};

void nvme_fw_depart(enum nvme_fw_departure cause, const struct device *dev);
void nvme_fw_stay(enum nvme_fw_departure cause, const struct device *dev);
const char *nvme_fw_hold_reason(struct nvme_fw_ctrl *fc);
bool nvme_fw_hold_is_final(struct nvme_fw_ctrl *fc);
bool nvme_fw_hold_is_sleep(void);

#endif /* _NVME_FW_HOLD_H */
