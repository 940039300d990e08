// SPDX-License-Identifier: GPL-2.0
/*
 * One request, from the line that was written to its result.
 *
 * nvme_fw_request_run() lists the steps, which run in the writer's task or in the
 * worker of queue.c.
 */
#include <linux/freezer.h>
#include <linux/moduleparam.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <trace/events/nvme_fw.h>

#include "update.h"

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

static int errno_of(struct nvme_fw_ctrl *fc, enum nvme_fw_result result)
{
	if ((result == NVME_FW_INTERRUPTED || result == NVME_FW_UNKNOWN) &&
	    nvme_fw_hold_is_final(fc))
		return -ENODEV;
	return nvme_fw_outcomes[result].err;
}

/* Whether a queued request has done nothing, for a reason that has been told before */
static bool is_old_news(const struct nvme_fw_request *req, enum nvme_fw_result result)
{
	return req->attempt && !req->data_sent && test_bit(result, req->attempt->reported);
}

bool nvme_fw_fail(struct nvme_fw_update *u, enum nvme_fw_result result, const char *fmt, ...)
{
	struct va_format cause = { .fmt = fmt };
	va_list args;

	/* These two promise that no slot has changed. */
	if (u->stored && (result == NVME_FW_INTERRUPTED || result == NVME_FW_CANCELED))
		result = NVME_FW_STORED_NOT_ACTIVATED;
	u->result = result;
	u->err = u->err ?: errno_of(u->fc, result);
	if (is_old_news(&u->fc->request, result))
		return false;

	va_start(args, fmt);
	cause.va = &args;
	nvme_fw_warn(u->fc, "%s: %s: %pV; %s", u->verb->name, nvme_fw_outcomes[result].word, &cause,
		     nvme_fw_advice(result, u->status, u->step));
	va_end(args);
	return false;
}

static bool obey(struct nvme_fw_update *u, enum nvme_fw_verdict verdict, const char *hold)
{
	switch (verdict) {
	case NVME_FW_ALLOW:
		return true;
	case NVME_FW_DENY_SANITIZING:
		return nvme_fw_fail(u, NVME_FW_SANITIZE_IN_PROGRESS,
				    "the drive is being sanitized");
	case NVME_FW_DENY_SANITIZE_FAILED:
		return nvme_fw_fail(u, NVME_FW_SANITIZE_FAILED,
				    "the drive's last sanitize failed");
	case NVME_FW_DENY_FORMATTING:
		return nvme_fw_fail(u, NVME_FW_INTERRUPTED, "another tool's Format came between");
	case NVME_FW_DENY_HELD:
		return nvme_fw_fail(u, NVME_FW_INTERRUPTED, "%s", hold);
	default:
		return nvme_fw_fail(u, NVME_FW_SEQUENCE_ERROR,
				    "another tool's update came between");
	}
}

bool nvme_fw_keep_going(struct nvme_fw_update *u)
{
	enum nvme_fw_result stop = READ_ONCE(u->fc->request.stop);

	if (stop == NVME_FW_CANCELED || fatal_signal_pending(current))
		return nvme_fw_fail(u, NVME_FW_CANCELED, "stopped on request");
	if (stop)
		return nvme_fw_fail(u, stop, "a controller of the drive was reset or removed");
	if (nvme_fw_hold_is_sleep() || freezing(current))
		return nvme_fw_fail(u, NVME_FW_INTERRUPTED, "the system is going to sleep");
	return true;
}

/* A command came to nothing on the host's side. */
bool nvme_fw_fail_on_host(struct nvme_fw_update *u, int status)
{
	const struct nvme_fw_request *req = &u->fc->request;

	if (status == -ENOMEM)
		return nvme_fw_fail(u, NVME_FW_INTERRUPTED, "out of memory");
	return nvme_fw_keep_going(u) && obey(u, req->verdict, req->hold) &&
	       nvme_fw_fail(u, NVME_FW_INTERRUPTED, "the drive did not answer");
}

void nvme_fw_note_status(struct nvme_fw_update *u, int status)
{
	if (status >= 0)
		u->status = status;
	else if (status == NVME_FW_UNANSWERED)
		u->status = NVME_SC_HOST_ABORTED_CMD;
}

void nvme_fw_set_progress(struct nvme_fw_ctrl *fc, enum nvme_fw_phase phase, size_t remaining)
{
	nvme_fw_lock(fc);
	fc->progress.phase = phase;
	fc->progress.remaining = remaining;
	nvme_fw_notify_soon(fc);
	nvme_fw_unlock(fc);
}

static bool check_line(struct nvme_fw_update *u)
{
	return !u->args.refusal || nvme_fw_fail(u, u->args.refusal, "%s", u->args.why);
}

static bool check_live(struct nvme_fw_update *u)
{
	enum nvme_fw_link link = READ_ONCE(u->fc->link);

	if (link == NVME_FW_GONE)
		return nvme_fw_fail(u, NVME_FW_INTERRUPTED, "the controller is being removed");
	return link == NVME_FW_LIVE ||
	       nvme_fw_fail(u, NVME_FW_NOT_READY, "the controller is not live");
}

static bool pin_transport(struct nvme_fw_update *u)
{
	u->pinned = nvme_fw_port_pin(u->fc->port);
	return u->pinned ||
	       nvme_fw_fail(u, NVME_FW_INTERRUPTED, "the transport's driver is being unloaded");
}

static bool check_target(struct nvme_fw_update *u)
{
	const struct nvme_fw_id *id = &u->view.id;
	unsigned int slot = u->args.target;

	nvme_fw_view_get(u->fc, &u->view);
	if (nvme_fw_action_is_boot(u->verb->action))
		return true;
	if (slot > id->slot_count)
		return nvme_fw_fail(u, NVME_FW_INVALID_SLOT, "the drive has no slot %u", slot);
	if (u->verb->image && id->slot1_read_only && (slot == 1 || id->slot_count == 1))
		return nvme_fw_fail(u, NVME_FW_READ_ONLY_SLOT, "slot 1 is read-only");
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

static bool load_image(struct nvme_fw_update *u)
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
		return nvme_fw_keep_going(u);
	err = nvme_fw_image_load(&u->image, asker, name, (size_t)limit_mb * SZ_1M);
	u->err = take_ctrl_back(u->fc, &lease);
	if (u->err) {
		u->fc = NULL;
		return false;
	}

	len = strnlen(name, NVME_FW_NAME_IN_LOG);
	if (err && fatal_signal_pending(current))
		return nvme_fw_keep_going(u);
	u->err = err;
	if (err == -EFBIG)
		return nvme_fw_fail(u, NVME_FW_INVALID_SIZE, "\"%*pE\" is over %u MiB", len, name,
				    limit_mb);
	if (err)
		return nvme_fw_fail(u, NVME_FW_IMAGE_UNREADABLE, "\"%*pE\" gives %pe", len, name,
				    ERR_PTR(err));
	if (!u->image.size || !IS_ALIGNED(u->image.size, sizeof(u32)))
		return nvme_fw_fail(u, NVME_FW_INVALID_SIZE,
				    "\"%*pE\" has %zu bytes, not a positive multiple of 4",
				    len, name, u->image.size);

	nvme_fw_set_progress(u->fc, NVME_FW_DOWNLOADING, u->image.size);
	return true;
}

/* A BMC or another host may have started a sanitize, or changed the slots. */
static bool ask_drive(struct nvme_fw_update *u)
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

	if (!nvme_fw_keep_going(u) || !obey(u, verdict, NULL))
		return false;
	if (err)
		return nvme_fw_fail_on_host(u, NVME_FW_UNSENT);
	if (!last.vouched) {
		nvme_fw_note_status(u, last.status);
		if (last.status < 0)
			return nvme_fw_fail_on_host(u, last.status);
		return nvme_fw_fail(u, NVME_FW_DEVICE_ERROR, "status 0x%03x when reading it",
				    last.status);
	}
	if (!check_target(u))
		return false;

	/* A broken slot log does not stop the update that may mend it. */
	if (u->has_slots && !u->verb->image && !nvme_fw_action_is_boot(u->verb->action) &&
	    nvme_fw_rev_empty(&u->view.slots.slot[u->args.target]))
		return nvme_fw_fail(u, NVME_FW_EMPTY_SLOT, "slot %u holds no image",
				    u->args.target);
	return nvme_fw_check_conditions(u);
}

/* A request that has nothing to do needs no image, which may be long gone. */
static bool ask_drive_first(struct nvme_fw_update *u)
{
	return !u->verb->image || !nvme_fw_is_conditional(&u->args) || ask_drive(u);
}

static void commit(struct nvme_fw_update *u)
{
	enum nvme_fw_action action = u->verb->action;

	if (u->verb->image && nvme_fw_has_to(&u->args)) {
		nvme_fw_commit_wanted(u);
		return;
	}
	/* A commit can take minutes. */
	nvme_fw_image_free(&u->image);
	nvme_fw_conclude(u, action, nvme_fw_send_commit(u, action, u->args.target));
}

/* Called with the subsystem locked */
static void announce_end(struct nvme_fw_ctrl *fc, struct nvme_fw_attempt *attempt,
			 enum nvme_fw_result result, u8 slot, u16 status)
{
	struct nvme_fw_event ev = {
		.type = NVME_FW_EV_FINISHED,
		.result = result,
		.slot = slot,
		.status = status,
		.to = attempt->to,
	};

	set_bit(result, attempt->reported);
	nvme_fw_domain_tell(fc, &ev);
}

/**
 * nvme_fw_request_begin_for() - start a request, unless the drive is busy
 * @fc: the controller
 * @verb: the file that was written
 * @args: the line, even a malformed one; it must last until the request has ended
 * @sender: who wrote it
 * @attempt: if it was queued, or NULL
 *
 * Return: -EBUSY; or 0, which owes a nvme_fw_request_run() and keeps @fc for it
 */
int nvme_fw_request_begin_for(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb,
			      const struct nvme_fw_args *args, const struct nvme_fw_sender *sender,
			      struct nvme_fw_attempt *attempt)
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
			.slot = args->target,
			.image = args->image,
			.sender = *sender,
			.attempt = attempt,
			.remaining_before = fc->progress.remaining,
		};
		if (!args->refusal)
			fc->progress.phase = verb->image ? NVME_FW_DOWNLOADING : NVME_FW_COMMITTING;
		fc->progress.remaining = 0;
		nvme_fw_notify_soon(fc);
		nvme_fw_io_watch_start(fc);
		trace_nvme_fw_request(fc->dev, verb->name, args->target, attempt);
	} else if (!attempt || !test_bit(NVME_FW_BUSY, attempt->reported)) {
		trace_nvme_fw_busy(fc->dev, verb->name);
		nvme_fw_warn(fc, "%s: busy: %s", verb->name, refusals[verdict]);
		if (attempt)
			announce_end(fc, attempt, NVME_FW_BUSY, args->target, 0);
	}
	nvme_fw_unlock(fc);
	return verdict == NVME_FW_ALLOW ? 0 : -EBUSY;
}

/* As nvme_fw_request_begin_for(), for the task that has written the line */
int nvme_fw_request_begin(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb,
			  const struct nvme_fw_args *args)
{
	struct nvme_fw_sender sender = nvme_fw_current_sender();

	return nvme_fw_request_begin_for(fc, verb, args, &sender, NULL);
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
	commit_sent = fc->request.commits_sent;
	nvme_fw_unlock(fc);
	if (!commit_sent)
		nvme_fw_listener->event(fc, &ev);
}

static void show_result(struct nvme_fw_ctrl *fc, enum nvme_fw_result result, u16 status, u8 mud)
{
	fc->progress.requests++;
	fc->progress.result = result;
	fc->progress.status = status;
	fc->progress.mud = mud;
	nvme_fw_notify(fc);
}

/* Called with the subsystem locked */
static void end_request(struct nvme_fw_ctrl *fc, enum nvme_fw_result result, u16 status, u8 mud)
{
	struct nvme_fw_input in = { .type = NVME_FW_IN_END };
	struct nvme_fw_request *req = &fc->request;
	bool needless = !nvme_fw_outcomes[result].err && !req->commits_sent;

	nvme_fw_subsys_step(fc, &in);
	trace_nvme_fw_result(fc->dev, nvme_fw_outcomes[result].word, status);
	req->running = false;
	req->follows_up = false;
	req->lease = NULL;
	fc->progress.phase = NVME_FW_IDLE;
	wake_up_all(&fc->subsys->waiters);

	if (req->attempt && (needless || is_old_news(req, result))) {
		fc->progress.remaining = req->remaining_before;
		nvme_fw_notify(fc);
		return;
	}
	show_result(fc, result, status, mud);
	if (req->attempt)
		announce_end(fc, req->attempt, result, req->slot, status);
}

/**
 * nvme_fw_request_run() - carry out a request that has begun
 * @fc: the controller, which may be freed by the time that this returns
 * @verb: the file that was written
 * @args: the line
 * @final: set to whether it sent a commit or was canceled, so that it must not be repeated
 *
 * Return: 0 or the errno for write()
 */
int nvme_fw_request_run(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb,
			const struct nvme_fw_args *args, bool *final)
{
	struct nvme_fw_update u = { .fc = fc, .verb = verb, .args = *args };

	if (check_line(&u) && check_live(&u) && check_target(&u) && ask_drive_first(&u) &&
	    load_image(&u) && nvme_fw_check_hash(&u) && pin_transport(&u) && ask_drive(&u) &&
	    nvme_fw_send_image(&u) && nvme_fw_keep_going(&u))
		commit(&u);
	nvme_fw_image_free(&u.image);
	if (!u.fc) {
		*final = u.err == -ECANCELED;
		return u.err;
	}
	if (u.result == NVME_FW_INTERRUPTED && u.err == -ENODEV)
		announce_interruption(fc);

	if (u.pinned)
		nvme_fw_port_unpin(fc->port);
	nvme_fw_lock(fc);
	end_request(fc, u.result, u.status, u.mud);
	*final = fc->request.commits_sent || fc->request.canceled;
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
 * @dropped: queued ones have just been dropped
 *
 * Return: 0, which promises that no commit follows; -EBUSY; or -EINVAL when idle
 */
int nvme_fw_request_cancel(struct nvme_fw_ctrl *fc, bool dropped)
{
	struct nvme_fw_ctrl *other, *runner = fc;
	struct nvme_fw_request *req;
	int err = 0;

	nvme_fw_lock(fc);
	/* A rule queues its line on each port, and another's may have come first. */
	nvme_fw_for_each_sibling(other, fc)
		if (dropped && other->request.running && other->request.attempt &&
		    nvme_fw_domain_shared(fc, other))
			runner = other;
	req = &runner->request;

	if (req->running && req->commits_sent) {
		err = -EBUSY;
	} else if (req->running) {
		req->canceled = true;
		if (req->attempt)
			WRITE_ONCE(req->attempt->spent, true);
		nvme_fw_request_stop(runner, NVME_FW_CANCELED);
	} else if (!dropped) {
		err = -EINVAL;
	}
	if (!err && dropped && !fc->request.running)
		show_result(fc, NVME_FW_CANCELED, 0, 0);
	nvme_fw_unlock(fc);
	return err;
}
