/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_SUBSYSTEM_H
#define _NVME_FW_SUBSYSTEM_H

#include "../rules/interlock.h"
#include "controller.h"

/**
 * struct nvme_fw_member - a controller's place in its subsystem
 * @fc: the controller
 * @subsys: set once, when it first goes live
 * @spare: becomes @subsys, if this is its first controller to go live
 * @node: in the subsystem
 * @holds_data: its part of the interlock's state
 */
struct nvme_fw_member {
	struct nvme_fw_ctrl *fc;
	struct nvme_fw_subsys *subsys;
	struct nvme_fw_subsys *spare;
	struct list_head node;
	bool holds_data;
};

int nvme_fw_subsys_prepare(struct nvme_fw_ctrl *fc);
void nvme_fw_subsys_join(struct nvme_fw_ctrl *fc);
bool nvme_fw_subsys_joined(struct nvme_fw_ctrl *fc);
void nvme_fw_subsys_leave(struct nvme_fw_ctrl *fc, void (*last_words)(struct nvme_fw_ctrl *fc));
void nvme_fw_visit_ctrls(void (*fn)(struct nvme_fw_ctrl *fc, void *data), void *data);

/* From here on, @fc has joined, and stands for its subsystem. */
void nvme_fw_lock(struct nvme_fw_ctrl *fc) __acquires(fc);
void nvme_fw_unlock(struct nvme_fw_ctrl *fc) __releases(fc);
wait_queue_head_t *nvme_fw_waiters(struct nvme_fw_ctrl *fc);

/* And that lock is held. */
struct nvme_fw_ctrl *nvme_fw_next_sibling(struct nvme_fw_ctrl *fc, struct nvme_fw_ctrl *prev);

/* Each controller of the subsystem, @fc too */
#define nvme_fw_for_each_sibling(pos, fc) \
	for (pos = NULL; (pos = nvme_fw_next_sibling(fc, pos));)

enum nvme_fw_verdict nvme_fw_subsys_step(struct nvme_fw_ctrl *fc, struct nvme_fw_input *in);
const struct nvme_fw_interlock *nvme_fw_subsys_interlock(struct nvme_fw_ctrl *fc);
unsigned int nvme_fw_subsys_in_flight(struct nvme_fw_ctrl *fc, enum nvme_fw_op op);
bool nvme_fw_subsys_updating(struct nvme_fw_ctrl *fc);
bool nvme_fw_subsys_holds_data(struct nvme_fw_ctrl *fc);
unsigned int nvme_fw_subsys_epoch(struct nvme_fw_ctrl *fc);
void nvme_fw_subsys_next_epoch(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_SUBSYSTEM_H */
