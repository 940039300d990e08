// SPDX-License-Identifier: GPL-2.0
/*
 * Warn when an image is shorter than a download that was abandoned before it.
 *
 * Only a reset or a commit is sure to discard pieces. Some drives start anew at
 * offset 0, but others lay the new pieces over the old ones, and keep the tail.
 * All of this runs under the subsystem's lock.
 */
#include <linux/bitfield.h>

#include "../fw.h"

static bool shares_slots(const struct nvme_fw_ctrl *a, const struct nvme_fw_ctrl *b)
{
	return !a->domain || !b->domain || a->domain == b->domain;
}

static void note_piece(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd)
{
	u64 end = ((u64)cmd->cdw11 + cmd->cdw10 + 1) * sizeof(u32);
	struct nvme_fw_ctrl *port;

	if (!cmd->cdw11) {
		list_for_each_entry(port, &fc->subsys->ctrls, node) {
			struct nvme_fw_leftover *left = &port->leftover;

			if (!shares_slots(fc, port))
				continue;
			left->abandoned = max(left->abandoned, left->latest);
			left->latest = 0;
		}
	}
	fc->leftover.latest = max(fc->leftover.latest, end);
}

static void check_commit(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd)
{
	u64 size = fc->leftover.latest;
	struct nvme_fw_ctrl *port;

	if (!size || !nvme_fw_action_stores(FIELD_GET(NVME_FW_COMMIT_ACTION, cmd->cdw10)))
		return;
	list_for_each_entry(port, &fc->subsys->ctrls, node)
		if (shares_slots(fc, port) && port->leftover.abandoned > size)
			nvme_fw_warn(fc, "this image of %llu bytes follows an abandoned download of %llu, whose tail the drive may store with it: send it again before you activate it; a controller reset of %s clears an abandoned download",
				     size, port->leftover.abandoned, dev_name(port->dev));
}

/**
 * nvme_fw_leftover_sending() - note a command of any tool that is going to the drive
 * @fc: the controller
 * @cmd: the command
 */
void nvme_fw_leftover_sending(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd)
{
	if (cmd->op == NVME_FW_OP_DOWNLOAD)
		note_piece(fc, cmd);
	else if (cmd->op == NVME_FW_OP_COMMIT)
		check_commit(fc, cmd);
}

/**
 * nvme_fw_leftover_committed() - note an answered commit, after which a download starts anew
 * @fc: the controller
 */
void nvme_fw_leftover_committed(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *port;

	list_for_each_entry(port, &fc->subsys->ctrls, node)
		if (shares_slots(fc, port))
			port->leftover = (struct nvme_fw_leftover) { };
}
