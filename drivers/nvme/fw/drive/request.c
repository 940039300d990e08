// SPDX-License-Identifier: GPL-2.0
/*
 * One request, from the line that was written to its result.
 *
 * Each step returns true to go on, or sets the result and returns false.
 */
#include <linux/bitfield.h>
#include <linux/freezer.h>
#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/vmalloc.h>

#include "../fw.h"
#include "image.h"

/**
 * struct update - a running request
 * @fc: its controller
 * @verb: the file that was written
 * @args: the line
 * @view: the drive's values and the settings
 * @image: the image, until it has been sent
 * @transport: the module that it holds, or NULL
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
	struct module *transport;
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

static bool obey(struct update *u, enum nvme_fw_verdict verdict)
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
		return fail(u, NVME_FW_INTERRUPTED, "%s", u->fc->job.hold);
	default:
		return fail(u, NVME_FW_SEQUENCE_ERROR, "another tool's update came between");
	}
}

static bool keep_going(struct update *u)
{
	enum nvme_fw_result stop = READ_ONCE(u->fc->job.stop);

	if (stop == NVME_FW_CANCELED || fatal_signal_pending(current))
		return fail(u, NVME_FW_CANCELED, "stopped on request");
	if (stop)
		return fail(u, stop, "a controller of the drive was reset or removed");
	if (freezing(current))
		return fail(u, NVME_FW_INTERRUPTED, "the system is going to sleep");
	return true;
}

/* A command came to nothing on the host's side. */
static bool fail_on_host(struct update *u, int status)
{
	if (status == -ENOMEM)
		return fail(u, NVME_FW_INTERRUPTED, "out of memory");
	return keep_going(u) && obey(u, READ_ONCE(u->fc->job.verdict)) &&
	       fail(u, NVME_FW_INTERRUPTED, "the drive did not answer");
}

static void note_status(struct update *u, int status)
{
	if (status >= 0)
		u->status = status;
	else if (status == NVME_FW_UNANSWERED)
		u->status = NVME_SC_HOST_ABORTED_CMD;
}

static void set_progress(struct update *u, enum nvme_fw_phase phase, size_t remaining)
{
	struct nvme_fw_ctrl *fc = u->fc;

	spin_lock_irq(&fc->subsys->lock);
	fc->progress.phase = phase;
	fc->progress.remaining = remaining;
	nvme_fw_notify_soon(fc);
	spin_unlock_irq(&fc->subsys->lock);
}

static bool parse(struct update *u, char *line, size_t len)
{
	enum nvme_fw_result refusal = nvme_fw_parse(u->verb, line, len, &u->args);

	if (refusal)
		return fail(u, refusal, "%s", u->args.why);
	set_progress(u, u->verb->image ? NVME_FW_DOWNLOADING : NVME_FW_COMMITTING, 0);
	return true;
}

static bool check_live(struct update *u)
{
	enum nvme_fw_link link = READ_ONCE(u->fc->link);

	if (link == NVME_FW_GONE)
		return fail(u, NVME_FW_INTERRUPTED, "the controller is being removed");
	return link == NVME_FW_LIVE || fail(u, NVME_FW_NOT_READY, "the controller is not live");
}

/* Unloading a fabric's driver deletes its controllers, past every hook. */
static bool hold_transport(struct update *u)
{
	struct module *transport = nvme_fw_core_transport(u->fc->dev);

	if (nvme_fw_is_pci(u->fc))
		return true;
	if (!try_module_get(transport))
		return fail(u, NVME_FW_INTERRUPTED, "the transport's driver is being unloaded");
	u->transport = transport;
	return true;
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
	unsigned int limit_mb = READ_ONCE(nvme_fw_max_image_mb);
	const char *name = u->args.image;
	int len, err;

	if (!name)
		return true;

	/* Leave room in the log's line for the cause. */
	len = strnlen(name, 128);
	err = nvme_fw_image_load(&u->image, u->fc->dev, name, (size_t)limit_mb * SZ_1M);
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

	set_progress(u, NVME_FW_DOWNLOADING, u->image.size);
	return true;
}

/* A BMC or another host may have started a sanitize, or changed the slots. */
static bool ask_drive(struct update *u)
{
	struct nvme_fw_input check = { .type = NVME_FW_IN_CHECK };
	struct nvme_fw_ctrl *fc = u->fc;
	enum nvme_fw_verdict verdict;
	int status, err;
	bool vouched;

	err = nvme_fw_cache_refresh(fc, &fc->job.stop);

	spin_lock_irq(&fc->subsys->lock);
	verdict = nvme_fw_track(fc, &check);
	vouched = fc->cache.vouched;
	u->has_slots = fc->cache.has_slots;
	status = fc->cache.status;
	spin_unlock_irq(&fc->subsys->lock);

	if (!keep_going(u) || !obey(u, verdict))
		return false;
	if (err)
		return fail_on_host(u, NVME_FW_UNSENT);
	if (!vouched) {
		note_status(u, status);
		if (status < 0)
			return fail_on_host(u, status);
		return fail(u, NVME_FW_DEVICE_ERROR, "status 0x%03x when reading it", status);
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
	status = nvme_fw_download(u->fc, data, piece->offset, piece->len);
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
	const struct nvme_fw_settings *settings = &u->view.settings;
	size_t remaining = u->image.size;
	struct nvme_fw_piece piece = { };
	struct nvme_fw_plan plan;
	void *bounce = NULL;
	bool ok = true;

	if (!u->verb->image)
		return true;
	if (!settings->chunk_size)
		return fail(u, NVME_FW_INVALID_SIZE,
			    "the admin queue takes no more than %u bytes at a time",
			    READ_ONCE(u->fc->max_transfer));

	plan = nvme_fw_plan(u->image.size, settings->chunk_size, u->view.id.granularity,
			    settings->pad_image);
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
			set_progress(u, NVME_FW_DOWNLOADING, remaining);
		}
	}
	vfree(bounce);
	return ok;
}

static void confirm_immediate(struct update *u, const struct nvme_fw_activation *act)
{
	if (act->last == NVME_FW_TOOK_EFFECT)
		return;
	if (act->last == NVME_FW_DROPPED)
		fail(u, NVME_FW_DEVICE_ERROR, "the drive reported success, but runs another image");
	else if (act->last == NVME_FW_UNSHOWN)
		fail(u, NVME_FW_UNKNOWN,
		     "the drive reported success, but nothing shows that this image runs");
	else if (act->pending >= NVME_FW_PENDING_CONTROLLER)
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
	struct nvme_fw_ctrl *fc = u->fc;
	struct nvme_fw_activation act;
	int boot_active;

	spin_lock_irq(&fc->subsys->lock);
	act = fc->domain->act;
	boot_active = fc->boot_active;
	spin_unlock_irq(&fc->subsys->lock);

	switch (u->verb->action) {
	case NVME_FW_CA_SELECT:
		if ((fresh || u->has_slots) && nvme_fw_slot_runs(&act.slots, u->args.target))
			u->result = NVME_FW_ACTIVATED;
		break;
	case NVME_FW_CA_NOW:
		confirm_immediate(u, &act);
		break;
	case NVME_FW_CA_BOOT_SELECT:
		if (boot_active != u->args.target)
			fail(u, fresh ? NVME_FW_DEVICE_ERROR : NVME_FW_UNKNOWN,
			     "the drive reported success, but does not show that partition as active");
		break;
	default:
		break;
	}
}

static void send_commit(struct update *u)
{
	enum nvme_fw_action action = u->verb->action;
	bool fresh = false;
	u32 result = 0;
	int status;

	set_progress(u, NVME_FW_COMMITTING, 0);
	u->step = u->verb->image ? NVME_FW_AT_STORE : NVME_FW_AT_SELECT;
	status = nvme_fw_commit(u->fc, action, u->args.target, &result);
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
		fresh = nvme_fw_cache_after_commit(u->fc, !status && action == NVME_FW_CA_NOW);
	if (!status)
		confirm(u, fresh);
}

static int begin(struct update *u)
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
		.action = u->verb->action,
		.image = u->verb->image,
	};
	struct nvme_fw_ctrl *fc = u->fc;
	enum nvme_fw_verdict verdict;

	spin_lock_irq(&fc->subsys->lock);
	verdict = nvme_fw_track(fc, &in);
	if (verdict == NVME_FW_ALLOW) {
		fc->job = (struct nvme_fw_job) {
			.running = true,
			.stop = fc->link == NVME_FW_LIVE ? NVME_FW_NONE : NVME_FW_INTERRUPTED,
		};
		fc->progress.remaining = 0;
	}
	spin_unlock_irq(&fc->subsys->lock);

	if (verdict == NVME_FW_ALLOW)
		return 0;
	nvme_fw_warn(fc, "%s: busy: %s", u->verb->name, refusals[verdict]);
	return -EBUSY;
}

/* Returns whether it sent a commit. */
static bool end(struct update *u)
{
	struct nvme_fw_input in = { .type = NVME_FW_IN_END };
	struct nvme_fw_ctrl *fc = u->fc;
	bool committed;

	spin_lock_irq(&fc->subsys->lock);
	nvme_fw_track(fc, &in);
	committed = fc->job.commit_sent;
	fc->job.running = false;
	fc->progress.phase = NVME_FW_IDLE;
	fc->progress.requests++;
	fc->progress.result = u->result;
	fc->progress.status = u->status;
	fc->progress.mud = u->mud;
	nvme_fw_notify(fc);
	spin_unlock_irq(&fc->subsys->lock);
	return committed;
}

/**
 * nvme_fw_update() - carry out a request
 * @fc: the controller
 * @verb: the file that was written
 * @line: what was written, and a NUL; it is changed
 * @len: its size
 * @committed: set to whether it sent a commit
 *
 * Return: 0 or the errno for write()
 */
int nvme_fw_update(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb, char *line,
		   size_t len, bool *committed)
{
	struct update u = { .fc = fc, .verb = verb };
	bool ready;
	int err;

	*committed = false;
	err = begin(&u);
	if (err)
		return err;

	ready = parse(&u, line, len) && check_live(&u) && hold_transport(&u) && check_target(&u) &&
		load_image(&u) && ask_drive(&u) && download(&u);
	nvme_fw_image_free(&u.image);
	if (ready && keep_going(&u))
		send_commit(&u);

	module_put(u.transport);
	*committed = end(&u);
	return u.err;
}

/**
 * nvme_fw_cancel() - stop the request on a controller before its next command
 * @fc: the controller
 *
 * Return: 0, which promises that no commit follows; -EBUSY; or -EINVAL when idle
 */
int nvme_fw_cancel(struct nvme_fw_ctrl *fc)
{
	int err = 0;

	spin_lock_irq(&fc->subsys->lock);
	if (!fc->job.running)
		err = -EINVAL;
	else if (fc->job.commit_sent)
		err = -EBUSY;
	else if (!fc->job.stop)
		fc->job.stop = NVME_FW_CANCELED;
	wake_up_all(&fc->subsys->wait);
	spin_unlock_irq(&fc->subsys->lock);
	return err;
}
