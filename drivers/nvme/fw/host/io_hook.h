/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_IO_HOOK_H
#define _NVME_FW_IO_HOOK_H

#include "port.h"

/**
 * struct nvme_fw_io_hook - the hook on the timeouts of a controller's I/O queues
 * @disks: those whose queue has it
 * @real: the driver's operations
 * @ops: a copy, with the hook
 */
struct nvme_fw_io_hook {
	struct list_head disks;
	const struct blk_mq_ops *real;
	struct blk_mq_ops ops;
};

void nvme_fw_io_hook_init(struct nvme_fw_port *port);

#endif /* _NVME_FW_IO_HOOK_H */
