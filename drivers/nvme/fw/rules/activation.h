/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_ACTIVATION_H
#define _NVME_FW_ACTIVATION_H

#include "decode.h"
#include "outcome.h"

/* From CONTROLLER on, each reset includes the ones before it. */
enum nvme_fw_pending {
	NVME_FW_PENDING_NONE,
	NVME_FW_PENDING_UNKNOWN,
	NVME_FW_PENDING_CONTROLLER,
	NVME_FW_PENDING_CONVENTIONAL,
	NVME_FW_PENDING_SUBSYSTEM,
	NVME_FW_NR_PENDING
};

/* What a reading of the drive showed to have happened */
enum nvme_fw_change {
	NVME_FW_UNCHANGED,
	NVME_FW_TOOK_EFFECT,
	NVME_FW_DROPPED,
	NVME_FW_UNSHOWN,	/* its time is up, and nothing shows either */
};

/**
 * struct nvme_fw_expected - an activation that has yet to show in a reading
 * @active: there is one
 * @slot: its slot; 0 while that is not known
 * @named: NAFS has named @slot
 * @went_down: a controller has stopped being live since
 * @reset: and has come back from a reset
 * @immediate: action 011b succeeded, so no reset should be needed
 * @image: and brought an image, so only a change shows that it runs
 * @overwrite: it rests on the belief that @slot was the active one
 * @seen: the slots have been read since
 * @select: it came from action 010b, which may be a withdrawal
 * @enforced: the drive has refused a Sanitize for it
 */
struct nvme_fw_expected {
	bool active;
	u8 slot;
	bool named;
	bool went_down;
	bool reset;
	bool immediate;
	bool image;
	bool overwrite;
	bool seen;
	bool select;
	bool enforced;
};

/**
 * struct nvme_fw_activation - what is known about a domain's firmware
 * @slots: the last reading
 * @known: there has been one
 * @running: FR at the last reading, even one that did not get the slots
 * @rebased: @slots.running is from such a reading, so @slots.active may be older
 * @replaced: the active slot was overwritten unseen, and no reset has followed
 * @stored: a commit may have replaced an image since
 * @two_spellings: FR differs from the active slot for no known reason
 * @pending: the value of pending_reset
 * @expected: the activation behind @pending
 * @last: how the activation of the latest commit ended, if it has
 */
struct nvme_fw_activation {
	struct nvme_fw_slots slots;
	bool known;
	struct nvme_fw_rev running;
	bool rebased;
	bool replaced;
	bool stored;
	bool two_spellings;
	enum nvme_fw_pending pending;
	struct nvme_fw_expected expected;
	enum nvme_fw_change last;
};

extern const char *const nvme_fw_pending_words[NVME_FW_NR_PENDING];

bool nvme_fw_slot_runs(const struct nvme_fw_slots *slots, unsigned int slot);
void nvme_fw_activation_commit(struct nvme_fw_activation *act, unsigned int action,
			       unsigned int slot, bool image, int status);
void nvme_fw_activation_sanitize(struct nvme_fw_activation *act, int status);
void nvme_fw_activation_down(struct nvme_fw_activation *act);
void nvme_fw_activation_reset(struct nvme_fw_activation *act);
enum nvme_fw_change nvme_fw_activation_read(struct nvme_fw_activation *act,
					    const struct nvme_fw_slots *now, bool overdue);
enum nvme_fw_change nvme_fw_activation_identify(struct nvme_fw_activation *act,
						const struct nvme_fw_rev *running, bool overdue);
enum nvme_fw_pending nvme_fw_activation_blocking(const struct nvme_fw_activation *act);

#endif /* _NVME_FW_ACTIVATION_H */
