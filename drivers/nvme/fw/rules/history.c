// SPDX-License-Identifier: GPL-2.0
/*
 * A record of the latest commands, for debugfs. The caller does the locking.
 */
#include <linux/bitfield.h>
#include <linux/ktime.h>

#include "history.h"

#define IN_FLIGHT	(-EINPROGRESS)

static u64 now_ms(void)
{
	return ktime_to_ms(ktime_get());
}

static u32 kept(const struct nvme_fw_history *history)
{
	return min_t(u32, history->count, NVME_FW_HISTORY_LEN);
}

/* Find the download that @piece goes on with, looking past refused commands. */
static bool find_download(const struct nvme_fw_history *history,
			  const struct nvme_fw_record *piece, u32 *number)
{
	const struct nvme_fw_record *rec;
	u32 age;

	for (age = 1; age <= kept(history); age++) {
		*number = history->count - age;
		rec = &history->ring[*number % NVME_FW_HISTORY_LEN];
		if (!rec->refused)
			return rec->opcode == piece->opcode && rec->instance == piece->instance &&
			       rec->own == piece->own && (!rec->status || rec->status == IN_FLIGHT);
	}
	return false;
}

/**
 * nvme_fw_history_add() - record a command of the current task
 * @history: the subsystem's
 * @instance: the controller's number
 * @cmd: the command
 * @own: it comes from a request
 * @refusal: the status with which it was refused, or 0 if it is being sent
 *
 * Return: the number to pass to nvme_fw_history_end()
 */
u32 nvme_fw_history_add(struct nvme_fw_history *history, u32 instance,
			const struct nvme_fw_command *cmd, bool own, u16 refusal)
{
	struct nvme_fw_record new = {
		.start_ms = now_ms(),
		.cdw10 = cmd->cdw10,
		.instance = instance,
		.pid = task_tgid_nr(current),
		.opcode = cmd->opcode,
		.own = own,
		.refused = refusal,
	};
	struct nvme_fw_record *rec;
	u32 number;

	if (new.opcode != nvme_admin_download_fw || !cmd->cdw11 || refusal ||
	    !find_download(history, &new, &number)) {
		number = history->count++;
		strscpy(new.comm, current->comm, sizeof(new.comm));
		history->ring[number % NVME_FW_HISTORY_LEN] = new;
	}

	rec = &history->ring[number % NVME_FW_HISTORY_LEN];
	rec->status = refusal ?: IN_FLIGHT;
	rec->bytes += (new.cdw10 + 1) * sizeof(u32);
	rec->pieces++;
	return number;
}

/**
 * nvme_fw_history_end() - record how a command ended
 * @history: the subsystem's
 * @number: from nvme_fw_history_add(); the record may be gone by now
 * @status: its status
 */
void nvme_fw_history_end(struct nvme_fw_history *history, u32 number, int status)
{
	struct nvme_fw_record *rec = &history->ring[number % NVME_FW_HISTORY_LEN];

	if (history->count - number > NVME_FW_HISTORY_LEN)
		return;
	rec->status = status;
	rec->duration_ms = now_ms() - rec->start_ms;
}

static void show_command(const struct nvme_fw_record *rec, struct seq_file *m)
{
	unsigned int action = FIELD_GET(NVME_FW_COMMIT_ACTION, rec->cdw10);

	if (rec->opcode == nvme_admin_download_fw)
		seq_printf(m, "download bytes=%u pieces=%u", rec->bytes, rec->pieces);
	else if (rec->opcode == nvme_admin_format_nvm)
		seq_puts(m, "format");
	else if (rec->opcode != nvme_admin_activate_fw)
		seq_printf(m, "sanitize%s action=%lu",
			   rec->opcode == NVME_FW_OPC_SANITIZE_NS ? "-ns" : "",
			   FIELD_GET(NVME_FW_SANACT, rec->cdw10));
	else if (nvme_fw_action_is_boot(action))
		seq_printf(m, "commit action=%u bpid=%lu", action,
			   FIELD_GET(NVME_FW_COMMIT_BPID, rec->cdw10));
	else
		seq_printf(m, "commit action=%u slot=%lu", action,
			   FIELD_GET(NVME_FW_COMMIT_SLOT, rec->cdw10));
}

static void show_status(const struct nvme_fw_record *rec, struct seq_file *m)
{
	if (rec->status == IN_FLIGHT)
		seq_puts(m, " status=in-flight");
	else if (rec->status == NVME_FW_UNSENT)
		seq_puts(m, " status=unsent");
	else if (rec->status < 0)
		seq_puts(m, " status=unanswered");
	else
		seq_printf(m, " status=0x%03x%s", rec->status, rec->refused ? " refused" : "");
}

/**
 * nvme_fw_history_show() - print the records, oldest first
 * @history: the subsystem's
 * @m: where to
 */
void nvme_fw_history_show(const struct nvme_fw_history *history, struct seq_file *m)
{
	char comm[NVME_FW_TEXT_SIZE(TASK_COMM_LEN)];
	const struct nvme_fw_record *rec;
	u32 number, ms;
	u64 seconds;

	for (number = history->count - kept(history); number != history->count; number++) {
		rec = &history->ring[number % NVME_FW_HISTORY_LEN];
		seconds = div_u64_rem(rec->start_ms, MSEC_PER_SEC, &ms);
		seq_printf(m, "%llu.%03u nvme%u %s[%d] %s ", seconds, ms, rec->instance,
			   nvme_fw_escape(comm, rec->comm, sizeof(rec->comm)), rec->pid,
			   rec->own ? "sysfs" : "passthru");
		show_command(rec, m);
		show_status(rec, m);
		seq_printf(m, " duration=%ums\n", rec->duration_ms);
	}
}
