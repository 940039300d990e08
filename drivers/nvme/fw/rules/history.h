/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_HISTORY_H
#define _NVME_FW_HISTORY_H

#include <linux/sched.h>
#include <linux/seq_file.h>

#include "interlock.h"

#define NVME_FW_HISTORY_LEN	32

/**
 * struct nvme_fw_record - a command, or the pieces of a download
 * @start_ms: when it was sent, since boot
 * @duration_ms: until its last answer
 * @cdw10: of the command
 * @bytes: of a download
 * @pieces: of a download
 * @instance: the controller's number
 * @pid: the sender
 * @comm: its name
 * @status: the last answer
 * @opcode: of the command
 * @own: it came from a request
 * @refused: it never reached the drive
 */
struct nvme_fw_record {
	u64 start_ms;
	u32 duration_ms;
	u32 cdw10;
	u32 bytes;
	u32 pieces;
	u32 instance;
	pid_t pid;
	char comm[TASK_COMM_LEN];
	s16 status;
	u8 opcode;
	bool own;
	bool refused;
};

/**
 * struct nvme_fw_history - the latest firmware, sanitize and format commands
 * @count: records ever made
 * @ring: the last of them
 */
struct nvme_fw_history {
	u32 count;
	struct nvme_fw_record ring[NVME_FW_HISTORY_LEN];
};

u32 nvme_fw_history_add(struct nvme_fw_history *history, u32 instance,
			const struct nvme_fw_command *cmd, bool own, u16 refusal);
void nvme_fw_history_end(struct nvme_fw_history *history, u32 number, int status);
void nvme_fw_history_show(const struct nvme_fw_history *history, struct seq_file *m);

#endif /* _NVME_FW_HISTORY_H */
