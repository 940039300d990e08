// SPDX-License-Identifier: GPL-2.0
/*
 * The rules between firmware updates, Sanitize and Format, as one state machine.
 */
#include <linux/bitfield.h>

#include "interlock.h"

/**
 * nvme_fw_classify() - whether the rules are about an admin command
 * @cmd: the command
 * @op: set to its kind if so
 *
 * Return: true if so
 */
bool nvme_fw_classify(const struct nvme_fw_command *cmd, enum nvme_fw_op *op)
{
	u32 action = FIELD_GET(NVME_FW_SANACT, cmd->cdw10);

	switch (cmd->opcode) {
	case nvme_admin_download_fw:
		*op = NVME_FW_OP_DOWNLOAD;
		return true;
	case nvme_admin_activate_fw:
		*op = NVME_FW_OP_COMMIT;
		return true;
	case nvme_admin_format_nvm:
		*op = NVME_FW_OP_FORMAT;
		return true;
	case nvme_admin_sanitize_nvm:
	case NVME_FW_OPC_SANITIZE_NS:
		if (action == NVME_FW_SANACT_EXIT_FAILURE || action == NVME_FW_SANACT_EXIT_VERIFY)
			*op = NVME_FW_OP_RECOVER;
		else
			*op = NVME_FW_OP_ERASE;
		return true;
	default:
		return false;
	}
}

/**
 * nvme_fw_interlock_updating() - whether any tool is in the middle of an update
 * @il: the subsystem
 * @now_ms: the clock of &struct nvme_fw_input
 *
 * Return: true if so
 */
bool nvme_fw_interlock_updating(const struct nvme_fw_interlock *il, u64 now_ms)
{
	return il->request || il->in_flight[NVME_FW_OP_DOWNLOAD] ||
	       il->in_flight[NVME_FW_OP_COMMIT] || now_ms < il->foreign_until_ms;
}

static void set_holds_data(struct nvme_fw_interlock *il, bool *holds_data, bool holds)
{
	il->holders += holds - *holds_data;
	*holds_data = holds;
}

static enum nvme_fw_verdict begin(struct nvme_fw_interlock *il, const struct nvme_fw_input *in)
{
	if (il->request)
		return NVME_FW_DENY_REQUEST;
	if (nvme_fw_interlock_updating(il, in->now_ms))
		return NVME_FW_DENY_FOREIGN;
	if (il->in_flight[NVME_FW_OP_FORMAT])
		return NVME_FW_DENY_FORMATTING;
	/* Action 011b stores whatever was downloaded before it. */
	if (in->action == NVME_FW_CA_NOW && !in->image && in->has_data)
		return NVME_FW_DENY_HOLDS_DATA;

	il->request = true;
	return NVME_FW_ALLOW;
}

static enum nvme_fw_verdict judge_own(const struct nvme_fw_interlock *il)
{
	if (il->in_flight[NVME_FW_OP_ERASE] || il->sanitize == NVME_FW_SAN_RUNNING)
		return NVME_FW_DENY_SANITIZING;
	if (il->sanitize == NVME_FW_SAN_FAILED)
		return NVME_FW_DENY_SANITIZE_FAILED;
	if (il->in_flight[NVME_FW_OP_FORMAT])
		return NVME_FW_DENY_FORMATTING;
	return il->mixed ? NVME_FW_DENY_MIXED : NVME_FW_ALLOW;
}

static enum nvme_fw_verdict judge_foreign(const struct nvme_fw_interlock *il,
					  const struct nvme_fw_input *in)
{
	if (!in->guard || in->op == NVME_FW_OP_RECOVER)
		return NVME_FW_ALLOW;
	/* A new erase may be the only way out of the failure state. */
	if (in->op == NVME_FW_OP_ERASE && il->sanitize == NVME_FW_SAN_FAILED)
		return NVME_FW_ALLOW;
	if (il->request)
		return NVME_FW_DENY_REQUEST;
	if ((in->op == NVME_FW_OP_ERASE || in->op == NVME_FW_OP_FORMAT) &&
	    (in->activating || nvme_fw_interlock_updating(il, in->now_ms)))
		return NVME_FW_DENY_FOREIGN;
	if (in->op == NVME_FW_OP_ERASE && in->pending >= NVME_FW_PENDING_CONTROLLER)
		return NVME_FW_DENY_PENDING;
	return NVME_FW_ALLOW;
}

static enum nvme_fw_verdict send(struct nvme_fw_interlock *il, const struct nvme_fw_input *in)
{
	enum nvme_fw_verdict verdict = in->own ? judge_own(il) : judge_foreign(il, in);

	if (verdict != NVME_FW_ALLOW)
		return verdict;
	if (in->op == NVME_FW_OP_COMMIT && in->held && (in->own || in->guard))
		return NVME_FW_DENY_HELD;

	il->in_flight[in->op]++;
	if (il->request && !in->own &&
	    (in->op == NVME_FW_OP_DOWNLOAD || in->op == NVME_FW_OP_COMMIT))
		il->mixed = true;
	return NVME_FW_ALLOW;
}

static void done(struct nvme_fw_interlock *il, bool *holds_data, const struct nvme_fw_input *in)
{
	il->in_flight[in->op]--;
	if (in->status == NVME_FW_UNSENT)
		return;

	switch (in->op) {
	case NVME_FW_OP_DOWNLOAD:
		/* Even a piece that failed may have been kept in part. */
		set_holds_data(il, holds_data, true);
		if (!in->own)
			il->foreign_until_ms = in->now_ms + NVME_FW_DOWNLOAD_HOLD_MS;
		break;
	case NVME_FW_OP_COMMIT:
		il->foreign_until_ms = 0;
		if (nvme_fw_commit_accepted(in->status) && nvme_fw_action_stores(in->action))
			set_holds_data(il, holds_data, false);
		break;
	case NVME_FW_OP_ERASE:
		if (!in->status)
			il->sanitize = NVME_FW_SAN_RUNNING;
		break;
	default:
		break;
	}
}

/**
 * nvme_fw_interlock_step() - feed an event to the state machine
 * @il: the subsystem
 * @holds_data: the state of the controller on which the event happened
 * @in: the event
 *
 * Return: the verdict. An event that is denied changes nothing.
 */
enum nvme_fw_verdict nvme_fw_interlock_step(struct nvme_fw_interlock *il, bool *holds_data,
					    const struct nvme_fw_input *in)
{
	switch (in->type) {
	case NVME_FW_IN_BEGIN:
		return begin(il, in);
	case NVME_FW_IN_CHECK:
		return il->in_flight[NVME_FW_OP_RECOVER] ? NVME_FW_DENY_SANITIZING : judge_own(il);
	case NVME_FW_IN_END:
		il->request = false;
		il->mixed = false;
		break;
	case NVME_FW_IN_SEND:
		return send(il, in);
	case NVME_FW_IN_DONE:
		done(il, holds_data, in);
		break;
	case NVME_FW_IN_RESET:
		set_holds_data(il, holds_data, false);
		if (!il->holders)
			il->foreign_until_ms = 0;
		break;
	case NVME_FW_IN_SANITIZE:
		il->sanitize = in->sanitize;
		break;
	default:
		break;
	}
	return NVME_FW_ALLOW;
}
