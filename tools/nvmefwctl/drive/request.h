/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_REQUEST_H
#define NVMEFWCTL_REQUEST_H

#include "drive/drive.h"
#include "drive/image.h"
#include "lib/util.h"

/* The words of fw/result, then those of this tool. */
enum result {
	RES_STORED,
	RES_RESET_REQUIRED,
	RES_ACTIVATED,
	RES_STORED_NOT_ACTIVATED,
	RES_INVALID_REQUEST,
	RES_INVALID_SLOT,
	RES_READ_ONLY_SLOT,
	RES_EMPTY_SLOT,
	RES_IMAGE_UNREADABLE,
	RES_INVALID_SIZE,
	RES_INVALID_IMAGE,
	RES_PROHIBITED,
	RES_SEQUENCE_ERROR,
	RES_SANITIZE_IN_PROGRESS,
	RES_SANITIZE_FAILED,
	RES_NOT_READY,
	RES_INTERRUPTED,
	RES_CANCELED,
	RES_UNKNOWN,
	RES_DEVICE_ERROR,

	RES_BUSY,
	RES_DENIED,
	RES_LOST,
	RES_WRONG_REVISION,
	RES_NOT_ACTIVATED,
	RES_OTHER,
};

/**
 * struct outcome - how a request ended
 * @result: the kind
 * @err: the errno of the write, or 0
 * @status: the NVMe status behind a failure, or 0
 * @all_taken: the drive took every piece of the image before it failed
 * @deferred: the drive declined to activate at once, and will at a reset
 */
struct outcome {
	enum result result;
	int err, status;
	bool all_taken, deferred;
};

struct outcome request_store(const struct drive *d, int slot, const struct image *image);
struct outcome request_update(const struct drive *d, int slot, const struct image *image,
			      bool now);
struct outcome request_activate(const struct drive *d, int slot, bool now);
bool request_drive_answers(struct drive *d);

const char *result_word(enum result result);
enum rc result_rc(enum result result);
bool result_left_drive_alone(enum result result);
enum rc outcome_complain(const struct drive *d, const struct outcome *o);

#endif
