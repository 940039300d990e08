// SPDX-License-Identifier: GPL-2.0
/*
 * The settings of a controller, their limits and their defaults.
 */
#include "../rules/plan.h"
#include "drive.h"

#define COMMIT_TIMEOUT_MS	300000
/* MTFA leaves out the time to write the image. */
#define COMMIT_MARGIN_MS	60000

u32 nvme_fw_setting_max(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which)
{
	if (which == NVME_FW_CHUNK_SIZE)
		return nvme_fw_ctrl_max_transfer(fc);
	return which == NVME_FW_PAD_IMAGE ? 1 : INT_MAX;
}

/**
 * nvme_fw_setting_set() - change a setting
 * @fc: the controller
 * @which: the setting
 * @value: 0 for the default
 *
 * Return: 0 or -EINVAL
 */
int nvme_fw_setting_set(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which, u32 value)
{
	if (value > nvme_fw_setting_max(fc, which) ||
	    (which == NVME_FW_CHUNK_SIZE && !IS_ALIGNED(value, sizeof(u32))))
		return -EINVAL;

	nvme_fw_lock(fc);
	fc->settings.value[which] = value;
	nvme_fw_news_changed(fc);
	nvme_fw_unlock(fc);
	return 0;
}

/**
 * nvme_fw_setting_get() - a setting, with its default worked out
 * @fc: the controller, locked
 * @which: the setting
 *
 * Return: the value. The chunk size is 0 if the admin queue cannot take it.
 */
u32 nvme_fw_setting_get(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which)
{
	const struct nvme_fw_id *id = nvme_fw_ctrl_id(fc);
	u32 value = fc->settings.value[which];

	if (which == NVME_FW_CHUNK_SIZE)
		return nvme_fw_chunk_size(id->granularity, nvme_fw_ctrl_max_transfer(fc), value);
	if (which == NVME_FW_COMMIT_TIMEOUT_MS && !value)
		return max_t(u32, COMMIT_TIMEOUT_MS, id->max_activation_ms + COMMIT_MARGIN_MS);
	return value;
}
