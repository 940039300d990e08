/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_ADMIN_HOOK_H
#define _NVME_FW_ADMIN_HOOK_H

#include "port.h"

/**
 * struct nvme_fw_tag - the hook's notes on a request; they belong to its holder
 * @end_io: the request's own
 * @passage: as it was at submission. The request cannot be asked again:
 *	NVMe/TCP builds the header for its data on top of the command.
 * @status: how it ended, if it was followed
 * @own: the module sent it
 */
struct nvme_fw_tag {
	rq_end_io_fn *end_io;
	struct nvme_fw_passage passage;
	s16 status;
	bool own;
};

/**
 * struct nvme_fw_admin_hook - the hook on an admin queue
 * @q: the queue, with a reference. It changes only while the link is not live.
 * @retired: a queue that the core has replaced, until a work item can put it
 * @real: the driver's operations
 * @ops: a copy, with the hooks
 * @settled: no command from before the hook is left
 * @saw_reset: the core has set the controller up anew since it was last live
 * @timeout: what the core gave the module's latest command, in jiffies
 * @followed: requests whose ->end_io() is the module's
 * @tags: by tag
 */
struct nvme_fw_admin_hook {
	struct request_queue *q;
	struct request_queue *retired;
	const struct blk_mq_ops *real;
	struct blk_mq_ops ops;
	bool settled;
	bool saw_reset;
	unsigned int timeout;
	atomic_t followed;
	struct nvme_fw_tag tags[NVME_AQ_DEPTH];
};

/* Under the lock of the core's state_wq */
bool nvme_fw_admin_hook_arm(struct nvme_fw_port *port);
bool nvme_fw_admin_hook_saw_reset(struct nvme_fw_port *port);
bool nvme_fw_admin_hook_has_retired(struct nvme_fw_port *port);
struct request_queue *nvme_fw_admin_hook_take_retired(struct nvme_fw_port *port);

struct request_queue *nvme_fw_admin_hook_get_queue(struct nvme_fw_port *port);
void nvme_fw_admin_hook_claim(struct nvme_fw_port *port, struct request *rq);
int nvme_fw_admin_hook_release(struct nvme_fw_port *port, struct request *rq);
bool nvme_fw_admin_hook_has_older(struct nvme_fw_port *port, u64 before);
void nvme_fw_admin_hook_disarm(struct nvme_fw_port *port);

#endif /* _NVME_FW_ADMIN_HOOK_H */
