/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_INTERLOCK_H
#define _NVME_FW_INTERLOCK_H

#include "activation.h"

/* How long another tool's uncommitted download counts as an update */
#define NVME_FW_DOWNLOAD_HOLD_MS	30000

enum nvme_fw_sanitize {
	NVME_FW_SAN_UNREAD,
	NVME_FW_SAN_IDLE,
	NVME_FW_SAN_RUNNING,
	NVME_FW_SAN_FAILED,
	NVME_FW_NR_SAN
};

/* The commands that the rules are about */
enum nvme_fw_op {
	NVME_FW_OP_DOWNLOAD,
	NVME_FW_OP_COMMIT,
	NVME_FW_OP_ERASE,	/* a Sanitize that starts an operation */
	NVME_FW_OP_RECOVER,	/* one that leaves a failure or verification state */
	NVME_FW_OP_FORMAT,
	NVME_FW_NR_OPS
};

enum nvme_fw_input_type {
	NVME_FW_IN_BEGIN,	/* a request wants the subsystem */
	NVME_FW_IN_CHECK,	/* it has asked the drive and wants to start */
	NVME_FW_IN_END,		/* it has ended */
	NVME_FW_IN_SEND,	/* a command is about to go to the drive */
	NVME_FW_IN_DONE,	/* a command that was let through has ended */
	NVME_FW_IN_RESET,	/* a controller was reset or removed */
	NVME_FW_IN_SANITIZE,	/* the drive has told its sanitize state */
	NVME_FW_NR_INPUTS
};

enum nvme_fw_verdict {
	NVME_FW_ALLOW,
	NVME_FW_DENY_REQUEST,
	NVME_FW_DENY_FOREIGN,
	NVME_FW_DENY_HOLDS_DATA,
	NVME_FW_DENY_SANITIZING,
	NVME_FW_DENY_SANITIZE_FAILED,
	NVME_FW_DENY_MIXED,
	NVME_FW_DENY_PENDING,
	NVME_FW_DENY_FORMATTING,
	NVME_FW_DENY_HELD,
};

/**
 * struct nvme_fw_input - an event for the state machine
 * @type: which
 * @now_ms: a monotonic clock
 * @op: SEND, DONE: the command
 * @own: SEND, DONE: it belongs to the running request
 * @action: BEGIN, and DONE of a commit: the commit action
 * @image: BEGIN: the request brings an image
 * @has_data: BEGIN: the drive may hold downloaded data
 * @guard: SEND: another tool's command may be refused
 * @pending: SEND: the subsystem's pending reset
 * @activating: SEND: the drive may be in the pause of an activation
 * @held: SEND: the host is about to do something that would cut into a commit
 * @status: DONE: how it ended
 * @sanitize: SANITIZE: the state
 */
struct nvme_fw_input {
	enum nvme_fw_input_type type;
	u64 now_ms;
	enum nvme_fw_op op;
	bool own;
	u8 action;
	bool image;
	bool has_data;
	bool guard;
	enum nvme_fw_pending pending;
	bool activating;
	bool held;
	int status;
	enum nvme_fw_sanitize sanitize;
};

/**
 * struct nvme_fw_interlock - the state of one NVM subsystem
 * @request: a request runs
 * @mixed: another tool's download or commit went out during it
 * @in_flight: commands at the drive, by &enum nvme_fw_op
 * @sanitize: the last known state
 * @holders: controllers that may hold downloaded data
 * @foreign_until_ms: when another tool's download stops counting as active
 */
struct nvme_fw_interlock {
	bool request;
	bool mixed;
	unsigned int in_flight[NVME_FW_NR_OPS];
	enum nvme_fw_sanitize sanitize;
	unsigned int holders;
	u64 foreign_until_ms;
};

bool nvme_fw_classify(const struct nvme_fw_command *cmd, enum nvme_fw_op *op);
enum nvme_fw_verdict nvme_fw_interlock_step(struct nvme_fw_interlock *il, bool *holds_data,
					    const struct nvme_fw_input *in);
bool nvme_fw_interlock_updating(const struct nvme_fw_interlock *il, u64 now_ms);

#endif /* _NVME_FW_INTERLOCK_H */
