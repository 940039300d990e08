/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_OUTCOME_H
#define _NVME_FW_OUTCOME_H

#include <linux/nvme-fw.h>

enum nvme_fw_result {
	NVME_FW_NONE,
	NVME_FW_STORED,
	NVME_FW_RESET_REQUIRED,
	NVME_FW_ACTIVATED,
	NVME_FW_STORED_NOT_ACTIVATED,
	NVME_FW_INVALID_REQUEST,
	NVME_FW_INVALID_SLOT,
	NVME_FW_READ_ONLY_SLOT,
	NVME_FW_EMPTY_SLOT,
	NVME_FW_IMAGE_UNREADABLE,
	NVME_FW_INVALID_SIZE,
	NVME_FW_INVALID_IMAGE,
	NVME_FW_PROHIBITED,
	NVME_FW_SEQUENCE_ERROR,
	NVME_FW_SANITIZE_IN_PROGRESS,
	NVME_FW_SANITIZE_FAILED,
	NVME_FW_NOT_READY,
	NVME_FW_INTERRUPTED,
	NVME_FW_CANCELED,
	NVME_FW_UNKNOWN,
	NVME_FW_DEVICE_ERROR,
	NVME_FW_UNEXPECTED_REVISION,
	NVME_FW_ACTIVATION_PENDING,
	NVME_FW_ALREADY_STORED,
	NVME_FW_NO_SPARE_SLOT,
	NVME_FW_HASH_MISMATCH,
	NVME_FW_WRONG_REVISION,
	NVME_FW_BUSY,		/* only in the event of a queued request */
	NVME_FW_NR_RESULTS
};

/**
 * struct nvme_fw_outcome - what a result means to the user
 * @word: as shown in "result"
 * @err: what write() returns, unless the cause has an errno of its own
 * @advice: the next step, for the kernel log
 */
struct nvme_fw_outcome {
	const char *word;
	int err;
	const char *advice;
};

extern const struct nvme_fw_outcome nvme_fw_outcomes[NVME_FW_NR_RESULTS];

/* It takes the downloaded data, if there is any. */
static inline bool nvme_fw_action_stores(unsigned int action)
{
	return action != NVME_FW_CA_SELECT && action != NVME_FW_CA_BOOT_SELECT;
}

static inline bool nvme_fw_status_needs_reset(int status)
{
	return status == NVME_SC_FW_NEEDS_CONV_RESET || status == NVME_SC_FW_NEEDS_SUBSYS_RESET ||
	       status == NVME_SC_FW_NEEDS_RESET;
}

/* The drive carried the commit out, though perhaps not its activation. */
static inline bool nvme_fw_commit_accepted(int status)
{
	return !status || nvme_fw_status_needs_reset(status) || status == NVME_SC_FW_NEEDS_MAX_TIME;
}

/* What a request was doing when the drive refused */
enum nvme_fw_step {
	NVME_FW_AT_READING,
	NVME_FW_AT_PIECE,
	NVME_FW_AT_STORE,	/* a commit, after every piece was taken */
	NVME_FW_AT_SELECT,	/* a commit with no image */
};

const char *nvme_fw_advice(enum nvme_fw_result result, int status, enum nvme_fw_step step);
enum nvme_fw_result nvme_fw_failure_result(int status);
enum nvme_fw_result nvme_fw_commit_result(enum nvme_fw_action action, int status);

#endif /* _NVME_FW_OUTCOME_H */
