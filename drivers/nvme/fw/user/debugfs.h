/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_DEBUGFS_H
#define _NVME_FW_DEBUGFS_H

struct nvme_fw_ctrl;

void nvme_fw_debugfs_init(void);
void nvme_fw_debugfs_exit(void);
void nvme_fw_debugfs_add(struct nvme_fw_ctrl *fc);
void nvme_fw_debugfs_remove(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_DEBUGFS_H */
