// SPDX-License-Identifier: GPL-2.0
/*
 * An admin command of any tool, the module's own too: whether it goes to the
 * drive, why not if it does not, and whom its end concerns.
 */
#include <linux/bitfield.h>
#include <linux/moduleparam.h>
#include <trace/events/nvme_fw.h>

#include "internal.h"

static bool guard = true;
module_param(guard, bool, 0644);
MODULE_PARM_DESC(guard, "Refuse other tools' commands that would clash (default 1)");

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

/* A Sanitize covers every domain, so it waits for the widest reset of them all. */
static enum nvme_fw_pending widest_pending(struct nvme_fw_ctrl *fc, struct nvme_fw_ctrl **where)
{
	enum nvme_fw_pending widest = NVME_FW_PENDING_NONE;
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc) {
		if (other->domain && nvme_fw_activation_blocking(&other->domain->act) > widest) {
			widest = nvme_fw_activation_blocking(&other->domain->act);
			*where = other;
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
	struct nvme_fw_request *req = &fc->request;

	if (req->stop && !req->selects)
		return false;
	req->verdict = nvme_fw_subsys_step(fc, in);
	req->hold = hold;
	if (req->verdict != NVME_FW_ALLOW)
		return false;
	req->data_sent |= in->op == NVME_FW_OP_DOWNLOAD;
	req->commits_sent += in->op == NVME_FW_OP_COMMIT;
	if (req->attempt)
		WRITE_ONCE(req->attempt->spent, true);
	return true;
}

static void warn_of_pending(struct nvme_fw_ctrl *fc, struct nvme_fw_ctrl *where,
			    enum nvme_fw_pending pending)
{
	const struct nvme_fw_activation *act = &where->domain->act;
	bool tried = act->pending == NVME_FW_PENDING_UNKNOWN && nvme_fw_activation_expected(act);

	nvme_fw_warn(fc, "refused Sanitize: an activation on %s waits for %s %s reset; %s, write the running slot to fw/activate, or set nvme_fw.guard=0",
		     dev_name(where->dev), tried ? "more than a" : "a",
		     nvme_fw_pending_words[pending],
		     tried ? "power the drive off and on" : "reset it");
}

/* Returns the status with which to refuse the command, or 0. */
static u16 judge_foreign(struct nvme_fw_ctrl *fc, struct nvme_fw_input *in, const char *hold)
{
	struct nvme_fw_ctrl *where = fc;

	in->guard = READ_ONCE(guard);
	in->pending = widest_pending(fc, &where);
	in->activating = nvme_fw_window_review(fc);

	switch (nvme_fw_subsys_step(fc, in)) {
	case NVME_FW_ALLOW:
		return 0;
	case NVME_FW_DENY_PENDING:
		warn_of_pending(fc, where, in->pending);
		/* If the belief is stale, the next try gets through. */
		nvme_fw_cache_invalidate(fc);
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
static void set_commit_timeout(struct nvme_fw_ctrl *fc, struct nvme_fw_passage *passage,
			       const struct nvme_fw_input *in)
{
	unsigned int timeout = msecs_to_jiffies(nvme_fw_setting_get(fc, NVME_FW_COMMIT_TIMEOUT_MS));

	if (in->own || (in->guard && timeout > passage->timeout))
		passage->timeout = timeout;
}

/* Returns true if the command goes out. */
static bool judge(struct nvme_fw_ctrl *fc, struct nvme_fw_passage *passage, enum nvme_fw_op op)
{
	const char *hold = op == NVME_FW_OP_COMMIT ? nvme_fw_hold_reason(fc, passage->own) : NULL;
	struct nvme_fw_input in = {
		.type = NVME_FW_IN_SEND,
		.op = op,
		.own = passage->own,
		.held = hold,
	};

	/* With the guard off, as it is in @in, the rules let anything through. */
	if (passage->late)
		return nvme_fw_subsys_step(fc, &in) == NVME_FW_ALLOW;
	if (!passage->own)
		passage->refusal = judge_foreign(fc, &in, hold);
	else if (!admit_own(fc, &in, hold))
		return false;

	passage->note = nvme_fw_history_add(&fc->subsys->history, MINOR(fc->dev->devt),
					    &passage->cmd, passage->own, passage->refusal);
	if (passage->refusal) {
		trace_nvme_fw_refusal(fc->dev, passage->cmd.opcode, passage->refusal);
		fc->stats.refused++;
		return false;
	}

	fc->stats.sent[op]++;
	if (op == NVME_FW_OP_DOWNLOAD) {
		nvme_fw_download_sent(fc, &passage->cmd);
	} else if (op == NVME_FW_OP_COMMIT) {
		nvme_fw_download_check(fc, &passage->cmd);
		set_commit_timeout(fc, passage, &in);
		nvme_fw_record_send(fc, passage);
	}
	return true;
}

static enum nvme_fw_fate follow(struct nvme_fw_ctrl *fc, struct nvme_fw_passage *passage,
				enum nvme_fw_op op)
{
	bool was_updating = nvme_fw_updating(fc->subsys);

	if (!judge(fc, passage, op))
		return NVME_FW_REFUSE;

	if (op == NVME_FW_OP_COMMIT)
		nvme_fw_window_open(fc, passage->cmd.cdw10);
	if (!was_updating && nvme_fw_updating(fc->subsys))
		nvme_fw_io_watch_start(fc);
	/* No reader waits behind it. */
	if (op != NVME_FW_OP_DOWNLOAD)
		wake_up_all(&fc->subsys->waiters);
	return NVME_FW_FOLLOW;
}

/**
 * nvme_fw_admit() - put an admin command, from any tool, before the rules
 * @fc: the controller
 * @passage: the command
 *
 * Return: its fate. One that is followed owes a nvme_fw_complete().
 */
enum nvme_fw_fate nvme_fw_admit(struct nvme_fw_ctrl *fc, struct nvme_fw_passage *passage)
{
	enum nvme_fw_fate fate;
	enum nvme_fw_op op;
	bool matters = nvme_fw_classify(&passage->cmd, &op);

	if (!matters && !passage->own)
		return NVME_FW_PASS;

	nvme_fw_lock(fc);
	/* Any user can cause a reading, so it gets the benefit of the doubt. */
	passage->behind = passage->own && (!matters || nvme_fw_drive_is_busy(fc));
	if (matters)
		fate = follow(fc, passage, op);
	else
		fate = nvme_fw_cache_can_read(fc) ? NVME_FW_PASS : NVME_FW_REFUSE;
	nvme_fw_unlock(fc);
	return fate;
}

static void complete_commit(struct nvme_fw_ctrl *fc, const struct nvme_fw_passage *passage,
			    int status)
{
	const struct nvme_fw_command *cmd = &passage->cmd;

	if (status != NVME_FW_UNSENT)
		nvme_fw_record_commit(fc, passage, status);
	/* The domain must know first: it keeps the window open for a pause. */
	nvme_fw_domain_committed(fc, cmd->cdw10, nvme_fw_download_is_held(fc), status);
	fc->commits--;
	nvme_fw_window_review(fc);
	nvme_fw_download_committed(fc, cmd, status);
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
		nvme_fw_history_end(&fc->subsys->history, passage->note, status);
	/* The driver did not take it after all. */
	if (passage->own && in.op == NVME_FW_OP_COMMIT && status == NVME_FW_UNSENT)
		fc->request.commits_sent--;

	if (in.op == NVME_FW_OP_COMMIT)
		complete_commit(fc, passage, status);
	else if (in.op == NVME_FW_OP_ERASE)
		complete_erase(fc, cmd, status);
	nvme_fw_subsys_step(fc, &in);

	if (status == NVME_SC_FW_NEEDS_SUBSYS_RESET && fc->domain && !fc->nssrs)
		nvme_fw_warn(fc, "the activation waits for a subsystem reset, which the host cannot ask of this drive: power the drive off and on");

	if (in.op != NVME_FW_OP_DOWNLOAD || status == NVME_SC_SANITIZE_IN_PROGRESS ||
	    status == NVME_SC_SANITIZE_FAILED)
		nvme_fw_cache_invalidate(fc);
	nvme_fw_unlock(fc);
}
