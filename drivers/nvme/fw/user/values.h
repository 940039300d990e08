/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_VALUES_H
#define _NVME_FW_VALUES_H

#include "../drive/drive.h"

enum nvme_fw_field {
	/* Fields 1 to 7 are the slots. */
	NVME_FW_F_SLOT_COUNT = NVME_FW_MAX_SLOTS + 1,
	NVME_FW_F_SLOT1_READ_ONLY,
	NVME_FW_F_ACTIVE_SLOT,
	NVME_FW_F_NEXT_ACTIVE_SLOT,
	NVME_FW_F_SLOT_AFTER_RESET,
	NVME_FW_F_RUNNING_REVISION,
	NVME_FW_F_PENDING_RESET,
	NVME_FW_F_NO_RESET,
	NVME_FW_F_MAX_ACTIVATION_MS,
	NVME_FW_F_GRANULARITY,
	NVME_FW_F_SANITIZE_STATE,
	NVME_FW_F_SANITIZE_PROGRESS,
	NVME_FW_F_BOOT_ACTIVE,
	NVME_FW_F_NSSRS,
	NVME_FW_F_CRITICAL_WARNING,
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

const char *nvme_fw_value_text(const struct nvme_fw_view *view, unsigned int field, char *buf);
bool nvme_fw_value_changed(const struct nvme_fw_view *old, const struct nvme_fw_view *view,
			   unsigned int field);

#endif /* _NVME_FW_VALUES_H */
