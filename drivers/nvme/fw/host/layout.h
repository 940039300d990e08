/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_LAYOUT_H
#define _NVME_FW_LAYOUT_H

#include <linux/blk-mq.h>

#include "host.h"

/* The nvme core's parameter, in seconds */
extern unsigned int admin_timeout;

/* Throughout, @dev is the class device of an nvme controller. */
struct class *nvme_fw_core_class(void);
bool nvme_fw_core_check(struct device *dev);
bool nvme_fw_core_check_live(struct device *dev);
enum nvme_fw_link nvme_fw_core_link(struct device *dev);
bool nvme_fw_core_follows_pause(struct device *dev);
wait_queue_head_t *nvme_fw_core_state_wq(struct device *dev);
struct request_queue *nvme_fw_core_admin_q(struct device *dev);
const void *nvme_fw_core_subsys(struct device *dev);
struct module *nvme_fw_core_transport(struct device *dev);
bool nvme_fw_core_is_discovery(struct device *dev);
int nvme_fw_core_set_revision(struct device *dev, const char *fr);
void nvme_fw_core_end_effects(struct device *dev, u32 effects, struct nvme_command *cmd,
			      int status);

struct device *nvme_fw_rq_dev(struct request *rq);
const struct nvme_command *nvme_fw_rq_cmd(struct request *rq);
int nvme_fw_rq_status(struct request *rq, blk_status_t err);
u32 nvme_fw_rq_result(struct request *rq);
void nvme_fw_rq_refuse(struct request *rq, u16 status);
bool nvme_fw_rq_init(struct request *rq, struct nvme_command *cmd);
u32 nvme_fw_rq_execute(struct request *rq);

#endif /* _NVME_FW_LAYOUT_H */
