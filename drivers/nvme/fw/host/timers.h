/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_TIMERS_H
#define _NVME_FW_TIMERS_H

#include <linux/blk-mq.h>

bool nvme_fw_timer_before(struct request *rq, u64 when);
bool nvme_fw_timers_before(struct blk_mq_tag_set *set, u64 when);

#endif /* _NVME_FW_TIMERS_H */
