// SPDX-License-Identifier: GPL-2.0
/*
 * How far the request on a controller has got, and whether it must stop.
 */
#include "drive.h"

void nvme_fw_job_begin(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_job *job = &fc->job;
	struct nvme_fw_progress last = job->progress;

	last.remaining = 0;
	*job = (struct nvme_fw_job) {
		.running = true,
		.stop = nvme_fw_ctrl_link(fc) == NVME_FW_LIVE ? NVME_FW_NONE : NVME_FW_INTERRUPTED,
		.progress = last,
	};
}

void nvme_fw_job_advance(struct nvme_fw_ctrl *fc, enum nvme_fw_phase phase, size_t remaining)
{
	struct nvme_fw_job *job = &fc->job;

	nvme_fw_lock(fc);
	job->progress.phase = phase;
	job->progress.remaining = remaining;
	nvme_fw_news_changing(fc);
	nvme_fw_unlock(fc);
}

/* Returns whether it sent a commit. */
bool nvme_fw_job_end(struct nvme_fw_ctrl *fc, enum nvme_fw_result result, u16 status, u8 mud)
{
	struct nvme_fw_input in = { .type = NVME_FW_IN_END };
	struct nvme_fw_job *job = &fc->job;

	nvme_fw_subsys_step(fc, &in);
	job->running = false;
	job->lease = NULL;
	job->progress.phase = NVME_FW_IDLE;
	job->progress.requests++;
	job->progress.result = result;
	job->progress.status = status;
	job->progress.mud = mud;
	nvme_fw_news_changed(fc);
	wake_up_all(nvme_fw_waiters(fc));
	return job->commit_sent;
}

/**
 * nvme_fw_job_let_go() - let the controller be removed while the request reads its image
 * @fc: the controller, which a running request otherwise keeps
 * @lease: on the caller's stack. The request and a removal race to clear it.
 *
 * The file may be on a volume that only another drive's hot-plug can bring back.
 *
 * Return: false if the request must stop. After true, @fc is not to be touched
 * until nvme_fw_job_take_back() says so.
 */
bool nvme_fw_job_let_go(struct nvme_fw_ctrl *fc, atomic_t *lease)
{
	struct nvme_fw_job *job = &fc->job;
	bool going_on;

	atomic_set(lease, 1);
	nvme_fw_lock(fc);
	going_on = !job->stop;
	if (going_on)
		job->lease = lease;
	nvme_fw_unlock(fc);
	return going_on;
}

/* Returns false if the request has been ended meanwhile, and @fc may be freed. */
bool nvme_fw_job_take_back(struct nvme_fw_ctrl *fc, atomic_t *lease)
{
	if (!atomic_xchg(lease, 0))
		return false;
	nvme_fw_lock(fc);
	fc->job.lease = NULL;
	nvme_fw_unlock(fc);
	return true;
}

static bool has_ended(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_job *job = &fc->job;
	bool ended;

	nvme_fw_lock(fc);
	if (job->lease && atomic_xchg(job->lease, 0)) {
		nvme_fw_warn(fc, "a request was interrupted while it waited for its image's file; no slot changed");
		nvme_fw_job_end(fc, NVME_FW_INTERRUPTED, 0, 0);
	}
	ended = !job->running;
	nvme_fw_unlock(fc);
	return ended;
}

/**
 * nvme_fw_job_exit() - wait for the request to end, or end one that is reading its image
 * @fc: a controller that is gone, and whose files are. This may be done twice.
 */
void nvme_fw_job_exit(struct nvme_fw_ctrl *fc)
{
	wait_event_idle(*nvme_fw_waiters(fc), has_ended(fc));
}

static void stop_with(struct nvme_fw_ctrl *fc, enum nvme_fw_result result)
{
	struct nvme_fw_job *job = &fc->job;

	if (!job->stop)
		WRITE_ONCE(job->stop, result);
	wake_up_all(nvme_fw_waiters(fc));
}

void nvme_fw_job_interrupt(struct nvme_fw_ctrl *fc)
{
	stop_with(fc, NVME_FW_INTERRUPTED);
}

/**
 * nvme_fw_job_cancel() - stop the request on a controller before its next command
 * @fc: the controller
 *
 * Return: 0, which promises that no commit follows; -EBUSY; or -EINVAL when idle
 */
int nvme_fw_job_cancel(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_job *job = &fc->job;
	int err = 0;

	nvme_fw_lock(fc);
	if (!job->running)
		err = -EINVAL;
	else if (job->commit_sent)
		err = -EBUSY;
	else
		stop_with(fc, NVME_FW_CANCELED);
	nvme_fw_unlock(fc);
	return err;
}

/* The result with which it must end, or NVME_FW_NONE. This needs no lock. */
enum nvme_fw_result nvme_fw_job_stop(struct nvme_fw_ctrl *fc)
{
	return READ_ONCE(fc->job.stop);
}

/* The rules have judged one of its commands, which goes out if they allow it. */
void nvme_fw_job_judged(struct nvme_fw_ctrl *fc, enum nvme_fw_op op, enum nvme_fw_verdict verdict,
			const char *hold)
{
	struct nvme_fw_job *job = &fc->job;

	job->verdict = verdict;
	job->hold = hold;
	job->data_sent |= verdict == NVME_FW_ALLOW && op == NVME_FW_OP_DOWNLOAD;
	job->commit_sent |= verdict == NVME_FW_ALLOW && op == NVME_FW_OP_COMMIT;
}

/* The driver did not take that command after all. */
void nvme_fw_job_unsent(struct nvme_fw_ctrl *fc)
{
	fc->job.commit_sent = false;
}

/* For the request itself, between its commands */
enum nvme_fw_verdict nvme_fw_job_verdict(struct nvme_fw_ctrl *fc, const char **hold)
{
	*hold = fc->job.hold;
	return fc->job.verdict;
}

bool nvme_fw_job_has_sent_data(struct nvme_fw_ctrl *fc)
{
	return fc->job.data_sent;
}

bool nvme_fw_job_is_past_commit(struct nvme_fw_ctrl *fc)
{
	return fc->job.running && fc->job.commit_sent;
}

const struct nvme_fw_progress *nvme_fw_job_progress(struct nvme_fw_ctrl *fc)
{
	return &fc->job.progress;
}
