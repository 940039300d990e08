/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_EVIDENCE_H
#define _NVME_FW_EVIDENCE_H

#include "decode.h"

/* All that can be learned about an activation; see Documentation/development/activation.md. */
enum nvme_fw_sign {
	NVME_FW_NO_SIGN,

	/* From a command or a reset */
	NVME_FW_STAGE,
	NVME_FW_SELECT,
	NVME_FW_OVERWRITE,
	NVME_FW_SWITCH_NOW,
	NVME_FW_INSTALL_NOW,
	NVME_FW_ERASE_REFUSED,
	NVME_FW_ERASE_TAKEN,
	NVME_FW_WAS_RESET,

	/* From a reading, about the expected slot */
	NVME_FW_SWITCHED,
	NVME_FW_FELL_BACK,
	NVME_FW_ELSEWHERE,
	NVME_FW_NOT_ACTIVE,
	NVME_FW_RUNS,
	NVME_FW_RUNS_UNSURE,
	NVME_FW_RESTORED,
	NVME_FW_DESELECTED,

	/* The same, once an immediate activation is overdue */
	NVME_FW_ONLY_STAGED,
	NVME_FW_OTHER_RUNS,
	NVME_FW_NO_TRACE,
	NVME_FW_NO_LOG,

	/* From any reading, whatever was expected */
	NVME_FW_READ,
	NVME_FW_NAMED,
	NVME_FW_CLEAN,
	NVME_FW_OVERWRITTEN,
	NVME_FW_DIFFERS,
	NVME_FW_DIFFERS_SURELY,
};

/**
 * struct nvme_fw_evidence - what earlier readings showed, to judge the next one by
 * @slots: the last reading of the slot log
 * @running: FR at the last reading, even one that did not get the log
 * @known: there has been a reading of the log
 * @rebased: @slots.running is from a later reading than @slots.active
 * @stored: a commit may have replaced an image since
 * @surely_replaced: the active slot was overwritten, and no reset has followed
 * @clears_next: a reading has had no NAFS, so this firmware does not just repeat CAFS
 * @two_spellings: FR differs from the active slot for no known reason
 * @spelling: what that slot then showed, unless it was sure to be another image
 * @passed_over: another slot has been selected since
 * @unseen: a commit has stored an image in the active slot, and the log shows no change.
 *	It may be the revision that runs, or one that the drive shows only once it runs.
 */
struct nvme_fw_evidence {
	struct nvme_fw_slots slots;
	struct nvme_fw_rev running;
	bool known;
	bool rebased;
	bool stored;
	bool surely_replaced;
	bool clears_next;
	bool two_spellings;
	struct nvme_fw_rev spelling;
	bool passed_over;
	bool unseen;
};

unsigned int nvme_fw_next_slot(const struct nvme_fw_slots *slots);
unsigned int nvme_fw_only_choice(const struct nvme_fw_slots *slots);

void nvme_fw_evidence_stored(struct nvme_fw_evidence *ev, unsigned int slot);
void nvme_fw_evidence_selected(struct nvme_fw_evidence *ev, unsigned int slot);
void nvme_fw_evidence_identified(struct nvme_fw_evidence *ev, const struct nvme_fw_rev *running);
void nvme_fw_evidence_reset(struct nvme_fw_evidence *ev);
void nvme_fw_evidence_rebase(struct nvme_fw_evidence *ev);
void nvme_fw_evidence_open(struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now,
			   bool expecting);
void nvme_fw_evidence_close(struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now,
			    bool still_storing);

/* Between nvme_fw_evidence_open() and nvme_fw_evidence_close() */
bool nvme_fw_evidence_switched(const struct nvme_fw_evidence *ev, const struct nvme_fw_slots *now);
unsigned int nvme_fw_evidence_chosen(const struct nvme_fw_evidence *ev,
				     const struct nvme_fw_slots *now);
enum nvme_fw_sign nvme_fw_evidence_of_staged(const struct nvme_fw_evidence *ev,
					     const struct nvme_fw_slots *now, unsigned int slot);
enum nvme_fw_sign nvme_fw_evidence_of_immediate(const struct nvme_fw_evidence *ev,
						const struct nvme_fw_slots *now, unsigned int slot,
						bool image, bool overdue);
enum nvme_fw_sign nvme_fw_evidence_of_active(const struct nvme_fw_evidence *ev,
					     const struct nvme_fw_slots *now, bool was_immediate);

enum nvme_fw_sign nvme_fw_evidence_of_revision(const struct nvme_fw_evidence *ev, unsigned int slot,
					       bool image);
bool nvme_fw_evidence_names_active(const struct nvme_fw_evidence *ev);
bool nvme_fw_evidence_names_pending(const struct nvme_fw_evidence *ev);
unsigned int nvme_fw_evidence_running_slot(const struct nvme_fw_evidence *ev);
bool nvme_fw_evidence_is_active(const struct nvme_fw_evidence *ev, unsigned int slot);
bool nvme_fw_evidence_is_behind(const struct nvme_fw_evidence *ev);
bool nvme_fw_evidence_still_runs(const struct nvme_fw_evidence *ev, unsigned int slot);

#endif /* _NVME_FW_EVIDENCE_H */
