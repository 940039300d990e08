// SPDX-License-Identifier: GPL-2.0
/*
 * Copies of what is known, for use outside the lock. None of this asks the drive.
 */
#include "internal.h"
#include "view.h"

static void copy(struct nvme_fw_ctrl *fc, struct nvme_fw_view *view)
{
	const struct nvme_fw_activation *act = nvme_fw_domain_activation(fc);
	const struct nvme_fw_slots *slots = nvme_fw_activation_slots(act);
	unsigned int i;

	*view = (struct nvme_fw_view) {
		.id = *nvme_fw_ctrl_id(fc),
		.has_slots = slots,
		.slot_after_reset = nvme_fw_activation_slot(act),
		.pending = nvme_fw_activation_pending(act),
		.last = nvme_fw_activation_last(act),
		.sanitize = nvme_fw_sanitize_state(fc),
		.sanitize_progress = nvme_fw_sanitize_progress(fc),
		.boot_active = nvme_fw_ctrl_boot_active(fc),
		.domain = nvme_fw_domain_id(fc),
		.ports = nvme_fw_domain_size(fc),
		.progress = *nvme_fw_job_progress(fc),
	};
	if (slots)
		view->slots = *slots;
	for (i = 0; i < NVME_FW_NR_SETTINGS; i++)
		view->setting[i] = nvme_fw_setting_get(fc, i);
}

/**
 * nvme_fw_view_get() - copy a controller's values
 * @fc: the controller
 * @view: the copy
 *
 * Return: false if it has not been identified yet. The rest of this file needs that.
 */
bool nvme_fw_view_get(struct nvme_fw_ctrl *fc, struct nvme_fw_view *view)
{
	bool identified;

	nvme_fw_lock(fc);
	identified = nvme_fw_domain_joined(fc);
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
	slots = nvme_fw_activation_slots(nvme_fw_domain_activation(fc));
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
		if (nvme_fw_domain_joined(other) && nvme_fw_domain_shared(fc, other))
			fn(dev_name(nvme_fw_ctrl_dev(other)), data);
	nvme_fw_unlock(fc);
}

/* Returns false if the drive has never given it. */
bool nvme_fw_view_slot_log(struct nvme_fw_ctrl *fc, struct nvme_fw_slot_info_log *log)
{
	const struct nvme_fw_slot_info_log *last;

	nvme_fw_lock(fc);
	last = nvme_fw_domain_log(fc);
	if (last)
		*log = *last;
	nvme_fw_unlock(fc);
	return last;
}

void nvme_fw_view_history(struct nvme_fw_ctrl *fc, struct nvme_fw_history *history)
{
	nvme_fw_lock(fc);
	*history = fc->member.subsys->history;
	nvme_fw_unlock(fc);
}

/*
 * The settings of a controller, their limits and their defaults.
 */
#include "../rules/plan.h"
#include "internal.h"

#define COMMIT_TIMEOUT_MS	300000
/* MTFA leaves out the time to write the image. */
#define COMMIT_MARGIN_MS	60000

u32 nvme_fw_setting_max(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which)
{
	if (which == NVME_FW_CHUNK_SIZE)
		return nvme_fw_ctrl_max_transfer(fc);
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
	fc->settings.value[which] = value;
	nvme_fw_news_changed(fc);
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
	const struct nvme_fw_id *id = nvme_fw_ctrl_id(fc);
	u32 value = fc->settings.value[which];

	if (which == NVME_FW_CHUNK_SIZE)
		return nvme_fw_chunk_size(id->granularity, nvme_fw_ctrl_max_transfer(fc), value);
	if (which == NVME_FW_COMMIT_TIMEOUT_MS && !value)
		return max_t(u32, COMMIT_TIMEOUT_MS, id->max_activation_ms + COMMIT_MARGIN_MS);
	return value;
}

/*
 * Carry changes and events out of the lock, to a listener that may sleep.
 */
#include "internal.h"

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
};

/* Some value may have changed. */
void nvme_fw_news_changed(struct nvme_fw_ctrl *fc)
{
	if (nvme_fw_ctrl_link(fc) != NVME_FW_GONE)
		mod_delayed_work(nvme_fw_wq, &fc->news.work, 0);
}

static void tell_after(struct nvme_fw_ctrl *fc, unsigned long delay)
{
	if (nvme_fw_ctrl_link(fc) != NVME_FW_GONE)
		queue_delayed_work(nvme_fw_wq, &fc->news.work, delay);
}

/* Some value may have changed, and more will. */
void nvme_fw_news_changing(struct nvme_fw_ctrl *fc)
{
	tell_after(fc, SOON);
}

void nvme_fw_news_add(struct nvme_fw_ctrl *fc, const struct nvme_fw_event *ev)
{
	if (nvme_fw_ctrl_link(fc) == NVME_FW_GONE)
		return;
	if (!kfifo_put(&fc->news.events, *ev))
		nvme_fw_warn(fc, "too many events: %s is lost", nvme_fw_event_words[ev->type]);
	nvme_fw_news_changed(fc);
}

/* Drop the events so far, of which the listener cannot have seen any. */
void nvme_fw_news_forget(struct nvme_fw_ctrl *fc)
{
	kfifo_reset(&fc->news.events);
}

/* An event that found no memory stays queued: automation depends on it. */
static int tell_events(struct nvme_fw_news *news)
{
	struct nvme_fw_event ev;
	bool any;

	for (;;) {
		nvme_fw_lock(news->fc);
		any = kfifo_peek(&news->events, &ev);
		nvme_fw_unlock(news->fc);
		if (!any)
			return 0;
		if (news->listener->event(news->fc, &ev) == -ENOMEM)
			return -ENOMEM;

		nvme_fw_lock(news->fc);
		kfifo_skip(&news->events);
		nvme_fw_unlock(news->fc);
	}
}

static void news_work(struct work_struct *work)
{
	struct nvme_fw_news *news = container_of(work, struct nvme_fw_news, work.work);
	struct nvme_fw_ctrl *fc = news->fc;
	int err = news->listener->changed(fc) ?: tell_events(news);

	/* It has not been identified yet. That is news when it comes. */
	if (!err || err == -ENODATA)
		return;

	nvme_fw_warn(fc, "cannot update fw/ (%pe)", ERR_PTR(err));
	nvme_fw_lock(fc);
	if (err == -ENOMEM)
		tell_after(fc, RETRY);
	nvme_fw_unlock(fc);
}

void nvme_fw_news_init(struct nvme_fw_ctrl *fc, const struct nvme_fw_listener *listener)
{
	struct nvme_fw_news *news = &fc->news;

	news->fc = fc;
	news->listener = listener;
	INIT_DELAYED_WORK(&news->work, news_work);
	INIT_KFIFO(news->events);
}

/* For a controller that is gone. This may be done twice. */
void nvme_fw_news_exit(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_news *news = &fc->news;

	cancel_delayed_work_sync(&news->work);
	news->listener->gone(fc);
}

/*
 * A controller: what it says of itself.
 */
#include <linux/ratelimit.h>
#include <linux/slab.h>

#include "internal.h"

#define LOG_INTERVAL	(5 * HZ)
#define LOG_BURST	30

struct workqueue_struct *nvme_fw_wq;

struct nvme_fw_ctrl *nvme_fw_ctrl_alloc(struct nvme_fw_port *port, struct device *dev)
{
	struct nvme_fw_ctrl *fc = kzalloc(sizeof(*fc), GFP_KERNEL);

	if (!fc)
		return NULL;
	fc->port = port;
	fc->dev = dev;
	ratelimit_state_init(&fc->log_limit, LOG_INTERVAL, LOG_BURST);
	return fc;
}

void nvme_fw_ctrl_free(struct nvme_fw_ctrl *fc)
{
	kfree(fc);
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

void nvme_fw_ctrl_set_link(struct nvme_fw_ctrl *fc, enum nvme_fw_link link)
{
	WRITE_ONCE(fc->link, link);
	if (link == NVME_FW_LIVE)
		WRITE_ONCE(fc->max_transfer, nvme_fw_port_max_transfer(fc->port));
}

enum nvme_fw_link nvme_fw_ctrl_link(struct nvme_fw_ctrl *fc)
{
	return READ_ONCE(fc->link);
}

u32 nvme_fw_ctrl_max_transfer(struct nvme_fw_ctrl *fc)
{
	return READ_ONCE(fc->max_transfer);
}

void nvme_fw_ctrl_set_id(struct nvme_fw_ctrl *fc, const struct nvme_fw_id *id, int boot_active)
{
	fc->id = *id;
	fc->boot_active = boot_active < 0 ? -1 : boot_active;
}

const struct nvme_fw_id *nvme_fw_ctrl_id(struct nvme_fw_ctrl *fc)
{
	return &fc->id;
}

int nvme_fw_ctrl_boot_active(struct nvme_fw_ctrl *fc)
{
	return fc->boot_active;
}

struct nvme_fw_port *nvme_fw_ctrl_port(struct nvme_fw_ctrl *fc)
{
	return fc->port;
}

struct device *nvme_fw_ctrl_dev(struct nvme_fw_ctrl *fc)
{
	return fc->dev;
}
