/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_NEWS_H
#define _NVME_FW_NEWS_H

#include <linux/kfifo.h>

#include "controller.h"

enum nvme_fw_event_type {
	NVME_FW_EV_READY,
	NVME_FW_EV_COMMITTED,
	NVME_FW_EV_ACTIVATED,
	NVME_FW_EV_ACTIVATION_FAILED,
	NVME_FW_EV_SANITIZE_STARTED,
	NVME_FW_EV_SANITIZE_FINISHED,
	NVME_FW_NR_EVENTS
};

/**
 * struct nvme_fw_event - an event, with the values of the moment it happened
 * @running: the revision
 * @type: an &enum nvme_fw_event_type
 * @has_slots: the rest is known
 * @active: CAFS
 * @next: NAFS
 * @pending: an &enum nvme_fw_pending
 */
struct nvme_fw_event {
	struct nvme_fw_rev running;
	u8 type;
	bool has_slots;
	u8 active;
	u8 next;
	u8 pending;
};

/**
 * struct nvme_fw_listener - how this layer reports upward; one call at a time for a controller
 * @changed: some value may have changed; returns -ENODATA if there are none yet
 * @event: comes after the values that go with it
 * @gone: nothing more will come. It may come twice, or with nothing before it.
 *
 * All may sleep. After -ENOMEM the call is repeated later.
 */
struct nvme_fw_listener {
	int (*changed)(struct nvme_fw_ctrl *fc);
	int (*event)(struct nvme_fw_ctrl *fc, const struct nvme_fw_event *ev);
	void (*gone)(struct nvme_fw_ctrl *fc);
};

/**
 * struct nvme_fw_news - what the listener has yet to hear of a controller
 * @fc: the controller
 * @listener: who listens
 * @work: the only place that tells it
 * @events: in order
 */
struct nvme_fw_news {
	struct nvme_fw_ctrl *fc;
	const struct nvme_fw_listener *listener;
	struct delayed_work work;

	DECLARE_KFIFO(events, struct nvme_fw_event, 32);
};

extern const char *const nvme_fw_event_words[NVME_FW_NR_EVENTS];

void nvme_fw_news_init(struct nvme_fw_ctrl *fc, const struct nvme_fw_listener *listener);
void nvme_fw_news_exit(struct nvme_fw_ctrl *fc);

/* Under nvme_fw_lock() */
void nvme_fw_news_changed(struct nvme_fw_ctrl *fc);
void nvme_fw_news_changing(struct nvme_fw_ctrl *fc);
void nvme_fw_news_add(struct nvme_fw_ctrl *fc, const struct nvme_fw_event *ev);
void nvme_fw_news_forget(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_NEWS_H */
