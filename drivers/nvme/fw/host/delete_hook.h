/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_DELETE_HOOK_H
#define _NVME_FW_DELETE_HOOK_H

#include "host.h"

/**
 * struct nvme_fw_delete_hook - the hook on a controller's delete_controller
 * @file: that file, while it is hooked
 */
struct nvme_fw_delete_hook {
	struct kernfs_node *file;
};

void nvme_fw_delete_hook_add(struct nvme_fw_port *port);
void nvme_fw_delete_hook_remove(struct nvme_fw_port *port);
void nvme_fw_delete_hook_flush(void);

#endif /* _NVME_FW_DELETE_HOOK_H */
