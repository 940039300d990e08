// SPDX-License-Identifier: GPL-2.0
/*
 * Tell user space: create fw/, wake poll() and send uevents.
 */
#include <linux/debugfs.h>
#include <linux/slab.h>

#include "../fw.h"

/* Progress is passed on at this pace, not for each piece. */
#define SOON		(HZ / 10)
#define RETRY		HZ

static const char *const event_words[] = {
	[NVME_FW_EV_READY]		= "ready",
	[NVME_FW_EV_COMMITTED]		= "committed",
	[NVME_FW_EV_ACTIVATED]		= "activated",
	[NVME_FW_EV_ACTIVATION_FAILED]	= "activation-failed",
	[NVME_FW_EV_SANITIZE_STARTED]	= "sanitize-started",
	[NVME_FW_EV_SANITIZE_FINISHED]	= "sanitize-finished",
};

/**
 * nvme_fw_notify() - some value may have changed
 * @fc: the controller
 *
 * Context: the subsystem's lock is held.
 */
void nvme_fw_notify(struct nvme_fw_ctrl *fc)
{
	if (fc->link != NVME_FW_GONE)
		mod_delayed_work(nvme_fw_wq, &fc->notify.work, 0);
}

static void notify_after(struct nvme_fw_ctrl *fc, unsigned long delay)
{
	if (fc->link != NVME_FW_GONE)
		queue_delayed_work(nvme_fw_wq, &fc->notify.work, delay);
}

/**
 * nvme_fw_notify_soon() - some value may have changed, and more will
 * @fc: the controller
 *
 * Context: the subsystem's lock is held.
 */
void nvme_fw_notify_soon(struct nvme_fw_ctrl *fc)
{
	notify_after(fc, SOON);
}

static struct nvme_fw_event capture(struct nvme_fw_ctrl *fc, enum nvme_fw_event_type type)
{
	const struct nvme_fw_activation *act = &fc->domain->act;

	/* Another port may have seen the new revision before this one has. */
	return (struct nvme_fw_event) {
		.running = act->known ? act->slots.running : fc->id.running,
		.type = type,
		.has_slots = act->known,
		.active = act->slots.active,
		.next = act->slots.next,
		.pending = act->pending,
	};
}

/**
 * nvme_fw_notify_event() - queue a uevent
 * @fc: the controller; one that is not identified yet gets "ready" instead
 * @type: the event
 *
 * Context: the subsystem's lock is held.
 */
void nvme_fw_notify_event(struct nvme_fw_ctrl *fc, enum nvme_fw_event_type type)
{
	if (!fc->domain || fc->link == NVME_FW_GONE)
		return;
	if (!kfifo_put(&fc->notify.events, capture(fc, type)))
		nvme_fw_warn(fc, "too many events: %s is lost", event_words[type]);
	nvme_fw_notify(fc);
}

static int send_uevent(struct nvme_fw_ctrl *fc, const struct nvme_fw_event *ev)
{
	struct kobj_uevent_env *env = kzalloc(sizeof(*env), GFP_KERNEL);
	char rev[NVME_FW_REV_TEXT];
	int err;

	if (!env)
		return -ENOMEM;
	add_uevent_var(env, "NVME_FW_EVENT=%s", event_words[ev->type]);
	add_uevent_var(env, "NVME_FW_REVISION=%s", nvme_fw_rev_text(rev, &ev->running));
	if (ev->has_slots) {
		add_uevent_var(env, "NVME_FW_ACTIVE_SLOT=%u", ev->active);
		add_uevent_var(env, "NVME_FW_NEXT_SLOT=%u", ev->next);
		add_uevent_var(env, "NVME_FW_PENDING_RESET=%s", nvme_fw_pending_words[ev->pending]);
	}
	err = kobject_uevent_env(&fc->dev->kobj, KOBJ_CHANGE, env->envp);
	kfree(env);
	return err;
}

/* An event that found no memory stays queued: automation depends on it. */
static int send_events(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_event ev;
	bool any;

	for (;;) {
		spin_lock_irq(&fc->subsys->lock);
		any = kfifo_peek(&fc->notify.events, &ev);
		spin_unlock_irq(&fc->subsys->lock);
		if (!any)
			return 0;
		if (send_uevent(fc, &ev) == -ENOMEM)
			return -ENOMEM;

		spin_lock_irq(&fc->subsys->lock);
		kfifo_skip(&fc->notify.events);
		spin_unlock_irq(&fc->subsys->lock);
	}
}

static int publish(struct nvme_fw_ctrl *fc, const struct nvme_fw_view *view)
{
	struct nvme_fw_notify *n = &fc->notify;
	int err;

	err = nvme_fw_sysfs_add(fc, view);
	if (err)
		return err;
	n->published = true;
	n->debugfs = nvme_fw_debugfs_add(fc);
	return 0;
}

static void notify_work(struct work_struct *work)
{
	struct nvme_fw_ctrl *fc = container_of(work, struct nvme_fw_ctrl, notify.work.work);
	struct nvme_fw_notify *n = &fc->notify;
	struct nvme_fw_view view;
	int err;

	if (!nvme_fw_view_get(fc, &view))
		return;

	err = n->published ? nvme_fw_sysfs_update(fc, &n->told, &view) : publish(fc, &view);
	if (!err) {
		n->told = view;
		err = send_events(fc);
	}
	if (!err)
		return;

	nvme_fw_warn(fc, "cannot update fw/ (%pe)", ERR_PTR(err));
	spin_lock_irq(&fc->subsys->lock);
	if (err == -ENOMEM)
		notify_after(fc, RETRY);
	spin_unlock_irq(&fc->subsys->lock);
}

void nvme_fw_notify_init(struct nvme_fw_ctrl *fc)
{
	INIT_DELAYED_WORK(&fc->notify.work, notify_work);
	INIT_KFIFO(fc->notify.events);
}

/**
 * nvme_fw_notify_exit() - remove the files, and wait for all who are in them
 * @fc: a controller that is gone; this may have been done to it before
 */
void nvme_fw_notify_exit(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_notify *n = &fc->notify;

	cancel_delayed_work_sync(&n->work);
	if (!n->published)
		return;
	debugfs_remove(n->debugfs);
	nvme_fw_sysfs_remove(fc);
	n->published = false;
}
