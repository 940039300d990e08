/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_DOMAIN_H
#define _NVME_FW_DOMAIN_H

#include "../rules/activation.h"
#include "news.h"

/* The longest that a drive gets to show an activation which it has confirmed */
#define NVME_FW_ACTIVATE_MAX_MS	300000

/**
 * struct nvme_fw_seat - a controller's place in its domain
 * @domain: set once, by the first reading
 * @down_at: what the domain expected when the controller was last live
 */
struct nvme_fw_seat {
	struct nvme_fw_domain *domain;
	unsigned int down_at;
};

/* What a reading meant to a domain */
enum nvme_fw_finding {
	NVME_FW_AS_BEFORE,
	NVME_FW_DIFFERENT,
	NVME_FW_RESTARTED,	/* the image that ran was activated again */
};

struct nvme_fw_domain *nvme_fw_domain_alloc(void);

/* All else is under nvme_fw_lock(), and takes a controller that is in no domain yet. */
void nvme_fw_domain_join(struct nvme_fw_ctrl *fc, struct nvme_fw_domain **spare);
void nvme_fw_domain_leave(struct nvme_fw_ctrl *fc);
bool nvme_fw_domain_joined(struct nvme_fw_ctrl *fc);
bool nvme_fw_domain_shared(struct nvme_fw_ctrl *a, struct nvme_fw_ctrl *b);
void nvme_fw_domain_announce(struct nvme_fw_ctrl *fc, enum nvme_fw_event_type type);

void nvme_fw_domain_down(struct nvme_fw_ctrl *fc);
void nvme_fw_domain_reset(struct nvme_fw_ctrl *fc);
void nvme_fw_domain_committed(struct nvme_fw_ctrl *fc, u32 cdw10, int status);
void nvme_fw_domain_sanitized(struct nvme_fw_ctrl *fc, int status);
void nvme_fw_domain_paused(struct nvme_fw_ctrl *fc, unsigned long grace);
enum nvme_fw_finding nvme_fw_domain_read(struct nvme_fw_ctrl *fc, bool has_id,
					 const struct nvme_fw_slot_info_log *log, bool overdue);

bool nvme_fw_domain_activating(struct nvme_fw_ctrl *fc);
bool nvme_fw_domain_overdue(struct nvme_fw_ctrl *fc);
bool nvme_fw_domain_may_pause(struct nvme_fw_ctrl *fc);
enum nvme_fw_pending nvme_fw_domain_blocking(struct nvme_fw_ctrl *fc);

/* These need a domain. */
const struct nvme_fw_activation *nvme_fw_domain_activation(struct nvme_fw_ctrl *fc);
const struct nvme_fw_slot_info_log *nvme_fw_domain_log(struct nvme_fw_ctrl *fc);
u16 nvme_fw_domain_id(struct nvme_fw_ctrl *fc);
unsigned int nvme_fw_domain_size(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_DOMAIN_H */
