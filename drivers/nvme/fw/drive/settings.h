/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_SETTINGS_H
#define _NVME_FW_SETTINGS_H

#include "controller.h"

enum nvme_fw_setting {
	NVME_FW_CHUNK_SIZE,
	NVME_FW_COMMIT_TIMEOUT_MS,
	NVME_FW_PAD_IMAGE,
	NVME_FW_NR_SETTINGS
};

/**
 * struct nvme_fw_settings - a drive's quirks
 * @value: by &enum nvme_fw_setting; 0 for the default
 */
struct nvme_fw_settings {
	u32 value[NVME_FW_NR_SETTINGS];
};

u32 nvme_fw_setting_max(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which);
int nvme_fw_setting_set(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which, u32 value);
u32 nvme_fw_setting_get(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which);

#endif /* _NVME_FW_SETTINGS_H */
