// SPDX-License-Identifier: GPL-2.0
/*
 * Map NVMe statuses to results, and results to words and errnos.
 */
#include <linux/errno.h>

#include "outcome.h"

const struct nvme_fw_outcome nvme_fw_outcomes[NVME_FW_NR_RESULTS] = {
	[NVME_FW_NONE] = { "none" },
	[NVME_FW_STORED] = { "stored" },
	[NVME_FW_RESET_REQUIRED] = { "reset-required" },
	[NVME_FW_ACTIVATED] = { "activated" },
	[NVME_FW_STORED_NOT_ACTIVATED] = { "stored-not-activated", -ETIME,
		"the image is in the slot: write that slot to activate, then reset" },
	[NVME_FW_INVALID_REQUEST] = { "invalid-request", -EINVAL,
		"write one line: any conditions, a slot, then an image if the file takes one" },
	[NVME_FW_INVALID_SLOT] = { "invalid-slot", -EINVAL,
		"see slot_count; boot partitions are 0 and 1" },
	[NVME_FW_READ_ONLY_SLOT] = { "read-only-slot", -EROFS,
		"choose another slot" },
	[NVME_FW_EMPTY_SLOT] = { "empty-slot", -ENODATA,
		"store an image in it first" },
	[NVME_FW_IMAGE_UNREADABLE] = { "image-unreadable", -EIO,
		"give a regular file, by absolute path or under /lib/firmware" },
	[NVME_FW_INVALID_SIZE] = { "invalid-size", -EINVAL,
		"check the image, max_image_mb and chunk_size" },
	[NVME_FW_INVALID_IMAGE] = { "invalid-image", -ENOEXEC,
		"check that the image is whole and made for this model" },
	[NVME_FW_PROHIBITED] = { "prohibited", -EACCES,
		"the drive may forbid a downgrade, or the boot partition is locked" },
	[NVME_FW_SEQUENCE_ERROR] = { "sequence-error", -EPROTO,
		"a controller reset clears an earlier download; or the active slot is protected" },
	[NVME_FW_SANITIZE_IN_PROGRESS] = { "sanitize-in-progress", -EBUSY,
		"try again when sanitize_state is idle" },
	[NVME_FW_SANITIZE_FAILED] = { "sanitize-failed", -EBUSY,
		"leave the failure state (nvme sanitize --sanact=1) or sanitize again" },
	[NVME_FW_NOT_READY] = { "not-ready", -EAGAIN,
		"try again when the controller is live" },
	[NVME_FW_INTERRUPTED] = { "interrupted", -EAGAIN,
		"no slot changed: try again" },
	[NVME_FW_CANCELED] = { "canceled", -ECANCELED,
		"no slot changed" },
	[NVME_FW_UNKNOWN] = { "unknown", -ETIMEDOUT,
		"read the slots once the drive is back, before you try again" },
	[NVME_FW_DEVICE_ERROR] = { "device-error", -EIO,
		"see nvme error-log" },
	[NVME_FW_UNEXPECTED_REVISION] = { "unexpected-revision", -ESTALE,
		"add that revision to from= if the vendor allows this update from it" },
	[NVME_FW_ACTIVATION_PENDING] = { "activation-pending", -EALREADY,
		"reset the drive, or write the running slot to activate" },
	[NVME_FW_ALREADY_STORED] = { "already-stored", -EEXIST,
		"to try it all the same, write that slot to activate" },
	[NVME_FW_NO_SPARE_SLOT] = { "no-spare-slot", -ENOSPC,
		"name a slot, if you mean to overwrite the running or the selected image" },
	[NVME_FW_HASH_MISMATCH] = { "hash-mismatch", -EBADMSG,
		"check the file; the hash is of the image after any decompression" },
	[NVME_FW_WRONG_REVISION] = { "wrong-revision", -EMEDIUMTYPE,
		"check the image and to=" },
	[NVME_FW_BUSY] = { "busy", -EBUSY,
		"try again when the other update or the Format has ended" },
};

static const char *const invalid_field_advice[] = {
	[NVME_FW_AT_READING] = "invalid field: see nvme error-log",
	[NVME_FW_AT_PIECE] = "invalid field: the piece may need chunk_size or pad_image",
	[NVME_FW_AT_STORE] =
		"invalid field: the drive took every piece, so this may be the wrong image or OEM variant",
	[NVME_FW_AT_SELECT] = "invalid field: the drive does not take this action for that slot",
};

/**
 * nvme_fw_advice() - the next step after a failure, for the kernel log
 * @result: the failure
 * @status: the last NVMe status
 * @step: what that was the status of
 *
 * Return: the text. It names a status that the result's word does not.
 */
const char *nvme_fw_advice(enum nvme_fw_result result, int status, enum nvme_fw_step step)
{
	if (result != NVME_FW_DEVICE_ERROR)
		return nvme_fw_outcomes[result].advice;

	switch (status) {
	case NVME_SC_INVALID_OPCODE:
		return "invalid opcode: the drive does not take this command in its present state";
	case NVME_SC_INVALID_FIELD:
		return invalid_field_advice[step];
	case NVME_SC_INTERNAL:
		return "internal error: see nvme error-log";
	case NVME_FW_SC_LOCKDOWN:
		return "a lockdown prohibits this command: lift it, or power the drive off and on";
	case NVME_SC_OP_DENIED:
		return "operation denied: the drive may be locked; unlock it and try again";
	case NVME_SC_ACCESS_DENIED:
		return "access denied: the drive may be locked; unlock it and try again";
	default:
		if (step == NVME_FW_AT_PIECE)
			return "see nvme error-log; the piece may need chunk_size or pad_image";
		return nvme_fw_outcomes[result].advice;
	}
}

/**
 * nvme_fw_failure_result() - the result of a command that changed nothing
 * @status: not 0
 *
 * Return: the result
 */
enum nvme_fw_result nvme_fw_failure_result(int status)
{
	switch (status) {
	case NVME_SC_FIRMWARE_SLOT:
		return NVME_FW_INVALID_SLOT;
	case NVME_SC_FIRMWARE_IMAGE:
		return NVME_FW_INVALID_IMAGE;
	case NVME_SC_FW_ACTIVATE_PROHIBITED:
	case NVME_FW_SC_BOOT_PROHIBITED:
		return NVME_FW_PROHIBITED;
	case NVME_SC_CMD_SEQ_ERROR:
	case NVME_SC_OVERLAPPING_RANGE:
		return NVME_FW_SEQUENCE_ERROR;
	case NVME_SC_SANITIZE_IN_PROGRESS:
		return NVME_FW_SANITIZE_IN_PROGRESS;
	case NVME_SC_SANITIZE_FAILED:
		return NVME_FW_SANITIZE_FAILED;
	default:
		return status < 0 ? NVME_FW_INTERRUPTED : NVME_FW_DEVICE_ERROR;
	}
}

/**
 * nvme_fw_commit_result() - the result of a commit, going by its status alone
 * @action: the commit action
 * @status: its status
 *
 * Return: the result
 */
enum nvme_fw_result nvme_fw_commit_result(enum nvme_fw_action action, int status)
{
	if (status == NVME_FW_UNANSWERED)
		return NVME_FW_UNKNOWN;
	if (status == NVME_SC_FW_NEEDS_MAX_TIME)
		return NVME_FW_STORED_NOT_ACTIVATED;
	if (nvme_fw_status_needs_reset(status))
		return NVME_FW_RESET_REQUIRED;
	if (status)
		return nvme_fw_failure_result(status);

	switch (action) {
	case NVME_FW_CA_UPDATE:
	case NVME_FW_CA_SELECT:
		return NVME_FW_RESET_REQUIRED;
	case NVME_FW_CA_NOW:
	case NVME_FW_CA_BOOT_SELECT:
		return NVME_FW_ACTIVATED;
	default:
		return NVME_FW_STORED;
	}
}
