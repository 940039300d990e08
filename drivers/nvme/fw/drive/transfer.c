// SPDX-License-Identifier: GPL-2.0
/*
 * A request's commands: the pieces of its image, its commit, and what came of that.
 */
#include <linux/bitfield.h>
#include <linux/mm.h>
#include <linux/vmalloc.h>

#include "../rules/plan.h"
#include "update.h"

static bool send_piece(struct nvme_fw_update *u, const struct nvme_fw_piece *piece, void *bounce)
{
	const void *data = u->image.data + piece->offset;
	int status;

	if (piece->data < piece->len || !PAGE_ALIGNED(data)) {
		memcpy_and_pad(bounce, piece->len, data, piece->data, 0xff);
		data = bounce;
	}

	u->step = NVME_FW_AT_PIECE;
	status = nvme_fw_download(u->fc->port, data, piece->offset, piece->len);
	nvme_fw_note_status(u, status);
	if (status < 0)
		return nvme_fw_fail_on_host(u, status);
	if (status)
		return nvme_fw_fail(u, nvme_fw_failure_result(status),
				    "status 0x%03x for the %u bytes at offset %zu", status,
				    piece->len, piece->offset);
	return true;
}

bool nvme_fw_send_image(struct nvme_fw_update *u)
{
	u32 chunk_size = u->view.setting[NVME_FW_CHUNK_SIZE];
	size_t remaining = u->image.size;
	struct nvme_fw_piece piece = { };
	struct nvme_fw_plan plan;
	void *bounce = NULL;
	bool ok = true;

	if (!u->verb->image)
		return true;
	if (!chunk_size)
		return nvme_fw_fail(u, NVME_FW_INVALID_SIZE,
				    "the admin queue takes no more than %u bytes at a time",
				    READ_ONCE(u->fc->max_transfer));

	plan = nvme_fw_plan(u->image.size, chunk_size, u->view.id.granularity,
			    u->view.setting[NVME_FW_PAD_IMAGE]);
	/* Other pieces go to the drive straight from the image's pages. */
	if (plan.total > plan.size || !PAGE_ALIGNED(plan.chunk) || !PAGE_ALIGNED(u->image.data)) {
		bounce = __vmalloc(plan.chunk, GFP_KERNEL | __GFP_NOWARN);
		if (!bounce)
			return nvme_fw_fail_on_host(u, -ENOMEM);
	}

	while (ok && nvme_fw_next_piece(&plan, &piece)) {
		ok = nvme_fw_keep_going(u) && send_piece(u, &piece, bounce);
		if (ok) {
			remaining -= piece.data;
			nvme_fw_set_progress(u->fc, NVME_FW_DOWNLOADING, remaining);
		}
	}
	vfree(bounce);
	return ok;
}

static void confirm_immediate(struct nvme_fw_update *u)
{
	if (u->view.last == NVME_FW_TOOK_EFFECT)
		return;
	if (u->view.last == NVME_FW_DROPPED)
		nvme_fw_fail(u, NVME_FW_DEVICE_ERROR,
			     "the drive reported success, but runs another image");
	else if (u->view.last == NVME_FW_UNSHOWN)
		nvme_fw_fail(u, NVME_FW_UNKNOWN,
			     "the drive reported success, but nothing shows that this image runs");
	else if (u->view.pending >= NVME_FW_PENDING_CONTROLLER)
		u->result = NVME_FW_RESET_REQUIRED;
	else
		nvme_fw_fail(u, NVME_FW_UNKNOWN,
			     "the drive reported success, and has not shown what it runs");
}

/* Drives have confirmed activations that never took place, so go by what runs. */
static void confirm(struct nvme_fw_update *u, enum nvme_fw_action action)
{
	nvme_fw_view_get(u->fc, &u->view);
	switch (action) {
	case NVME_FW_CA_SELECT:
		if ((u->fresh || u->has_slots) && u->view.running_slot == u->args.target)
			u->result = NVME_FW_ACTIVATED;
		break;
	case NVME_FW_CA_NOW:
		confirm_immediate(u);
		break;
	case NVME_FW_CA_BOOT_SELECT:
		if (u->view.boot_active != u->args.target)
			nvme_fw_fail(u, u->fresh ? NVME_FW_DEVICE_ERROR : NVME_FW_UNKNOWN,
				     "the drive reported success, but does not show that partition as active");
		break;
	default:
		break;
	}
}

/* In jiffies, after an immediate activation */
static unsigned long longest_pause(struct nvme_fw_update *u)
{
	u32 mtfa_ms = min_t(u32, u->view.id.max_activation_ms, NVME_FW_ACTIVATE_MAX_MS);
	s64 window;

	nvme_fw_lock(u->fc);
	window = u->fc->subsys->window.until - get_jiffies_64();
	nvme_fw_unlock(u->fc);
	/* The core gives a pause MTFA or the admin timeout, if it hears of it. */
	return max_t(s64, window, msecs_to_jiffies(mtfa_ms) + nvme_fw_default_pause() + 1);
}

/**
 * nvme_fw_send_commit() - send a commit, and wait until the drive shows what it has done
 * @u: the request
 * @action: the commit action
 * @target: the slot or the boot partition
 *
 * Return: the status
 */
int nvme_fw_send_commit(struct nvme_fw_update *u, enum nvme_fw_action action, unsigned int target)
{
	unsigned long patience = 0;
	u32 result = 0;
	int status;

	nvme_fw_set_progress(u->fc, NVME_FW_COMMITTING, 0);
	u->step = u->verb->image && !u->stored ? NVME_FW_AT_STORE : NVME_FW_AT_SELECT;
	status = nvme_fw_commit(u->fc->port, action, target, &result);
	nvme_fw_note_status(u, status);
	if (u->view.id.mud)
		u->mud |= FIELD_GET(NVME_FW_COMMIT_MUD, result);

	if (!status && action == NVME_FW_CA_NOW)
		patience = longest_pause(u);
	/* The image is not selected, or not withdrawn, before its revision has been read. */
	else if (u->verb->image && nvme_fw_has_to(&u->args) && !u->stored)
		patience = nvme_fw_port_admin_timeout(u->fc->port);
	u->fresh = nvme_fw_commit_accepted(status) && nvme_fw_cache_after_commit(u->fc, patience);
	return status;
}

/* Set the result from the request's last commit. */
void nvme_fw_conclude(struct nvme_fw_update *u, enum nvme_fw_action action, int status)
{
	u->result = nvme_fw_commit_result(action, status);
	if (status == NVME_FW_UNANSWERED)
		nvme_fw_fail(u, u->result, "the commit was never answered");
	else if (status < 0)
		nvme_fw_fail_on_host(u, status);
	else if (nvme_fw_outcomes[u->result].err)
		nvme_fw_fail(u, u->result, "status 0x%03x for the commit", status);
	else if (!status)
		confirm(u, action);
}
