// SPDX-License-Identifier: GPL-2.0
/*
 * Warn when an image is shorter than a download that was abandoned before it.
 *
 * Only a reset or a commit is sure to discard pieces. Some drives start anew at
 * offset 0, but others lay the new pieces over the old ones, and keep the tail.
 */
#include <linux/bitfield.h>

#include "drive.h"

static void note_piece(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd)
{
	struct nvme_fw_leftover *own = &fc->leftover;
	u64 end = ((u64)cmd->cdw11 + cmd->cdw10 + 1) * sizeof(u32);
	struct nvme_fw_ctrl *port;

	if (!cmd->cdw11) {
		nvme_fw_for_each_sibling(port, fc) {
			struct nvme_fw_leftover *left = &port->leftover;

			if (!nvme_fw_domain_shared(fc, port))
				continue;
			left->abandoned = max(left->abandoned, left->latest);
			left->latest = 0;
		}
	}
	own->latest = max(own->latest, end);
}

static void check_commit(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd)
{
	u64 size = fc->leftover.latest;
	struct nvme_fw_ctrl *port;

	if (!size || !nvme_fw_action_stores(FIELD_GET(NVME_FW_COMMIT_ACTION, cmd->cdw10)))
		return;
	nvme_fw_for_each_sibling(port, fc) {
		u64 abandoned = port->leftover.abandoned;

		if (nvme_fw_domain_shared(fc, port) && abandoned > size)
			nvme_fw_warn(fc, "this image of %llu bytes follows an abandoned download of %llu, whose tail the drive may store with it: send it again before you activate it; a controller reset of %s clears an abandoned download",
				     size, abandoned, dev_name(nvme_fw_ctrl_dev(port)));
	}
}

/**
 * nvme_fw_leftover_sending() - note a command of any tool that is going to the drive
 * @fc: the controller
 * @cmd: the command
 * @op: its kind
 */
void nvme_fw_leftover_sending(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd,
			      enum nvme_fw_op op)
{
	if (op == NVME_FW_OP_DOWNLOAD)
		note_piece(fc, cmd);
	else if (op == NVME_FW_OP_COMMIT)
		check_commit(fc, cmd);
}

/**
 * nvme_fw_leftover_committed() - note an answered commit, after which a download starts anew
 * @fc: the controller
 */
void nvme_fw_leftover_committed(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *port;

	nvme_fw_for_each_sibling(port, fc)
		if (nvme_fw_domain_shared(fc, port))
			nvme_fw_leftover_reset(port);
}

void nvme_fw_leftover_reset(struct nvme_fw_ctrl *fc)
{
	fc->leftover = (struct nvme_fw_leftover) { };
}
