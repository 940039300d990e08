/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_REGISTERS_H
#define _NVME_FW_REGISTERS_H

#include "host.h"

/**
 * struct nvme_fw_registers - the module's own mapping of a PCIe controller's registers
 * @base: NULL on other transports. The driver drops its mapping without notice.
 */
struct nvme_fw_registers {
	void __iomem *base;
};

bool nvme_fw_registers_map(struct nvme_fw_port *port);
void nvme_fw_registers_unmap(struct nvme_fw_port *port);

#endif /* _NVME_FW_REGISTERS_H */
