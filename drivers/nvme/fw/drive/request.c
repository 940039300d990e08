// SPDX-License-Identifier: GPL-2.0
/*
 * One request, from the line that was written to its result.
 *
 * Each step returns true to go on, or sets the result and returns false.
 */
#include <linux/bitfield.h>
#include <linux/freezer.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/vmalloc.h>

#include "../rules/plan.h"
#include "cache.h"
#include "domain.h"
#include "hold.h"
#include "image.h"
#include "request.h"
#include "subsystem.h"
#include "timeouts.h"
#include "view.h"
#include "window.h"

static unsigned int max_image_mb = 256;

/* The firmware loader counts bytes in an int. */
static int set_max_image_mb(const char *val, const struct kernel_param *kp)
{
	return param_set_uint_minmax(val, kp, 1, INT_MAX / SZ_1M);
}

static const struct kernel_param_ops max_image_mb_ops = {
	.set = set_max_image_mb,
	.get = param_get_uint,
};
module_param_cb(max_image_mb, &max_image_mb_ops, &max_image_mb, 0644);
MODULE_PARM_DESC(max_image_mb, "The largest image in MiB, 1 to 2047 (default 256)");

/**
 * struct update - a running request
 * @fc: its controller; NULL if that went away while the image was read
 * @verb: the file that was written
 * @args: the line
 * @view: the drive's values and the settings
 * @image: the image, until it has been sent
 * @pinned: it keeps the transport loaded
 * @has_slots: the reading before it got the slot log
 * @step: what it is doing
 * @result: how it ended
 * @err: for write()
 * @status: its last NVMe status
 * @mud: from its commit
 */
struct update {
	struct nvme_fw_ctrl *fc;
	const struct nvme_fw_verb *verb;
	struct nvme_fw_args args;
	struct nvme_fw_view view;
	struct nvme_fw_image image;
	bool pinned;
	bool has_slots;
	enum nvme_fw_step step;
	enum nvme_fw_result result;
	int err;
	u16 status;
	u8 mud;
};

static __printf(3, 4) bool fail(struct update *u, enum nvme_fw_result result, const char *fmt, ...)
{
	const struct nvme_fw_outcome *outcome = &nvme_fw_outcomes[result];
	struct va_format cause = { .fmt = fmt };
	va_list args;

	u->result = result;
	u->err = u->err ?: outcome->err;
	if ((result == NVME_FW_INTERRUPTED || result == NVME_FW_UNKNOWN) &&
	    nvme_fw_hold_is_final(u->fc))
		u->err = -ENODEV;

	va_start(args, fmt);
	cause.va = &args;
	nvme_fw_warn(u->fc, "%s: %s: %pV; %s", u->verb->name, outcome->word, &cause,
		     nvme_fw_advice(result, u->status, u->step));
	va_end(args);
	return false;
}

static bool obey(struct update *u, enum nvme_fw_verdict verdict, const char *hold)
{
	switch (verdict) {
	case NVME_FW_ALLOW:
		return true;
	case NVME_FW_DENY_SANITIZING:
		return fail(u, NVME_FW_SANITIZE_IN_PROGRESS, "the drive is being sanitized");
	case NVME_FW_DENY_SANITIZE_FAILED:
		return fail(u, NVME_FW_SANITIZE_FAILED, "the drive's last sanitize failed");
	case NVME_FW_DENY_FORMATTING:
		return fail(u, NVME_FW_INTERRUPTED, "another tool's Format came between");
	case NVME_FW_DENY_HELD:
		return fail(u, NVME_FW_INTERRUPTED, "%s", hold);
	default:
		return fail(u, NVME_FW_SEQUENCE_ERROR, "another tool's update came between");
	}
}

static bool keep_going(struct update *u)
{
	enum nvme_fw_result stop = nvme_fw_job_stop(u->fc);

	if (stop == NVME_FW_CANCELED || fatal_signal_pending(current))
		return fail(u, NVME_FW_CANCELED, "stopped on request");
	if (stop)
		return fail(u, stop, "a controller of the drive was reset or removed");
	if (nvme_fw_hold_is_sleep() || freezing(current))
		return fail(u, NVME_FW_INTERRUPTED, "the system is going to sleep");
	return true;
}

/* A command came to nothing on the host's side. */
static bool fail_on_host(struct update *u, int status)
{
	const char *hold;
	enum nvme_fw_verdict verdict = nvme_fw_job_verdict(u->fc, &hold);

	if (status == -ENOMEM)
		return fail(u, NVME_FW_INTERRUPTED, "out of memory");
	return keep_going(u) && obey(u, verdict, hold) &&
	       fail(u, NVME_FW_INTERRUPTED, "the drive did not answer");
}

static void note_status(struct update *u, int status)
{
	if (status >= 0)
		u->status = status;
	else if (status == NVME_FW_UNANSWERED)
		u->status = NVME_SC_HOST_ABORTED_CMD;
}

static bool parse(struct update *u, char *line, size_t len)
{
	enum nvme_fw_result refusal = nvme_fw_parse(u->verb, line, len, &u->args);

	if (refusal)
		return fail(u, refusal, "%s", u->args.why);
	nvme_fw_job_advance(u->fc, u->verb->image ? NVME_FW_DOWNLOADING : NVME_FW_COMMITTING, 0);
	return true;
}

static bool check_live(struct update *u)
{
	enum nvme_fw_link link = nvme_fw_ctrl_link(u->fc);

	if (link == NVME_FW_GONE)
		return fail(u, NVME_FW_INTERRUPTED, "the controller is being removed");
	return link == NVME_FW_LIVE || fail(u, NVME_FW_NOT_READY, "the controller is not live");
}

static bool pin_transport(struct update *u)
{
	u->pinned = nvme_fw_port_pin(nvme_fw_ctrl_port(u->fc));
	return u->pinned ||
	       fail(u, NVME_FW_INTERRUPTED, "the transport's driver is being unloaded");
}

static bool check_target(struct update *u)
{
	const struct nvme_fw_id *id = &u->view.id;
	unsigned int slot = u->args.target;

	nvme_fw_view_get(u->fc, &u->view);
	if (nvme_fw_action_is_boot(u->verb->action))
		return true;
	if (slot > id->slot_count)
		return fail(u, NVME_FW_INVALID_SLOT, "the drive has no slot %u", slot);
	if (u->verb->image && id->slot1_read_only && (slot == 1 || id->slot_count == 1))
		return fail(u, NVME_FW_READ_ONLY_SLOT, "slot 1 is read-only");
	return true;
}

static bool load_image(struct update *u)
{
	unsigned int limit_mb = READ_ONCE(max_image_mb);
	const char *name = u->args.image;
	char asker[sizeof("nvme2147483647")];
	atomic_t lease;
	int len, err;

	if (!name)
		return true;

	strscpy(asker, dev_name(nvme_fw_ctrl_dev(u->fc)), sizeof(asker));
	if (!nvme_fw_job_let_go(u->fc, &lease))
		return keep_going(u);
	err = nvme_fw_image_load(&u->image, asker, name, (size_t)limit_mb * SZ_1M);
	if (!nvme_fw_job_take_back(u->fc, &lease)) {
		u->fc = NULL;
		return false;
	}

	/* Leave room in the log's line for the cause. */
	len = strnlen(name, 128);
	if (err && fatal_signal_pending(current))
		return keep_going(u);
	u->err = err;
	if (err == -EFBIG)
		return fail(u, NVME_FW_INVALID_SIZE, "\"%*pE\" is over %u MiB", len, name,
			    limit_mb);
	if (err)
		return fail(u, NVME_FW_IMAGE_UNREADABLE, "\"%*pE\" gives %pe", len, name,
			    ERR_PTR(err));
	if (!u->image.size || !IS_ALIGNED(u->image.size, sizeof(u32)))
		return fail(u, NVME_FW_INVALID_SIZE,
			    "\"%*pE\" has %zu bytes, not a positive multiple of 4", len, name,
			    u->image.size);

	nvme_fw_job_advance(u->fc, NVME_FW_DOWNLOADING, u->image.size);
	return true;
}

/* A BMC or another host may have started a sanitize, or changed the slots. */
static bool ask_drive(struct update *u)
{
	struct nvme_fw_input check = { .type = NVME_FW_IN_CHECK };
	struct nvme_fw_ctrl *fc = u->fc;
	struct nvme_fw_last_reading last;
	enum nvme_fw_verdict verdict;
	int err;

	err = nvme_fw_cache_refresh(fc, true);
	last = nvme_fw_cache_last(fc);
	u->has_slots = last.has_slots;

	nvme_fw_lock(fc);
	verdict = nvme_fw_subsys_step(fc, &check);
	nvme_fw_unlock(fc);

	if (!keep_going(u) || !obey(u, verdict, NULL))
		return false;
	if (err)
		return fail_on_host(u, NVME_FW_UNSENT);
	if (!last.vouched) {
		note_status(u, last.status);
		if (last.status < 0)
			return fail_on_host(u, last.status);
		return fail(u, NVME_FW_DEVICE_ERROR, "status 0x%03x when reading it", last.status);
	}
	if (!check_target(u))
		return false;

	/* A broken slot log does not stop the update that may mend it. */
	if (u->has_slots && !u->verb->image && !nvme_fw_action_is_boot(u->verb->action) &&
	    nvme_fw_rev_empty(&u->view.slots.slot[u->args.target]))
		return fail(u, NVME_FW_EMPTY_SLOT, "slot %u holds no image", u->args.target);
	return true;
}

static bool send_piece(struct update *u, const struct nvme_fw_piece *piece, void *bounce)
{
	const void *data = u->image.data + piece->offset;
	int status;

	if (piece->data < piece->len || !PAGE_ALIGNED(data)) {
		memcpy_and_pad(bounce, piece->len, data, piece->data, 0xff);
		data = bounce;
	}

	u->step = NVME_FW_AT_PIECE;
	status = nvme_fw_download(nvme_fw_ctrl_port(u->fc), data, piece->offset, piece->len);
	note_status(u, status);
	if (status < 0)
		return fail_on_host(u, status);
	if (status)
		return fail(u, nvme_fw_failure_result(status),
			    "status 0x%03x for the %u bytes at offset %zu", status, piece->len,
			    piece->offset);
	return true;
}

static bool download(struct update *u)
{
	u32 chunk_size = u->view.setting[NVME_FW_CHUNK_SIZE];
	size_t remaining = u->image.size;
	struct nvme_fw_piece piece = { };
	struct nvme_fw_plan plan;
	void *bounce = NULL;
	bool ok = true;

	if (!u->verb->image)
		return true;
	if (!chunk_size)
		return fail(u, NVME_FW_INVALID_SIZE,
			    "the admin queue takes no more than %u bytes at a time",
			    nvme_fw_ctrl_max_transfer(u->fc));

	plan = nvme_fw_plan(u->image.size, chunk_size, u->view.id.granularity,
			    u->view.setting[NVME_FW_PAD_IMAGE]);
	/* Other pieces go to the drive straight from the image's pages. */
	if (plan.total > plan.size || !PAGE_ALIGNED(plan.chunk) || !PAGE_ALIGNED(u->image.data)) {
		bounce = __vmalloc(plan.chunk, GFP_KERNEL | __GFP_NOWARN);
		if (!bounce)
			return fail_on_host(u, -ENOMEM);
	}

	while (ok && nvme_fw_next_piece(&plan, &piece)) {
		ok = keep_going(u) && send_piece(u, &piece, bounce);
		if (ok) {
			remaining -= piece.data;
			nvme_fw_job_advance(u->fc, NVME_FW_DOWNLOADING, remaining);
		}
	}
	vfree(bounce);
	return ok;
}

static void confirm_immediate(struct update *u)
{
	if (u->view.last == NVME_FW_TOOK_EFFECT)
		return;
	if (u->view.last == NVME_FW_DROPPED)
		fail(u, NVME_FW_DEVICE_ERROR, "the drive reported success, but runs another image");
	else if (u->view.last == NVME_FW_UNSHOWN)
		fail(u, NVME_FW_UNKNOWN,
		     "the drive reported success, but nothing shows that this image runs");
	else if (u->view.pending >= NVME_FW_PENDING_CONTROLLER)
		u->result = NVME_FW_RESET_REQUIRED;
	else
		fail(u, NVME_FW_UNKNOWN,
		     "the drive reported success, and has not shown what it runs");
}

/*
 * Drives have confirmed activations that never took place, so go by what runs.
 * @fresh: the drive has been read since the commit.
 */
static void confirm(struct update *u, bool fresh)
{
	nvme_fw_view_get(u->fc, &u->view);
	switch (u->verb->action) {
	case NVME_FW_CA_SELECT:
		if ((fresh || u->has_slots) && nvme_fw_slot_runs(&u->view.slots, u->args.target))
			u->result = NVME_FW_ACTIVATED;
		break;
	case NVME_FW_CA_NOW:
		confirm_immediate(u);
		break;
	case NVME_FW_CA_BOOT_SELECT:
		if (u->view.boot_active != u->args.target)
			fail(u, fresh ? NVME_FW_DEVICE_ERROR : NVME_FW_UNKNOWN,
			     "the drive reported success, but does not show that partition as active");
		break;
	default:
		break;
	}
}

/* In jiffies, after a commit that succeeded */
static unsigned long longest_pause(struct update *u)
{
	u32 mtfa_ms = min_t(u32, u->view.id.max_activation_ms, NVME_FW_ACTIVATE_MAX_MS);
	s64 window;

	if (u->verb->action != NVME_FW_CA_NOW)
		return 0;
	nvme_fw_lock(u->fc);
	window = nvme_fw_window_until(u->fc) - get_jiffies_64();
	nvme_fw_unlock(u->fc);
	/* The core gives a pause MTFA or the admin timeout, if it hears of it. */
	return max_t(s64, window, msecs_to_jiffies(mtfa_ms) + nvme_fw_default_pause() + 1);
}

static void send_commit(struct update *u)
{
	enum nvme_fw_action action = u->verb->action;
	bool fresh = false;
	u32 result = 0;
	int status;

	nvme_fw_job_advance(u->fc, NVME_FW_COMMITTING, 0);
	u->step = u->verb->image ? NVME_FW_AT_STORE : NVME_FW_AT_SELECT;
	status = nvme_fw_commit(nvme_fw_ctrl_port(u->fc), action, u->args.target, &result);
	note_status(u, status);
	if (u->view.id.mud)
		u->mud = FIELD_GET(NVME_FW_COMMIT_MUD, result);

	u->result = nvme_fw_commit_result(action, status);
	if (status == NVME_FW_UNANSWERED)
		fail(u, u->result, "the commit was never answered");
	else if (status < 0)
		fail_on_host(u, status);
	else if (nvme_fw_outcomes[u->result].err)
		fail(u, u->result, "status 0x%03x for the commit", status);

	if (nvme_fw_commit_accepted(status))
		fresh = nvme_fw_cache_after_commit(u->fc, status ? 0 : longest_pause(u));
	if (!status)
		confirm(u, fresh);
}

/**
 * nvme_fw_request_begin() - start a request, unless the drive is busy
 * @fc: the controller
 * @verb: the file that was written
 *
 * Return: -EBUSY; or 0, which owes a nvme_fw_request_run() and keeps @fc for it
 */
int nvme_fw_request_begin(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb)
{
	static const char *const refusals[] = {
		[NVME_FW_DENY_REQUEST] =
			"another request is running; wait for it, or write 1 to its fw/cancel",
		[NVME_FW_DENY_FOREIGN] =
			"another tool is updating the drive; wait for its commit, or 30 s after its last download",
		[NVME_FW_DENY_LEFTOVER] =
			"the drive may hold downloaded data, which this would store; reset the controller that took it, or use activate",
		[NVME_FW_DENY_FORMATTING] =
			"the drive is being formatted; wait for that to end",
	};
	struct nvme_fw_input in = {
		.type = NVME_FW_IN_BEGIN,
		.action = verb->action,
		.image = verb->image,
	};
	enum nvme_fw_verdict verdict;

	nvme_fw_lock(fc);
	verdict = nvme_fw_subsys_step(fc, &in);
	if (verdict == NVME_FW_ALLOW) {
		nvme_fw_job_begin(fc);
		nvme_fw_io_watch_start(fc);
	}
	nvme_fw_unlock(fc);

	if (verdict == NVME_FW_ALLOW)
		return 0;
	nvme_fw_warn(fc, "%s: busy: %s", verb->name, refusals[verdict]);
	return -EBUSY;
}

/* Returns whether it sent a commit. */
static bool end(struct update *u)
{
	struct nvme_fw_ctrl *fc = u->fc;
	bool committed;

	if (u->pinned)
		nvme_fw_port_unpin(nvme_fw_ctrl_port(fc));
	nvme_fw_lock(fc);
	committed = nvme_fw_job_end(fc, u->result, u->status, u->mud);
	nvme_fw_unlock(fc);
	return committed;
}

/**
 * nvme_fw_request_run() - carry out a request that has begun
 * @fc: the controller, which may be freed by the time that this returns
 * @verb: the file that was written
 * @line: what was written, and a NUL; it is changed
 * @len: its size
 * @committed: set to whether it sent a commit
 *
 * Return: 0 or the errno for write()
 */
int nvme_fw_request_run(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb, char *line,
			size_t len, bool *committed)
{
	struct update u = { .fc = fc, .verb = verb };
	bool ready;

	*committed = false;
	ready = parse(&u, line, len) && check_live(&u) && check_target(&u) && load_image(&u) &&
		pin_transport(&u) && ask_drive(&u) && download(&u);
	nvme_fw_image_free(&u.image);
	if (!u.fc)
		return -ENODEV;
	if (ready && keep_going(&u))
		send_commit(&u);

	*committed = end(&u);
	return u.err;
}

/*
 * How far the request on a controller has got, and whether it must stop.
 */
#include "internal.h"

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
