/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_PORT_H
#define _NVME_FW_PORT_H

#include <linux/blk-mq.h>

#include "host.h"

extern const struct nvme_fw_host_ops *nvme_fw_above;

struct nvme_fw_port *nvme_fw_port_alloc(struct device *dev);
int nvme_fw_port_publish(struct nvme_fw_port *port, struct nvme_fw_ctrl *fc);
void nvme_fw_port_withdraw(struct nvme_fw_port *port);
void nvme_fw_port_free(struct nvme_fw_port *port);
struct nvme_fw_port *nvme_fw_port_find(struct device *dev);
struct nvme_fw_port *nvme_fw_port_next(unsigned long *index);

struct device *nvme_fw_port_dev(struct nvme_fw_port *port);
struct nvme_fw_ctrl *nvme_fw_port_ctrl(struct nvme_fw_port *port);

void nvme_fw_port_set_link(struct nvme_fw_port *port, enum nvme_fw_link link);
enum nvme_fw_link nvme_fw_port_link(struct nvme_fw_port *port);
bool nvme_fw_port_in_pause(struct nvme_fw_port *port);
void nvme_fw_port_lock(struct nvme_fw_port *port) __acquires(port);
void nvme_fw_port_unlock(struct nvme_fw_port *port) __releases(port);

/* Each part belongs to the file that defines it. */
struct nvme_fw_watch *nvme_fw_port_watch(struct nvme_fw_port *port);
struct nvme_fw_admin_hook *nvme_fw_port_admin_hook(struct nvme_fw_port *port);
struct nvme_fw_io_hook *nvme_fw_port_io_hook(struct nvme_fw_port *port);
struct nvme_fw_delete_hook *nvme_fw_port_delete_hook(struct nvme_fw_port *port);
struct nvme_fw_registers *nvme_fw_port_registers(struct nvme_fw_port *port);

#endif /* _NVME_FW_PORT_H */
