// SPDX-License-Identifier: GPL-2.0
/*
 * Follow a sanitize operation, from any tool, to its end.
 */
#include "drive.h"

/* A sanitize is polled at an eighth of its age, within these bounds. */
#define POLL_MIN		(HZ / 4)
#define POLL_MAX		(30 * HZ)

static void announce(struct nvme_fw_ctrl *fc, enum nvme_fw_event_type type)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		nvme_fw_domain_announce(other, type);
}

/* Returns whether that is news. */
static bool note(struct nvme_fw_ctrl *fc, enum nvme_fw_sanitize state, u8 progress)
{
	struct nvme_fw_input in = { .type = NVME_FW_IN_SANITIZE, .sanitize = state };
	struct nvme_fw_erasure *erasure = &fc->member.subsys->erasure;
	enum nvme_fw_sanitize old = nvme_fw_sanitize_state(fc);

	if (state == old && state != NVME_FW_SAN_RUNNING)
		return false;

	nvme_fw_subsys_step(fc, &in);
	if (state == NVME_FW_SAN_RUNNING) {
		if (old != state)
			erasure->since = jiffies;
		erasure->progress = progress;
		erasure->poll_at = jiffies +
			clamp_t(unsigned long, (jiffies - erasure->since) / 8, POLL_MIN, POLL_MAX);
	}

	if (old != state && old != NVME_FW_SAN_UNREAD) {
		if (state == NVME_FW_SAN_RUNNING)
			announce(fc, NVME_FW_EV_SANITIZE_STARTED);
		else if (old == NVME_FW_SAN_RUNNING)
			announce(fc, NVME_FW_EV_SANITIZE_FINISHED);
		/* The slots of other domains can be read again. */
		if (state == NVME_FW_SAN_IDLE)
			nvme_fw_subsys_next_epoch(fc);
	}
	return true;
}

/**
 * nvme_fw_sanitize_started() - note an erasing Sanitize that the drive took
 * @fc: the controller
 * @cmd: the command
 */
void nvme_fw_sanitize_started(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd)
{
	u32 nsid = cmd->opcode == NVME_FW_OPC_SANITIZE_NS ? cmd->nsid : 0;
	struct nvme_fw_erasure *erasure = &fc->member.subsys->erasure;

	/* Only namespaces are sanitized side by side. Any other that ran has ended. */
	if (!nsid || !erasure->nsid || nsid == erasure->nsid)
		note(fc, NVME_FW_SAN_IDLE, 0);
	erasure->nsid = nsid;
	note(fc, NVME_FW_SAN_RUNNING, 0);
}

/**
 * nvme_fw_sanitize_read() - note what a reading tells of it
 * @fc: the controller
 * @state: NVME_FW_SAN_UNREAD if the drive did not tell
 * @progress: in percent
 * @nsid: the namespace that is still being sanitized, or 0
 *
 * Return: true if the other controllers should catch up
 */
bool nvme_fw_sanitize_read(struct nvme_fw_ctrl *fc, enum nvme_fw_sanitize state, u8 progress,
			   u32 nsid)
{
	fc->member.subsys->erasure.nsid = nsid;
	if (state != NVME_FW_SAN_UNREAD)
		return note(fc, state, progress);
	/* That still sets the time of the next poll. */
	return nvme_fw_sanitize_state(fc) == NVME_FW_SAN_RUNNING &&
	       note(fc, NVME_FW_SAN_RUNNING, nvme_fw_sanitize_progress(fc));
}

enum nvme_fw_sanitize nvme_fw_sanitize_state(struct nvme_fw_ctrl *fc)
{
	return nvme_fw_interlock_sanitize(nvme_fw_subsys_interlock(fc));
}

u8 nvme_fw_sanitize_progress(struct nvme_fw_ctrl *fc)
{
	return fc->member.subsys->erasure.progress;
}

u32 nvme_fw_sanitize_nsid(struct nvme_fw_ctrl *fc)
{
	return fc->member.subsys->erasure.nsid;
}

unsigned long nvme_fw_sanitize_poll_at(struct nvme_fw_ctrl *fc)
{
	return fc->member.subsys->erasure.poll_at;
}
