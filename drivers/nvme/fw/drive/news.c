// SPDX-License-Identifier: GPL-2.0
/*
 * Carry changes and events out of the lock, to a listener that may sleep.
 */
#include "drive.h"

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
