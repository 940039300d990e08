// SPDX-License-Identifier: GPL-2.0
/*
 * One request, from the line that was written to its result.
 *
 * nvme_fw_request_run() lists the steps, which run in the writer's task.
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
#include "internal.h"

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
 * @fc: its controller; NULL if the request was ended while it read its image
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

static int errno_of(struct nvme_fw_ctrl *fc, enum nvme_fw_result result)
{
	if ((result == NVME_FW_INTERRUPTED || result == NVME_FW_UNKNOWN) &&
	    nvme_fw_hold_is_final(fc))
		return -ENODEV;
	return nvme_fw_outcomes[result].err;
}

static __printf(3, 4) bool fail(struct update *u, enum nvme_fw_result result, const char *fmt, ...)
{
	const struct nvme_fw_outcome *outcome = &nvme_fw_outcomes[result];
	struct va_format cause = { .fmt = fmt };
	va_list args;

	u->result = result;
	u->err = u->err ?: errno_of(u->fc, result);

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
	enum nvme_fw_result stop = READ_ONCE(u->fc->request.stop);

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
	const struct nvme_fw_request *req = &u->fc->request;

	if (status == -ENOMEM)
		return fail(u, NVME_FW_INTERRUPTED, "out of memory");
	return keep_going(u) && obey(u, req->verdict, req->hold) &&
	       fail(u, NVME_FW_INTERRUPTED, "the drive did not answer");
}

static void note_status(struct update *u, int status)
{
	if (status >= 0)
		u->status = status;
	else if (status == NVME_FW_UNANSWERED)
		u->status = NVME_SC_HOST_ABORTED_CMD;
}

static void set_progress(struct nvme_fw_ctrl *fc, enum nvme_fw_phase phase, size_t remaining)
{
	nvme_fw_lock(fc);
	fc->progress.phase = phase;
	fc->progress.remaining = remaining;
	nvme_fw_notify_soon(fc);
	nvme_fw_unlock(fc);
}

static bool parse(struct update *u, char *line, size_t len)
{
	enum nvme_fw_result refusal = nvme_fw_parse(u->verb, line, len, &u->args);

	if (refusal)
		return fail(u, refusal, "%s", u->args.why);
	set_progress(u->fc, u->verb->image ? NVME_FW_DOWNLOADING : NVME_FW_COMMITTING, 0);
	return true;
}

static bool check_live(struct update *u)
{
	enum nvme_fw_link link = READ_ONCE(u->fc->link);

	if (link == NVME_FW_GONE)
		return fail(u, NVME_FW_INTERRUPTED, "the controller is being removed");
	return link == NVME_FW_LIVE || fail(u, NVME_FW_NOT_READY, "the controller is not live");
}

static bool pin_transport(struct update *u)
{
	u->pinned = nvme_fw_port_pin(u->fc->port);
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

/* The value of a lease that nobody has ended */
#define LEASED	1

/**
 * let_ctrl_go() - let others end the request while it reads its image
 * @fc: the controller, which a running request otherwise keeps
 * @lease: on the caller's stack. The request and whoever stops it race to change
 *	this; the latter leaves the errno for write() there.
 *
 * The file may be on a volume that only another drive's hot-plug can bring back.
 *
 * Return: false if the request must stop. After true, @fc is not to be touched
 * until take_ctrl_back() says so.
 */
static bool let_ctrl_go(struct nvme_fw_ctrl *fc, atomic_t *lease)
{
	bool going_on;

	atomic_set(lease, LEASED);
	nvme_fw_lock(fc);
	going_on = !fc->request.stop;
	if (going_on)
		fc->request.lease = lease;
	nvme_fw_unlock(fc);
	return going_on;
}

/* Returns 0; or the errno with which the request has been ended, and then @fc may be freed. */
static int take_ctrl_back(struct nvme_fw_ctrl *fc, atomic_t *lease)
{
	int was = atomic_xchg(lease, 0);

	if (was != LEASED)
		return was;
	nvme_fw_lock(fc);
	fc->request.lease = NULL;
	nvme_fw_unlock(fc);
	return 0;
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

	strscpy(asker, dev_name(u->fc->dev), sizeof(asker));
	if (!let_ctrl_go(u->fc, &lease))
		return keep_going(u);
	err = nvme_fw_image_load(&u->image, asker, name, (size_t)limit_mb * SZ_1M);
	u->err = take_ctrl_back(u->fc, &lease);
	if (u->err) {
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

	set_progress(u->fc, NVME_FW_DOWNLOADING, u->image.size);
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
	status = nvme_fw_download(u->fc->port, data, piece->offset, piece->len);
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
			    READ_ONCE(u->fc->max_transfer));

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
			set_progress(u->fc, NVME_FW_DOWNLOADING, remaining);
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
		if ((fresh || u->has_slots) && u->view.running_slot == u->args.target)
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
	window = u->fc->subsys->window.until - get_jiffies_64();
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

	set_progress(u->fc, NVME_FW_COMMITTING, 0);
	u->step = u->verb->image ? NVME_FW_AT_STORE : NVME_FW_AT_SELECT;
	status = nvme_fw_commit(u->fc->port, action, u->args.target, &result);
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
		[NVME_FW_DENY_HOLDS_DATA] =
			"the drive may hold downloaded data, which this would store; reset the controller that took it, or use activate; on a fabric, store an image first",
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
	in.has_data = nvme_fw_download_is_held(fc);
	verdict = nvme_fw_subsys_step(fc, &in);
	if (verdict == NVME_FW_ALLOW) {
		fc->request = (struct nvme_fw_request) {
			.running = true,
			.stop = fc->link == NVME_FW_LIVE ? NVME_FW_NONE : NVME_FW_INTERRUPTED,
		};
		fc->progress.remaining = 0;
		nvme_fw_io_watch_start(fc);
	}
	nvme_fw_unlock(fc);

	if (verdict == NVME_FW_ALLOW)
		return 0;
	nvme_fw_warn(fc, "%s: busy: %s", verb->name, refusals[verdict]);
	return -EBUSY;
}

/*
 * ENODEV does not say whether a commit was sent, and fw/result goes with the
 * controller. Its device is still there, as the removal waits for the request.
 */
static void announce_interruption(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_event ev = { .type = NVME_FW_EV_INTERRUPTED };
	bool commit_sent;

	nvme_fw_lock(fc);
	ev.running = fc->id.running;
	commit_sent = fc->request.commit_sent;
	nvme_fw_unlock(fc);
	if (!commit_sent)
		nvme_fw_listener->event(fc, &ev);
}

/* Called with the subsystem locked */
static void end_request(struct nvme_fw_ctrl *fc, enum nvme_fw_result result, u16 status, u8 mud)
{
	struct nvme_fw_input in = { .type = NVME_FW_IN_END };

	nvme_fw_subsys_step(fc, &in);
	fc->request.running = false;
	fc->request.lease = NULL;
	fc->progress.phase = NVME_FW_IDLE;
	fc->progress.requests++;
	fc->progress.result = result;
	fc->progress.status = status;
	fc->progress.mud = mud;
	nvme_fw_notify(fc);
	wake_up_all(&fc->subsys->waiters);
}

/**
 * nvme_fw_request_run() - carry out a request that has begun
 * @fc: the controller, which may be freed by the time that this returns
 * @verb: the file that was written
 * @line: what was written, and a NUL; it is changed
 * @len: its size
 * @final: set to whether it sent a commit or was canceled, so that it must not be repeated
 *
 * Return: 0 or the errno for write()
 */
int nvme_fw_request_run(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb, char *line,
			size_t len, bool *final)
{
	struct update u = { .fc = fc, .verb = verb };
	bool ready;

	ready = parse(&u, line, len) && check_live(&u) && check_target(&u) && load_image(&u) &&
		pin_transport(&u) && ask_drive(&u) && download(&u);
	nvme_fw_image_free(&u.image);
	if (!u.fc) {
		*final = u.err == -ECANCELED;
		return u.err;
	}
	if (ready && keep_going(&u))
		send_commit(&u);
	if (u.result == NVME_FW_INTERRUPTED && u.err == -ENODEV)
		announce_interruption(fc);

	if (u.pinned)
		nvme_fw_port_unpin(fc->port);
	nvme_fw_lock(fc);
	end_request(fc, u.result, u.status, u.mud);
	*final = fc->request.commit_sent || fc->request.canceled;
	nvme_fw_unlock(fc);
	return u.err;
}

static bool has_ended(struct nvme_fw_ctrl *fc)
{
	bool ended;

	nvme_fw_lock(fc);
	ended = !fc->request.running;
	nvme_fw_unlock(fc);
	return ended;
}

/**
 * nvme_fw_request_flush() - wait for the request to end
 * @fc: a controller that is gone, and whose files are. This may be done twice.
 */
void nvme_fw_request_flush(struct nvme_fw_ctrl *fc)
{
	wait_event_idle(fc->subsys->waiters, has_ended(fc));
}

/**
 * nvme_fw_request_stop() - have the request end before its next command
 * @fc: its controller
 * @result: how, unless it must stop already
 *
 * One that is reading its image ends here, as its file may never answer.
 */
void nvme_fw_request_stop(struct nvme_fw_ctrl *fc, enum nvme_fw_result result)
{
	struct nvme_fw_request *req = &fc->request;

	if (!req->stop)
		WRITE_ONCE(req->stop, result);
	if (req->lease && atomic_cmpxchg(req->lease, LEASED, errno_of(fc, result)) == LEASED) {
		nvme_fw_warn(fc, "a request was %s while it waited for its image's file; no slot changed",
			     nvme_fw_outcomes[result].word);
		end_request(fc, result, 0, 0);
	}
	wake_up_all(&fc->subsys->waiters);
}

/**
 * nvme_fw_request_cancel() - stop the request on a controller before its next command
 * @fc: the controller
 *
 * Return: 0, which promises that no commit follows; -EBUSY; or -EINVAL when idle
 */
int nvme_fw_request_cancel(struct nvme_fw_ctrl *fc)
{
	int err = 0;

	nvme_fw_lock(fc);
	if (!fc->request.running) {
		err = -EINVAL;
	} else if (fc->request.commit_sent) {
		err = -EBUSY;
	} else {
		fc->request.canceled = true;
		nvme_fw_request_stop(fc, NVME_FW_CANCELED);
	}
	nvme_fw_unlock(fc);
	return err;
}
