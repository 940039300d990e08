/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_READING_H
#define _NVME_FW_READING_H

#include "../rules/interlock.h"
#include "controller.h"

/**
 * struct nvme_fw_reading - one round of questions to a drive
 * @poll: in: stop after the sanitize log if that says it still runs
 * @came_back: in: the core has been through a reset or a pause since the last one
 * @skip_sanitize: in: the interlock vouches that none has begun
 * @sanitize_nsid: in and out: the namespace being sanitized, or 0
 * @id: in: from the last reading; out: from this one, if @has_id
 * @has_id: Identify worked
 * @boot_active: as nvme_fw_port_boot_active(), if @has_id
 * @sanitize: NVME_FW_SAN_UNREAD if the drive did not tell
 * @progress: of the sanitize, in percent
 * @slot_log: NULL if the drive did not give it
 * @status: the first failure, or 0. A refusal during sanitize is none.
 * @timed_out: a command hung, so the core has reset the controller
 * @buf: for the drive's data
 */
struct nvme_fw_reading {
	bool poll;
	bool came_back;
	bool skip_sanitize;
	u32 sanitize_nsid;
	struct nvme_fw_id id;
	bool has_id;
	int boot_active;
	enum nvme_fw_sanitize sanitize;
	u8 progress;
	const struct nvme_fw_slot_info_log *slot_log;
	int status;
	bool timed_out;
	void *buf;
};

void nvme_fw_read_drive(struct nvme_fw_port *port, struct nvme_fw_reading *r);

#endif /* _NVME_FW_READING_H */
