// SPDX-License-Identifier: GPL-2.0
/*
 * What the layer above reads, sets and is told. None of this asks the drive.
 *
 * Values are copied, for use outside the lock. A work item carries changes and
 * events out of the lock, to a listener that may sleep.
 */
#include "../rules/plan.h"
#include "internal.h"

#define COMMIT_TIMEOUT_MS	300000
/* MTFA leaves out the time to write the image, and MPTFAWR is an estimate. */
#define COMMIT_MARGIN_MS	60000

/* Progress is passed on at this pace, not for each piece. */
#define SOON		(HZ / 10)
#define RETRY		HZ

const char *const nvme_fw_event_words[NVME_FW_NR_EVENTS] = {
	[NVME_FW_EV_READY]		= "ready",
	[NVME_FW_EV_COMMITTED]		= "committed",
	[NVME_FW_EV_ACTIVATED]		= "activated",
	[NVME_FW_EV_ACTIVATION_FAILED]	= "activation-failed",
	[NVME_FW_EV_SANITIZE_STARTED]	= "sanitize-started",
	[NVME_FW_EV_SANITIZE_FINISHED]	= "sanitize-finished",
	[NVME_FW_EV_INTERRUPTED]	= "interrupted",
	[NVME_FW_EV_FINISHED]		= "finished",
};

const struct nvme_fw_listener *nvme_fw_listener __ro_after_init;
struct workqueue_struct *nvme_fw_wq;

struct device *nvme_fw_ctrl_dev(struct nvme_fw_ctrl *fc)
{
	return fc->dev;
}

static void copy(struct nvme_fw_ctrl *fc, struct nvme_fw_view *view)
{
	const struct nvme_fw_activation *act = &fc->domain->act;
	const struct nvme_fw_slots *slots = nvme_fw_activation_slots(act);
	unsigned int i;

	*view = (struct nvme_fw_view) {
		.id = fc->id,
		.has_slots = slots,
		.running_slot = nvme_fw_evidence_running_slot(&act->evidence),
		.slot_after_reset = nvme_fw_activation_slot(act),
		.pending = act->pending,
		.last = act->last,
		.sanitize = fc->subsys->interlock.sanitize,
		.sanitize_progress = fc->subsys->sanitize_progress,
		.boot_active = fc->boot_active,
		.nssrs = fc->nssrs,
		.critical_warning = fc->critical_warning,
		.domain = fc->domain->id,
		.ports = fc->domain->users,
		.progress = fc->progress,
	};
	if (slots)
		view->slots = *slots;
	if (fc->queued && !fc->request.running)
		view->progress.phase = NVME_FW_QUEUED;
	for (i = 0; i < NVME_FW_NR_SETTINGS; i++)
		view->setting[i] = nvme_fw_setting_get(fc, i);
}

/**
 * nvme_fw_view_get() - copy a controller's values
 * @fc: the controller
 * @view: the copy
 *
 * Return: false if it has not been identified yet. The other views need that.
 */
bool nvme_fw_view_get(struct nvme_fw_ctrl *fc, struct nvme_fw_view *view)
{
	bool identified;

	nvme_fw_lock(fc);
	identified = fc->domain;
	if (identified)
		copy(fc, view);
	nvme_fw_unlock(fc);
	return identified;
}

/* One slot, for far less than the whole view. Returns false if the drive has never given it. */
bool nvme_fw_view_slot(struct nvme_fw_ctrl *fc, unsigned int slot, struct nvme_fw_rev *rev)
{
	const struct nvme_fw_slots *slots;

	nvme_fw_lock(fc);
	slots = nvme_fw_activation_slots(&fc->domain->act);
	if (slots)
		*rev = slots->slot[slot];
	nvme_fw_unlock(fc);
	return slots;
}

/* Name each controller that shares the slots, @fc too. @fn must not sleep. */
void nvme_fw_view_ports(struct nvme_fw_ctrl *fc, void (*fn)(const char *name, void *data),
			void *data)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_lock(fc);
	nvme_fw_for_each_sibling(other, fc)
		if (other->domain && nvme_fw_domain_shared(fc, other))
			fn(dev_name(other->dev), data);
	nvme_fw_unlock(fc);
}

/* Returns false if the drive has never given it. */
bool nvme_fw_view_slot_log(struct nvme_fw_ctrl *fc, struct nvme_fw_slot_info_log *log)
{
	bool known;

	nvme_fw_lock(fc);
	known = nvme_fw_activation_slots(&fc->domain->act);
	if (known)
		*log = fc->domain->log;
	nvme_fw_unlock(fc);
	return known;
}

void nvme_fw_view_history(struct nvme_fw_ctrl *fc, struct nvme_fw_history *history)
{
	nvme_fw_lock(fc);
	*history = fc->subsys->history;
	nvme_fw_unlock(fc);
}

void nvme_fw_view_stats(struct nvme_fw_ctrl *fc, struct nvme_fw_stats *stats)
{
	nvme_fw_lock(fc);
	*stats = fc->stats;
	nvme_fw_unlock(fc);
}

u32 nvme_fw_setting_max(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which)
{
	if (which == NVME_FW_CHUNK_SIZE)
		return READ_ONCE(fc->max_transfer);
	return which == NVME_FW_PAD_IMAGE ? 1 : INT_MAX;
}

/**
 * nvme_fw_setting_set() - change a setting
 * @fc: the controller
 * @which: the setting
 * @value: 0 for the default
 *
 * Return: 0 or -EINVAL
 */
int nvme_fw_setting_set(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which, u32 value)
{
	if (value > nvme_fw_setting_max(fc, which) ||
	    (which == NVME_FW_CHUNK_SIZE && !IS_ALIGNED(value, sizeof(u32))))
		return -EINVAL;

	nvme_fw_lock(fc);
	fc->setting[which] = value;
	nvme_fw_notify(fc);
	nvme_fw_unlock(fc);
	return 0;
}

/**
 * nvme_fw_setting_get() - a setting, with its default worked out
 * @fc: the controller, locked
 * @which: the setting
 *
 * Return: the value. The chunk size is 0 if the admin queue cannot take it.
 */
u32 nvme_fw_setting_get(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which)
{
	const struct nvme_fw_id *id = &fc->id;
	u32 value = fc->setting[which];

	if (which == NVME_FW_CHUNK_SIZE)
		return nvme_fw_chunk_size(id->granularity, fc->max_transfer, value);
	if (which == NVME_FW_COMMIT_TIMEOUT_MS && !value)
		return max_t(u32, COMMIT_TIMEOUT_MS,
			     max(id->max_activation_ms, id->max_commit_ms) + COMMIT_MARGIN_MS);
	return value;
}

/* Some value may have changed. */
void nvme_fw_notify(struct nvme_fw_ctrl *fc)
{
	if (fc->link != NVME_FW_GONE)
		mod_delayed_work(nvme_fw_wq, &fc->notify_work, 0);
}

static void tell_after(struct nvme_fw_ctrl *fc, unsigned long delay)
{
	if (fc->link != NVME_FW_GONE)
		queue_delayed_work(nvme_fw_wq, &fc->notify_work, delay);
}

/* Some value may have changed, and more will. */
void nvme_fw_notify_soon(struct nvme_fw_ctrl *fc)
{
	tell_after(fc, SOON);
}

void nvme_fw_notify_event(struct nvme_fw_ctrl *fc, const struct nvme_fw_event *ev)
{
	if (fc->link == NVME_FW_GONE && ev->type != NVME_FW_EV_FINISHED)
		return;
	if (!kfifo_put(&fc->events, *ev))
		nvme_fw_warn(fc, "too many events: %s is lost", nvme_fw_event_words[ev->type]);
	nvme_fw_notify(fc);
}

/* An event that found no memory stays queued: automation depends on it. */
static int tell_events(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_event ev;
	bool any;

	for (;;) {
		nvme_fw_lock(fc);
		any = kfifo_peek(&fc->events, &ev);
		nvme_fw_unlock(fc);
		if (!any)
			return 0;
		if (nvme_fw_listener->event(fc, &ev) == -ENOMEM)
			return -ENOMEM;

		nvme_fw_lock(fc);
		kfifo_skip(&fc->events);
		nvme_fw_unlock(fc);
	}
}

void nvme_fw_notify_work(struct work_struct *work)
{
	struct nvme_fw_ctrl *fc = container_of(work, struct nvme_fw_ctrl, notify_work.work);
	int err = nvme_fw_listener->changed(fc) ?: tell_events(fc);

	/* It has not been identified yet. The reading that does so notifies again. */
	if (!err || err == -ENODATA)
		return;

	nvme_fw_warn(fc, "cannot update fw/ (%pe)", ERR_PTR(err));
	nvme_fw_lock(fc);
	if (err == -ENOMEM)
		tell_after(fc, RETRY);
	nvme_fw_unlock(fc);
}

/* A queued request has no errno, so its end is told even of a controller that has gone. */
void nvme_fw_notify_last(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_event ev;
	bool any;

	do {
		nvme_fw_lock(fc);
		any = kfifo_get(&fc->events, &ev);
		nvme_fw_unlock(fc);
		if (any && ev.type == NVME_FW_EV_FINISHED)
			nvme_fw_listener->event(fc, &ev);
	} while (any);
}

/* Limited for each controller, so that one drive cannot silence another */
void nvme_fw_warn(struct nvme_fw_ctrl *fc, const char *fmt, ...)
{
	struct va_format vaf = { .fmt = fmt };
	va_list args;

	if (!___ratelimit(&fc->log_limit, "nvme-fw"))
		return;
	va_start(args, fmt);
	vaf.va = &args;
	dev_warn(fc->dev, "nvme-fw: %pV\n", &vaf);
	va_end(args);
}
