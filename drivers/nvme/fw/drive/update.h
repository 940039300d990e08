/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the steps of a request share. Each step that returns a bool returns true to
 * go on, or sets the result and returns false.
 */
#ifndef _NVME_FW_DRIVE_UPDATE_H
#define _NVME_FW_DRIVE_UPDATE_H

#include "internal.h"

/**
 * struct nvme_fw_update - a running request
 * @fc: its controller; NULL if the request was ended while it read its image
 * @verb: the file that was written
 * @args: the line, with the slot that its words lead to
 * @view: the drive's values and the settings
 * @before: what its conditions were checked against
 * @image: the image
 * @pinned: it keeps the transport loaded
 * @has_slots: the reading before it got the slot log
 * @fresh: the drive has been read since its last commit
 * @stored: its image is in the slot, and a second commit is to activate that
 * @step: what it is doing
 * @result: how it ended
 * @err: for write()
 * @status: its last NVMe status
 * @mud: from its commit
 */
struct nvme_fw_update {
	struct nvme_fw_ctrl *fc;
	const struct nvme_fw_verb *verb;
	struct nvme_fw_args args;
	struct nvme_fw_view view;
	struct nvme_fw_facts before;
	struct nvme_fw_image image;
	bool pinned;
	bool has_slots;
	bool fresh;
	bool stored;
	enum nvme_fw_step step;
	enum nvme_fw_result result;
	int err;
	u16 status;
	u8 mud;
};

/* request.c */
__printf(3, 4)
bool nvme_fw_fail(struct nvme_fw_update *u, enum nvme_fw_result result, const char *fmt, ...);
bool nvme_fw_fail_on_host(struct nvme_fw_update *u, int status);
bool nvme_fw_keep_going(struct nvme_fw_update *u);
void nvme_fw_note_status(struct nvme_fw_update *u, int status);
void nvme_fw_set_progress(struct nvme_fw_ctrl *fc, enum nvme_fw_phase phase, size_t remaining);

/* transfer.c */
bool nvme_fw_send_image(struct nvme_fw_update *u);
int nvme_fw_send_commit(struct nvme_fw_update *u, enum nvme_fw_action action, unsigned int target);
void nvme_fw_conclude(struct nvme_fw_update *u, enum nvme_fw_action action, int status);

/* conditional.c */
bool nvme_fw_is_conditional(const struct nvme_fw_args *args);
bool nvme_fw_check_conditions(struct nvme_fw_update *u);
bool nvme_fw_check_hash(struct nvme_fw_update *u);
void nvme_fw_commit_wanted(struct nvme_fw_update *u);

#endif /* _NVME_FW_DRIVE_UPDATE_H */
