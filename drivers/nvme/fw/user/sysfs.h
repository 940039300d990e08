/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_SYSFS_H
#define _NVME_FW_SYSFS_H

#include "../drive/drive.h"

void nvme_fw_sysfs_exit(void);

/* One call at a time for a controller */
bool nvme_fw_sysfs_exists(struct nvme_fw_ctrl *fc);
int nvme_fw_sysfs_add(struct nvme_fw_ctrl *fc, const struct nvme_fw_view *view);
int nvme_fw_sysfs_update(struct nvme_fw_ctrl *fc, const struct nvme_fw_view *view);
void nvme_fw_sysfs_remove(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_SYSFS_H */
