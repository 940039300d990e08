// SPDX-License-Identifier: GPL-2.0
/*
 * Decide whether a command goes to the drive, and say why when it does not.
 */
#include <linux/bitfield.h>

#include "../fw.h"

static const u16 pending_status[NVME_FW_NR_PENDING] = {
	[NVME_FW_PENDING_CONTROLLER]	= NVME_SC_FW_NEEDS_RESET,
	[NVME_FW_PENDING_CONVENTIONAL]	= NVME_SC_FW_NEEDS_CONV_RESET,
	[NVME_FW_PENDING_SUBSYSTEM]	= NVME_SC_FW_NEEDS_SUBSYS_RESET,
};

static const char *const op_names[NVME_FW_NR_OPS] = {
	[NVME_FW_OP_DOWNLOAD]	= "Firmware Image Download",
	[NVME_FW_OP_COMMIT]	= "Firmware Commit",
	[NVME_FW_OP_ERASE]	= "Sanitize",
	[NVME_FW_OP_RECOVER]	= "Sanitize",
	[NVME_FW_OP_FORMAT]	= "Format NVM",
};

/**
 * nvme_fw_classify() - whether the rules are about an admin command
 * @raw: the command
 * @cmd: filled in if so
 *
 * Return: true if so
 */
bool nvme_fw_classify(const struct nvme_command *raw, struct nvme_fw_command *cmd)
{
	u32 action;

	cmd->opcode = raw->common.opcode;
	cmd->nsid = le32_to_cpu(raw->common.nsid);
	cmd->cdw10 = le32_to_cpu(raw->common.cdw10);
	cmd->cdw11 = le32_to_cpu(raw->common.cdw11);

	switch (cmd->opcode) {
	case nvme_admin_download_fw:
		cmd->op = NVME_FW_OP_DOWNLOAD;
		return true;
	case nvme_admin_activate_fw:
		cmd->op = NVME_FW_OP_COMMIT;
		return true;
	case nvme_admin_format_nvm:
		cmd->op = NVME_FW_OP_FORMAT;
		return true;
	case nvme_admin_sanitize_nvm:
	case NVME_FW_OPC_SANITIZE_NS:
		action = FIELD_GET(NVME_FW_SANACT, cmd->cdw10);
		if (action == NVME_FW_SANACT_EXIT_FAILURE || action == NVME_FW_SANACT_EXIT_VERIFY)
			cmd->op = NVME_FW_OP_RECOVER;
		else
			cmd->op = NVME_FW_OP_ERASE;
		return true;
	default:
		return false;
	}
}

/* A Sanitize covers every domain, so it waits for the widest reset of them all. */
static enum nvme_fw_pending widest_pending(struct nvme_fw_subsys *subsys, struct device **where)
{
	enum nvme_fw_pending widest = NVME_FW_PENDING_NONE;
	struct nvme_fw_ctrl *fc;

	list_for_each_entry(fc, &subsys->ctrls, node) {
		if (fc->domain && nvme_fw_activation_blocking(&fc->domain->act) > widest) {
			widest = nvme_fw_activation_blocking(&fc->domain->act);
			*where = fc->dev;
		}
	}
	return widest;
}

/*
 * This is the last look before the drive. A request may have waited in a stopped
 * queue through a whole reset, which discards the pieces sent before it.
 */
static bool admit_own(struct nvme_fw_ctrl *fc, struct nvme_fw_input *in, const char *hold)
{
	if (fc->job.stop)
		return false;
	fc->job.hold = hold;
	fc->job.verdict = nvme_fw_track(fc, in);
	return fc->job.verdict == NVME_FW_ALLOW;
}

/* Returns the status with which to refuse the command, or 0. */
static u16 judge_foreign(struct nvme_fw_ctrl *fc, struct nvme_fw_input *in, const char *hold)
{
	struct device *where = fc->dev;

	in->guard = READ_ONCE(nvme_fw_guard);
	in->pending = widest_pending(fc->subsys, &where);
	in->activating = nvme_fw_window_review(fc->subsys);

	switch (nvme_fw_track(fc, in)) {
	case NVME_FW_ALLOW:
		return 0;
	case NVME_FW_DENY_PENDING:
		nvme_fw_warn(fc, "refused Sanitize: an activation on %s waits for a %s reset; reset it, write the running slot to fw/activate, or set nvme_fw.guard=0",
			     dev_name(where), nvme_fw_pending_words[in->pending]);
		/* If the belief is stale, the next try gets through. */
		nvme_fw_cache_invalidate(fc->subsys);
		return pending_status[in->pending];
	case NVME_FW_DENY_FOREIGN:
		nvme_fw_warn(fc, "refused %s: the drive is being updated; wait until the commit has ended, or 30 s after the last download, or set nvme_fw.guard=0",
			     op_names[in->op]);
		return NVME_SC_CMD_SEQ_ERROR;
	case NVME_FW_DENY_HELD:
		nvme_fw_warn(fc, "refused %s: %s; try again afterwards, or set nvme_fw.guard=0",
			     op_names[in->op], hold);
		return NVME_SC_CMD_SEQ_ERROR;
	default:
		nvme_fw_warn(fc, "refused %s: a firmware request is running; wait for it, write 1 to fw/cancel, or set nvme_fw.guard=0",
			     op_names[in->op]);
		return NVME_SC_CMD_SEQ_ERROR;
	}
}

/* A timeout resets the drive, and other tools' commits come with the admin timeout. */
static void set_commit_timeout(struct nvme_fw_ctrl *fc, struct request *rq,
			       const struct nvme_fw_input *in)
{
	unsigned long timeout = msecs_to_jiffies(nvme_fw_commit_timeout_ms(fc));

	if (in->own || (in->guard && timeout > (rq->timeout ?: rq->q->rq_timeout)))
		rq->timeout = timeout;
}

/**
 * nvme_fw_guard_admit() - put a command before the rules
 * @fc: the controller
 * @rq: its request, in ->queue_rq(), with the command in its tag
 *
 * Context: the subsystem's lock is held.
 * Return: true if it is now in flight, and owes a nvme_fw_track_done()
 */
bool nvme_fw_guard_admit(struct nvme_fw_ctrl *fc, struct request *rq)
{
	struct nvme_fw_tag *tag = &fc->gate.tags[rq->tag];
	enum nvme_fw_op op = tag->cmd.op;
	bool own = tag->own;
	const char *hold = op == NVME_FW_OP_COMMIT ? nvme_fw_hold_reason(fc) : NULL;
	struct nvme_fw_input in = { .type = NVME_FW_IN_SEND, .op = op, .own = own, .held = hold };
	u16 refusal = 0;

	if (!own)
		refusal = judge_foreign(fc, &in, hold);
	else if (!admit_own(fc, &in, hold))
		return false;

	tag->record = nvme_fw_history_add(&fc->subsys->history, MINOR(fc->dev->devt),
					  nvme_fw_rq_cmd(rq), own, refusal);
	if (refusal) {
		nvme_fw_rq_refuse(rq, refusal);
		fc->stats.refused++;
		return false;
	}

	fc->stats.sent[op]++;
	nvme_fw_leftover_sending(fc, &tag->cmd);
	fc->job.data_sent |= own && op == NVME_FW_OP_DOWNLOAD;
	if (op == NVME_FW_OP_COMMIT) {
		fc->job.commit_sent |= own;
		set_commit_timeout(fc, rq, &in);
		nvme_fw_window_open(fc, tag->cmd.cdw10);
	}
	/* No reader waits behind it. */
	if (op != NVME_FW_OP_DOWNLOAD)
		wake_up_all(&fc->subsys->wait);
	return true;
}
