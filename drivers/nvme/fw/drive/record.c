// SPDX-License-Identifier: GPL-2.0
/*
 * The record of who flashed what: a line in the kernel log for each commit of any
 * tool, and the tracepoints.
 */
#include <linux/audit.h>
#include <linux/bitfield.h>
#include <linux/cred.h>

#include "internal.h"

#define CREATE_TRACE_POINTS
#include <trace/events/nvme_fw.h>

/* The block layer may hand a command to a worker, which says nothing of who sent it. */
struct nvme_fw_sender nvme_fw_current_sender(void)
{
	struct nvme_fw_sender sender = { };

	if (!in_task() || (current->flags & PF_KTHREAD))
		return sender;
	strscpy(sender.comm, current->comm, sizeof(sender.comm));
	sender.pid = task_tgid_nr(current);
	sender.uid = current_uid();
	sender.login_uid = audit_get_loginuid(current);
	return sender;
}

/* A commit is going to the drive. Its line has to wait for the status. */
void nvme_fw_record_send(struct nvme_fw_ctrl *fc, const struct nvme_fw_passage *passage)
{
	unsigned int i = fc->stats.sent[NVME_FW_OP_COMMIT] % ARRAY_SIZE(fc->committers);

	fc->committers[i].note = passage->note;
	fc->committers[i].sender = passage->own ? fc->request.sender : nvme_fw_current_sender();
}

static const struct nvme_fw_sender *find_sender(struct nvme_fw_ctrl *fc,
						const struct nvme_fw_passage *passage)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(fc->committers) && !passage->late; i++)
		if (fc->committers[i].note == passage->note && fc->committers[i].sender.pid)
			return &fc->committers[i].sender;
	return NULL;
}

static void describe_sender(char *text, size_t size, const struct nvme_fw_sender *sender)
{
	char comm[NVME_FW_TEXT_SIZE(TASK_COMM_LEN)];
	int len;

	if (!sender) {
		strscpy(text, "an unknown process", size);
		return;
	}
	len = scnprintf(text, size, "%s[%d], uid %u",
			nvme_fw_escape(comm, sender->comm, strnlen(sender->comm, TASK_COMM_LEN)),
			sender->pid, from_kuid_munged(&init_user_ns, sender->uid));
	if (uid_valid(sender->login_uid))
		scnprintf(text + len, size - len, ", login uid %u",
			  from_kuid_munged(&init_user_ns, sender->login_uid));
}

/**
 * nvme_fw_record_commit() - log a commit that went to the drive
 * @fc: the controller
 * @passage: the commit
 * @status: how it ended
 *
 * Only root can commit, and a record must have no gaps, so no rate limit applies.
 */
void nvme_fw_record_commit(struct nvme_fw_ctrl *fc, const struct nvme_fw_passage *passage,
			   int status)
{
	u32 cdw10 = passage->cmd.cdw10, action = FIELD_GET(NVME_FW_COMMIT_ACTION, cdw10);
	const struct nvme_fw_sender *sender = find_sender(fc, passage);
	const char *image = passage->own ? fc->request.image : NULL;
	char serial[NVME_FW_TEXT_SIZE(NVME_FW_SERIAL_LEN)], who[128], answer[16] = "no answer";
	bool boot = nvme_fw_action_is_boot(action);
	u32 target = FIELD_GET(NVME_FW_COMMIT_SLOT, cdw10);

	if (boot)
		target = FIELD_GET(NVME_FW_COMMIT_BPID, cdw10);
	trace_nvme_fw_commit(fc->dev, action, target, status, sender ? sender->pid : 0);

	nvme_fw_escape(serial, fc->id.serial, sizeof(fc->id.serial));
	describe_sender(who, sizeof(who), sender);
	if (status >= 0)
		snprintf(answer, sizeof(answer), "status 0x%03x", (u16)status);
	dev_info(fc->dev, "nvme-fw: commit: serial %s, %s %u, action %u, %s, by %s%s%*pE%s\n",
		 fc->domain ? serial : "unknown", boot ? "boot partition" : "slot", target, action,
		 answer, who, image ? ", image \"" : "",
		 image ? (int)strnlen(image, NVME_FW_NAME_IN_LOG) : 0, image ?: "",
		 image ? "\"" : "");
}
