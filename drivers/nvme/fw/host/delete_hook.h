/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_DELETE_HOOK_H
#define _NVME_FW_DELETE_HOOK_H

#include "host.h"

/**
 * struct nvme_fw_delete_hook - the hook on delete_controller, or a PCI function's remove
 * @file: that file, while it is hooked
 * @real: its own attribute
 */
struct nvme_fw_delete_hook {
	struct kernfs_node *file;
	struct attribute *real;
};

void nvme_fw_delete_hook_add(struct nvme_fw_port *port);
void nvme_fw_delete_hook_remove(struct nvme_fw_port *port);
void nvme_fw_delete_hook_flush(void);

#endif /* _NVME_FW_DELETE_HOOK_H */
