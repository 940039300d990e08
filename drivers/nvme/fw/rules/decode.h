/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_DECODE_H
#define _NVME_FW_DECODE_H

#include <linux/nvme-fw.h>
#include <linux/string.h>

/* Room for @len bytes that all need an escape */
#define NVME_FW_TEXT_SIZE(len)	(4 * (len) + 1)
#define NVME_FW_REV_TEXT	NVME_FW_TEXT_SIZE(NVME_FW_REV_LEN)

/**
 * struct nvme_fw_rev - a firmware revision
 * @bytes: padded with NULs, whichever padding the drive used
 */
struct nvme_fw_rev {
	char bytes[NVME_FW_REV_LEN];
};

/**
 * struct nvme_fw_id - what Identify Controller says about firmware
 * @running: FR
 * @serial: SN, as the drive pads it
 * @granularity: FWUG in bytes; 0 if not reported
 * @max_activation_ms: MTFA
 * @max_commit_ms: MPTFAWR, for a commit that activates at once; 0 if not reported
 * @drive: a hash of the vendor, the serial number, the model and the NQN
 * @cntlid: the controller's identifier in it
 * @domain: 0 unless the subsystem has several
 * @slot_count: 1 to 7
 * @slot1_read_only: slot 1 takes no image
 * @no_reset: it can activate without a reset
 * @mud: commits report overlapping updates
 * @update: it has Download and Commit
 * @sanitize: it has Sanitize and its log
 * @rae: a log can be read without clearing its event
 */
struct nvme_fw_id {
	struct nvme_fw_rev running;
	char serial[NVME_FW_SERIAL_LEN];
	u32 granularity;
	u32 max_activation_ms;
	u32 max_commit_ms;
	u32 drive;
	u16 cntlid;
	u16 domain;
	u8 slot_count;
	bool slot1_read_only;
	bool no_reset;
	bool mud;
	bool update;
	bool sanitize;
	bool rae;
};

/**
 * struct nvme_fw_slots - one reading of a domain's firmware
 * @slot: by slot number; [0] is always empty
 * @running: FR, read together with the log
 * @active: CAFS
 * @next: NAFS
 * @read_only: no controller of the domain has the firmware commands
 * @sealed: that, or the active slot is a read-only one
 */
struct nvme_fw_slots {
	struct nvme_fw_rev slot[NVME_FW_MAX_SLOTS + 1];
	struct nvme_fw_rev running;
	u8 active;
	u8 next;
	bool read_only;
	bool sealed;
};

static inline bool nvme_fw_rev_equal(const struct nvme_fw_rev *a, const struct nvme_fw_rev *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static inline bool nvme_fw_rev_empty(const struct nvme_fw_rev *rev)
{
	return !memchr_inv(rev, 0, sizeof(*rev));
}

bool nvme_fw_rev_alike(const struct nvme_fw_rev *a, const struct nvme_fw_rev *b);
bool nvme_fw_parse_byte(u8 *byte, const char *text);
bool nvme_fw_rev_parse(struct nvme_fw_rev *rev, const char *text);
char *nvme_fw_escape(char *text, const char *bytes, size_t len);
char *nvme_fw_rev_text(char *text, const struct nvme_fw_rev *rev);
void nvme_fw_decode_id(struct nvme_fw_id *id, const struct nvme_id_ctrl *raw);
void nvme_fw_decode_slots(struct nvme_fw_slots *slots, const struct nvme_fw_slot_info_log *raw,
			  const struct nvme_fw_id *id);

#endif /* _NVME_FW_DECODE_H */
