/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_ACTIVATION_H
#define _NVME_FW_ACTIVATION_H

#include "evidence.h"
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

/* Documentation/development/activation.md explains each. */
enum nvme_fw_state {
	NVME_FW_ST_IDLE,
	NVME_FW_ST_UNEXPLAINED,
	NVME_FW_ST_REPLACED,
	NVME_FW_ST_COMMITTED,
	NVME_FW_ST_SELECTED,
	NVME_FW_ST_OVERWROTE,
	NVME_FW_ST_ENFORCED_UNREAD,
	NVME_FW_ST_WAITING,
	NVME_FW_ST_ENFORCED,
	NVME_FW_ST_RESET,
	NVME_FW_ST_COMMITTED_RESET,
	NVME_FW_ST_SELECTED_RESET,
	NVME_FW_ST_ENFORCED_RESET,
	NVME_FW_ST_SWITCHING,
	NVME_FW_ST_INSTALLING,
	NVME_FW_NR_STATES
};

/**
 * struct nvme_fw_activation - what is known about a domain's firmware; all zeroes at first
 * @state: where its activation stands
 * @pending: the value of pending_reset
 * @slot: the slot that is expected to run next; 0 if none, or not known
 * @knows_selection: the drive has no selection but @slot, even if it names none
 * @serial: moves on with each activation that is expected anew
 * @last: how the activation of the latest commit ended, if it has
 * @evidence: see &struct nvme_fw_evidence
 */
struct nvme_fw_activation {
	enum nvme_fw_state state;
	enum nvme_fw_pending pending;
	u8 slot;
	bool knows_selection;
	unsigned int serial;
	enum nvme_fw_change last;
	struct nvme_fw_evidence evidence;
};

extern const char *const nvme_fw_pending_words[NVME_FW_NR_PENDING];

void nvme_fw_activation_commit(struct nvme_fw_activation *act, unsigned int action,
			       unsigned int slot, bool image, int status);
void nvme_fw_activation_sanitize(struct nvme_fw_activation *act, int status);
unsigned int nvme_fw_activation_down(const struct nvme_fw_activation *act);
void nvme_fw_activation_reset(struct nvme_fw_activation *act, unsigned int serial);
enum nvme_fw_change nvme_fw_activation_read(struct nvme_fw_activation *act,
					    const struct nvme_fw_slots *now, bool overdue);
enum nvme_fw_change nvme_fw_activation_identify(struct nvme_fw_activation *act,
						const struct nvme_fw_rev *running, bool overdue);

unsigned int nvme_fw_activation_slot(const struct nvme_fw_activation *act);
bool nvme_fw_activation_expected(const struct nvme_fw_activation *act);
bool nvme_fw_activation_immediate(const struct nvme_fw_activation *act);
enum nvme_fw_pending nvme_fw_activation_blocking(const struct nvme_fw_activation *act);

/* The last reading of the slot log, or NULL */
static inline const struct nvme_fw_slots *
nvme_fw_activation_slots(const struct nvme_fw_activation *act)
{
	return act->evidence.known ? &act->evidence.slots : NULL;
}

#endif /* _NVME_FW_ACTIVATION_H */
