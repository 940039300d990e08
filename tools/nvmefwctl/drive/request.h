/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_REQUEST_H
#define NVMEFWCTL_REQUEST_H

#include "drive/drive.h"
#include "drive/image.h"
#include "lib/util.h"

#define CAUSE_SIZE 200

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
	RES_NOT_STORED,
	RES_NOT_ACTIVATED,
	RES_NAMESPACE_LOST,
	RES_CRITICAL_WARNING,
	RES_WITHDRAWN,
	RES_STARTED,	/* only in the state: the attempt has not ended */
	RES_NONE,	/* likewise: there has been none */
	RES_OTHER,
};

/**
 * struct outcome - how a request ended
 * @result: the kind
 * @err: the errno of the write, or 0
 * @status: the NVMe status behind a failure, or 0
 * @all_taken: the drive took every piece of the image before it failed
 * @imageless: the request was only a commit
 * @deferred: the drive declined to activate at once, and will at a reset
 * @unsent: it ended for a reason that says nothing about the drive, or before any command
 * @reverted: the drive took an activation, and runs other firmware
 * @unasked: the errno for which its namespaces could not be identified, or 0
 * @cause: a better text than that of the kind; or empty
 */
struct outcome {
	enum result result;
	int err, status;
	bool all_taken, imageless, deferred, unsent, reverted;
	int unasked;
	char cause[CAUSE_SIZE];
};

struct outcome request_store(const struct drive *d, int slot, const struct image *image);
struct outcome request_update(const struct drive *d, int slot, const struct image *image,
			      bool now);
struct outcome request_activate(const struct drive *d, int slot, bool now, const char *revision);
struct outcome request_reset(struct drive *d);

bool outcome_is_refused_commit(const struct outcome *o);
bool outcome_may_have_changed(const struct outcome *o);
bool outcome_find_harm(struct outcome *o, const struct drive *d, int old_warning, bool ask);
const char *result_word(enum result result);
enum result result_of(const char *word);
enum rc result_rc(enum result result);
void outcome_caution(const struct drive *d, const struct outcome *o);
char *outcome_describe(const struct outcome *o);
enum rc outcome_complain(const struct drive *d, const struct outcome *o);

#endif
