/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_CONTROLLER_H
#define _NVME_FW_CONTROLLER_H

#include <linux/workqueue.h>

#include "../host/host.h"
#include "../rules/decode.h"

/* Unbound, so that a mute drive holds up no other */
extern struct workqueue_struct *nvme_fw_wq;

struct nvme_fw_ctrl *nvme_fw_ctrl_alloc(struct nvme_fw_port *port, struct device *dev);
void nvme_fw_ctrl_free(struct nvme_fw_ctrl *fc);
struct nvme_fw_port *nvme_fw_ctrl_port(struct nvme_fw_ctrl *fc);
struct device *nvme_fw_ctrl_dev(struct nvme_fw_ctrl *fc);
__printf(2, 3) void nvme_fw_warn(struct nvme_fw_ctrl *fc, const char *fmt, ...);

/* These change under nvme_fw_lock(). The link may be read without it. */
void nvme_fw_ctrl_set_link(struct nvme_fw_ctrl *fc, enum nvme_fw_link link);
enum nvme_fw_link nvme_fw_ctrl_link(struct nvme_fw_ctrl *fc);
u32 nvme_fw_ctrl_max_transfer(struct nvme_fw_ctrl *fc);
void nvme_fw_ctrl_set_id(struct nvme_fw_ctrl *fc, const struct nvme_fw_id *id, int boot_active);
const struct nvme_fw_id *nvme_fw_ctrl_id(struct nvme_fw_ctrl *fc);
int nvme_fw_ctrl_boot_active(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_CONTROLLER_H */
