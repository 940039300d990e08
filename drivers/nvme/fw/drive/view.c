// SPDX-License-Identifier: GPL-2.0
/*
 * Copies of what is known, for use outside the lock. None of this asks the drive.
 */
#include "drive.h"
#include "view.h"

static void copy(struct nvme_fw_ctrl *fc, struct nvme_fw_view *view)
{
	const struct nvme_fw_activation *act = nvme_fw_domain_activation(fc);
	const struct nvme_fw_slots *slots = nvme_fw_activation_slots(act);
	unsigned int i;

	*view = (struct nvme_fw_view) {
		.id = *nvme_fw_ctrl_id(fc),
		.has_slots = slots,
		.slot_after_reset = nvme_fw_activation_slot(act),
		.pending = nvme_fw_activation_pending(act),
		.last = nvme_fw_activation_last(act),
		.sanitize = nvme_fw_sanitize_state(fc),
		.sanitize_progress = nvme_fw_sanitize_progress(fc),
		.boot_active = nvme_fw_ctrl_boot_active(fc),
		.domain = nvme_fw_domain_id(fc),
		.ports = nvme_fw_domain_size(fc),
		.progress = *nvme_fw_job_progress(fc),
	};
	if (slots)
		view->slots = *slots;
	for (i = 0; i < NVME_FW_NR_SETTINGS; i++)
		view->setting[i] = nvme_fw_setting_get(fc, i);
}

/**
 * nvme_fw_view_get() - copy a controller's values
 * @fc: the controller
 * @view: the copy
 *
 * Return: false if it has not been identified yet. The rest of this file needs that.
 */
bool nvme_fw_view_get(struct nvme_fw_ctrl *fc, struct nvme_fw_view *view)
{
	bool identified;

	nvme_fw_lock(fc);
	identified = nvme_fw_domain_joined(fc);
	if (identified)
		copy(fc, view);
	nvme_fw_unlock(fc);
	return identified;
}

/* One slot, for far less than the whole view. Returns false if the drive has never given it. */
bool nvme_fw_view_slot(struct nvme_fw_ctrl *fc, unsigned int slot, struct nvme_fw_rev *rev)
{
	const struct nvme_fw_slots *slots;

	nvme_fw_lock(fc);
	slots = nvme_fw_activation_slots(nvme_fw_domain_activation(fc));
	if (slots)
		*rev = slots->slot[slot];
	nvme_fw_unlock(fc);
	return slots;
}

/* Name each controller that shares the slots, @fc too. @fn must not sleep. */
void nvme_fw_view_ports(struct nvme_fw_ctrl *fc, void (*fn)(const char *name, void *data),
			void *data)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_lock(fc);
	nvme_fw_for_each_sibling(other, fc)
		if (nvme_fw_domain_joined(other) && nvme_fw_domain_shared(fc, other))
			fn(dev_name(nvme_fw_ctrl_dev(other)), data);
	nvme_fw_unlock(fc);
}

/* Returns false if the drive has never given it. */
bool nvme_fw_view_slot_log(struct nvme_fw_ctrl *fc, struct nvme_fw_slot_info_log *log)
{
	const struct nvme_fw_slot_info_log *last;

	nvme_fw_lock(fc);
	last = nvme_fw_domain_log(fc);
	if (last)
		*log = *last;
	nvme_fw_unlock(fc);
	return last;
}

void nvme_fw_view_history(struct nvme_fw_ctrl *fc, struct nvme_fw_history *history)
{
	nvme_fw_lock(fc);
	*history = fc->member.subsys->history;
	nvme_fw_unlock(fc);
}
