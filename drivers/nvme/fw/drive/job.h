/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_JOB_H
#define _NVME_FW_JOB_H

#include "../rules/interlock.h"
#include "controller.h"

enum nvme_fw_phase {
	NVME_FW_IDLE,
	NVME_FW_DOWNLOADING,
	NVME_FW_COMMITTING,
};

/**
 * struct nvme_fw_progress - what a controller shows of its requests
 * @phase: of the running one
 * @remaining: bytes of its image
 * @requests: how many have ended
 * @result: of the last
 * @status: its last NVMe status
 * @mud: from its commit
 */
struct nvme_fw_progress {
	enum nvme_fw_phase phase;
	size_t remaining;
	unsigned int requests;
	enum nvme_fw_result result;
	u16 status;
	u8 mud;
};

/**
 * struct nvme_fw_job - the request on a controller, as others see and steer it
 * @running: there is one
 * @data_sent: it has sent a piece of an image
 * @commit_sent: it can no longer be stopped
 * @stop: the result with which it must end, or NVME_FW_NONE
 * @verdict: what the rules said to its last command
 * @hold: why no commit could start, if that is what they said
 * @lease: while it reads its image; see nvme_fw_job_let_go()
 * @progress: see &struct nvme_fw_progress
 */
struct nvme_fw_job {
	bool running;
	bool data_sent;
	bool commit_sent;
	enum nvme_fw_result stop;
	enum nvme_fw_verdict verdict;
	const char *hold;
	atomic_t *lease;
	struct nvme_fw_progress progress;
};

bool nvme_fw_job_let_go(struct nvme_fw_ctrl *fc, atomic_t *lease);
bool nvme_fw_job_take_back(struct nvme_fw_ctrl *fc, atomic_t *lease);
void nvme_fw_job_exit(struct nvme_fw_ctrl *fc);
int nvme_fw_job_cancel(struct nvme_fw_ctrl *fc);
void nvme_fw_job_advance(struct nvme_fw_ctrl *fc, enum nvme_fw_phase phase, size_t remaining);
enum nvme_fw_result nvme_fw_job_stop(struct nvme_fw_ctrl *fc);
enum nvme_fw_verdict nvme_fw_job_verdict(struct nvme_fw_ctrl *fc, const char **hold);

/* Under nvme_fw_lock() */
void nvme_fw_job_begin(struct nvme_fw_ctrl *fc);
bool nvme_fw_job_end(struct nvme_fw_ctrl *fc, enum nvme_fw_result result, u16 status, u8 mud);
void nvme_fw_job_interrupt(struct nvme_fw_ctrl *fc);
void nvme_fw_job_judged(struct nvme_fw_ctrl *fc, enum nvme_fw_op op, enum nvme_fw_verdict verdict,
			const char *hold);
void nvme_fw_job_unsent(struct nvme_fw_ctrl *fc);
bool nvme_fw_job_has_sent_data(struct nvme_fw_ctrl *fc);
bool nvme_fw_job_is_past_commit(struct nvme_fw_ctrl *fc);
const struct nvme_fw_progress *nvme_fw_job_progress(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_JOB_H */
