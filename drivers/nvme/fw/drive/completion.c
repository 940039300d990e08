// SPDX-License-Identifier: GPL-2.0
/*
 * Take the end of a command, from any tool, to all whom it concerns.
 */
#include <linux/bitfield.h>

#include "completion.h"
#include "drive.h"

static void complete_commit(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd, int status)
{
	nvme_fw_domain_committed(fc, cmd->cdw10, status);
	nvme_fw_window_answered(fc);
	if (status >= 0)
		nvme_fw_leftover_committed(fc);
}

static void complete_erase(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd, int status)
{
	nvme_fw_domain_sanitized(fc, status);
	if (status)
		return;
	nvme_fw_sanitize_started(fc, cmd);
	nvme_fw_cache_spread(fc);
}

/**
 * nvme_fw_complete() - note the end of a command that nvme_fw_admit() followed
 * @fc: the controller
 * @passage: the command
 * @status: how it ended
 */
void nvme_fw_complete(struct nvme_fw_ctrl *fc, const struct nvme_fw_passage *passage, int status)
{
	const struct nvme_fw_command *cmd = &passage->cmd;
	struct nvme_fw_input in = {
		.type = NVME_FW_IN_DONE,
		.own = passage->own,
		.action = FIELD_GET(NVME_FW_COMMIT_ACTION, cmd->cdw10),
		.status = status,
	};

	nvme_fw_classify(cmd, &in.op);
	nvme_fw_lock(fc);
	if (!passage->late)
		nvme_fw_history_end(&fc->member.subsys->history, passage->note, status);
	if (passage->own && status == NVME_FW_UNSENT)
		nvme_fw_job_unsent(fc);

	if (in.op == NVME_FW_OP_COMMIT)
		complete_commit(fc, cmd, status);
	else if (in.op == NVME_FW_OP_ERASE)
		complete_erase(fc, cmd, status);
	nvme_fw_subsys_step(fc, &in);

	if (in.op != NVME_FW_OP_DOWNLOAD || status == NVME_SC_SANITIZE_IN_PROGRESS ||
	    status == NVME_SC_SANITIZE_FAILED)
		nvme_fw_cache_invalidate(fc);
	nvme_fw_unlock(fc);
}
