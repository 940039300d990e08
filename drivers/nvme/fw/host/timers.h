/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_TIMERS_H
#define _NVME_FW_TIMERS_H

#include "port.h"

bool nvme_fw_timers_before(struct blk_mq_tag_set *set, u64 when);
enum blk_eh_timer_return nvme_fw_timer_expired(struct nvme_fw_port *port, struct request *rq,
					       struct nvme_fw_expiry *expiry,
					       const struct blk_mq_ops *real);

#endif /* _NVME_FW_TIMERS_H */
