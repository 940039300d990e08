// SPDX-License-Identifier: GPL-2.0
/*
 * Ask a drive for its state, with no command that Identify does not promise.
 */
#include <linux/bitfield.h>
#include <linux/slab.h>

#include "reading.h"

static bool succeeded(struct nvme_fw_port *port, struct nvme_fw_reading *r, int status,
		      unsigned long sent)
{
	if (status == NVME_FW_UNANSWERED &&
	    time_after_eq(jiffies, sent + nvme_fw_port_admin_timeout(port)))
		r->timed_out = true;
	r->status = r->status ?: status;
	return !status;
}

static bool read_id(struct nvme_fw_port *port, struct nvme_fw_reading *r)
{
	struct nvme_fw_rev ran = r->id.running;
	struct nvme_id_ctrl *raw = r->buf;
	unsigned long sent = jiffies;
	int err = 0;

	if (!succeeded(port, r, nvme_fw_identify(port, raw), sent))
		return false;
	r->boot_active = nvme_fw_port_boot_active(port);
	if (r->boot_active < 0 && r->boot_active != -EOPNOTSUPP)
		return succeeded(port, r, r->boot_active, sent);

	nvme_fw_decode_id(&r->id, raw);
	/* Domains share firmware_rev, and must not take it from each other at every reading. */
	if (!r->id.domain || r->came_back || !nvme_fw_rev_equal(&ran, &r->id.running))
		err = nvme_fw_port_set_revision(port, raw->fr);
	r->has_id = succeeded(port, r, err, sent);
	return r->has_id;
}

static void read_sanitize_log(struct nvme_fw_port *port, struct nvme_fw_reading *r)
{
	struct nvme_fw_sanitize_log *log = r->buf;
	unsigned long sent = jiffies;
	u32 nsid = r->sanitize_nsid ?: NVME_NSID_ALL;
	int status;

	if (!r->id.sanitize || r->skip_sanitize)
		return;

	status = nvme_fw_get_log(port, NVME_FW_LOG_SANITIZE, nsid, r->id.rae, log, sizeof(*log));
	if (!succeeded(port, r, status, sent))
		return;

	switch (FIELD_GET(NVME_FW_SSTAT_STATUS, le16_to_cpu(log->sstat))) {
	case NVME_FW_SSTAT_RUNNING:
		r->sanitize = NVME_FW_SAN_RUNNING;
		r->progress = le16_to_cpu(log->sprog) * 100 / NVME_FW_SPROG_SCALE;
		break;
	case NVME_FW_SSTAT_FAILED:
		r->sanitize = NVME_FW_SAN_FAILED;
		break;
	default:
		r->sanitize = NVME_FW_SAN_IDLE;
	}
	if (r->sanitize != NVME_FW_SAN_RUNNING)
		r->sanitize_nsid = 0;
}

/* Its fate outranks the sanitize log, which may still show a failure long past. */
static void read_slot_log(struct nvme_fw_port *port, struct nvme_fw_reading *r)
{
	unsigned long sent = jiffies;
	int status;

	status = nvme_fw_get_log(port, NVME_LOG_FW_SLOT, NVME_NSID_ALL, r->id.rae, r->buf,
				 sizeof(*r->slot_log));
	if (status == NVME_SC_SANITIZE_IN_PROGRESS) {
		r->sanitize = NVME_FW_SAN_RUNNING;
	} else if (status == NVME_SC_SANITIZE_FAILED) {
		r->sanitize = NVME_FW_SAN_FAILED;
	} else if (succeeded(port, r, status, sent)) {
		r->slot_log = r->buf;
		/* It may answer this while one namespace is being sanitized. */
		if (!r->sanitize_nsid || !r->id.sanitize)
			r->sanitize = NVME_FW_SAN_IDLE;
	} else if (r->sanitize == NVME_FW_SAN_FAILED) {
		r->sanitize = NVME_FW_SAN_UNREAD;
	}
}

/**
 * nvme_fw_read_drive() - read a drive, in three commands at most
 * @port: the controller
 * @r: what to ask, and the answers. The caller frees @r->buf.
 */
void nvme_fw_read_drive(struct nvme_fw_port *port, struct nvme_fw_reading *r)
{
	r->buf = kzalloc(NVME_IDENTIFY_DATA_SIZE, GFP_KERNEL);
	if (!r->buf) {
		r->status = -ENOMEM;
		return;
	}

	if (r->poll) {
		read_sanitize_log(port, r);
		if (r->sanitize == NVME_FW_SAN_RUNNING || r->timed_out)
			return;
	}
	if (!read_id(port, r))
		return;
	if (!r->poll)
		read_sanitize_log(port, r);
	if (r->sanitize != NVME_FW_SAN_RUNNING && !r->timed_out)
		read_slot_log(port, r);
}
