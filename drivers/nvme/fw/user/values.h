/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_VIEW_H
#define _NVME_FW_VIEW_H

#include "../rules/interlock.h"

struct nvme_fw_ctrl;

/**
 * struct nvme_fw_settings - the files that hold a drive's quirks
 * @chunk_size: 0 for the default
 * @commit_timeout_ms: 0 for the default
 * @pad_image: 0 or 1
 */
struct nvme_fw_settings {
	u32 chunk_size;
	u32 commit_timeout_ms;
	u32 pad_image;
};

enum nvme_fw_phase {
	NVME_FW_IDLE,
	NVME_FW_DOWNLOADING,
	NVME_FW_COMMITTING,
};

/**
 * struct nvme_fw_progress - the files that tell of a request
 * @phase: of the running one
 * @remaining: bytes of its image
 * @requests: how many have ended
 * @result: of the last
 * @status: its last NVMe status
 * @mud: from its commit
 */
struct nvme_fw_progress {
	enum nvme_fw_phase phase;
	size_t remaining;
	unsigned int requests;
	enum nvme_fw_result result;
	u16 status;
	u8 mud;
};

/**
 * struct nvme_fw_view - all that fw/ shows, at one moment
 * @id: from Identify
 * @slots: from the slot log
 * @has_slots: that has been read
 * @pending: the pending reset
 * @sanitize: the sanitize state
 * @sanitize_progress: in percent, while one runs
 * @boot_active: negative without boot partitions
 * @domain: the domain identifier
 * @ports: the number of controllers in it
 * @settings: with the defaults worked out
 * @progress: of requests
 */
struct nvme_fw_view {
	struct nvme_fw_id id;
	struct nvme_fw_slots slots;
	bool has_slots;
	enum nvme_fw_pending pending;
	enum nvme_fw_sanitize sanitize;
	u8 sanitize_progress;
	s8 boot_active;
	u16 domain;
	unsigned int ports;
	struct nvme_fw_settings settings;
	struct nvme_fw_progress progress;
};

enum nvme_fw_field {
	/* Fields 1 to 7 are the slots. */
	NVME_FW_F_SLOT_COUNT = NVME_FW_MAX_SLOTS + 1,
	NVME_FW_F_SLOT1_READ_ONLY,
	NVME_FW_F_ACTIVE_SLOT,
	NVME_FW_F_NEXT_ACTIVE_SLOT,
	NVME_FW_F_RUNNING_REVISION,
	NVME_FW_F_PENDING_RESET,
	NVME_FW_F_NO_RESET,
	NVME_FW_F_MAX_ACTIVATION_MS,
	NVME_FW_F_GRANULARITY,
	NVME_FW_F_SANITIZE_STATE,
	NVME_FW_F_SANITIZE_PROGRESS,
	NVME_FW_F_BOOT_ACTIVE,
	NVME_FW_F_CHUNK_SIZE,
	NVME_FW_F_COMMIT_TIMEOUT_MS,

	/* From here on, nothing that the drive does can change them. */
	NVME_FW_F_HOST,
	NVME_FW_F_PAD_IMAGE = NVME_FW_F_HOST,
	NVME_FW_F_DOMAIN,
	NVME_FW_F_PORTS,
	NVME_FW_F_STATUS,
	NVME_FW_F_REMAINING_SIZE,
	NVME_FW_F_RESULT,
	NVME_FW_F_LAST_STATUS,
	NVME_FW_F_MULTIPLE_UPDATE,
};

/* The longest value of a field */
#define NVME_FW_VALUE_SIZE	NVME_FW_REV_TEXT

u32 nvme_fw_commit_timeout_ms(const struct nvme_fw_ctrl *fc);
bool nvme_fw_view_get(struct nvme_fw_ctrl *fc, struct nvme_fw_view *view);
const char *nvme_fw_view_text(const struct nvme_fw_view *view, unsigned int field, char *buf);
bool nvme_fw_view_changed(const struct nvme_fw_view *old, const struct nvme_fw_view *view,
			  unsigned int field);

#endif /* _NVME_FW_VIEW_H */
