/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_VIEW_H
#define _NVME_FW_VIEW_H

#include "job.h"
#include "settings.h"

/**
 * struct nvme_fw_view - all that is known of a controller, at one moment
 * @id: from Identify
 * @slots: from the slot log
 * @has_slots: that has been read
 * @slot_after_reset: see nvme_fw_activation_slot()
 * @pending: the pending reset
 * @last: how the activation of the latest commit ended, if it has
 * @sanitize: the sanitize state
 * @sanitize_progress: in percent, while one runs
 * @boot_active: negative without boot partitions
 * @domain: the domain identifier
 * @ports: the number of controllers in it
 * @setting: by &enum nvme_fw_setting, with the defaults worked out
 * @progress: of requests
 */
struct nvme_fw_view {
	struct nvme_fw_id id;
	struct nvme_fw_slots slots;
	bool has_slots;
	u8 slot_after_reset;
	enum nvme_fw_pending pending;
	enum nvme_fw_change last;
	enum nvme_fw_sanitize sanitize;
	u8 sanitize_progress;
	s8 boot_active;
	u16 domain;
	unsigned int ports;
	u32 setting[NVME_FW_NR_SETTINGS];
	struct nvme_fw_progress progress;
};

struct nvme_fw_history;

bool nvme_fw_view_get(struct nvme_fw_ctrl *fc, struct nvme_fw_view *view);
bool nvme_fw_view_slot(struct nvme_fw_ctrl *fc, unsigned int slot, struct nvme_fw_rev *rev);
void nvme_fw_view_ports(struct nvme_fw_ctrl *fc, void (*fn)(const char *name, void *data),
			void *data);
bool nvme_fw_view_slot_log(struct nvme_fw_ctrl *fc, struct nvme_fw_slot_info_log *log);
void nvme_fw_view_history(struct nvme_fw_ctrl *fc, struct nvme_fw_history *history);

#endif /* _NVME_FW_VIEW_H */
