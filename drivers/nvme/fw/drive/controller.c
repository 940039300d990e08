// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a controller, from before it goes live until it is removed, and
 * the table through which the layer below reports.
 */
#include "admission.h"
#include "cache.h"
#include "completion.h"
#include "domain.h"
#include "hold.h"
#include "job.h"
#include "leftover.h"
#include "lifetime.h"
#include "refresh.h"
#include "subsystem.h"
#include "timeouts.h"
#include "window.h"

static const struct nvme_fw_listener *the_listener __ro_after_init;

/* Set up all that going live needs, as that cannot sleep. */
static struct nvme_fw_ctrl *attach(struct nvme_fw_port *port, struct device *dev)
{
	struct nvme_fw_ctrl *fc = nvme_fw_ctrl_alloc(port, dev);

	if (!fc || nvme_fw_subsys_prepare(fc)) {
		nvme_fw_ctrl_free(fc);
		return NULL;
	}
	nvme_fw_news_init(fc, the_listener);
	nvme_fw_cache_init(fc, nvme_fw_refresh);
	nvme_fw_io_watch_init(fc);
	return fc;
}

/*
 * The ports of a drive may share one buffer, which a reset of any of them
 * empties: a commit would then be for an image with a hole. A fabrics path
 * resets no hardware, and one that flaps must not keep updates from finishing.
 */
static void interrupt_download(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	if (!nvme_fw_port_is_pci(nvme_fw_ctrl_port(fc)))
		return;
	nvme_fw_for_each_sibling(other, fc)
		if (nvme_fw_job_has_sent_data(other) && nvme_fw_domain_shared(fc, other))
			nvme_fw_job_interrupt(other);
}

static void go_live(struct nvme_fw_ctrl *fc, bool was_reset)
{
	struct nvme_fw_input reset = { .type = NVME_FW_IN_RESET };

	if (was_reset) {
		nvme_fw_subsys_step(fc, &reset);
		nvme_fw_leftover_reset(fc);
		nvme_fw_domain_reset(fc);
		interrupt_download(fc);
	}
	if (nvme_fw_window_review(fc) || nvme_fw_subsys_updating(fc))
		nvme_fw_io_watch_join(fc);
	nvme_fw_cache_went_live(fc);
}

static void change_link(struct nvme_fw_ctrl *fc, enum nvme_fw_link link, bool was_reset)
{
	enum nvme_fw_link old = nvme_fw_ctrl_link(fc);

	if (old == link || old == NVME_FW_GONE)
		return;
	if (old == NVME_FW_LIVE)
		nvme_fw_domain_down(fc);
	if (old == NVME_FW_LIVE && link != NVME_FW_GONE)
		interrupt_download(fc);
	nvme_fw_ctrl_set_link(fc, link);

	if (link == NVME_FW_LIVE)
		go_live(fc, was_reset);
	else
		nvme_fw_job_interrupt(fc);
	wake_up_all(nvme_fw_waiters(fc));
}

static void follow_link(struct nvme_fw_ctrl *fc, enum nvme_fw_link link, bool was_reset)
{
	if (!nvme_fw_subsys_joined(fc))
		nvme_fw_subsys_join(fc);
	nvme_fw_lock(fc);
	change_link(fc, link, was_reset);
	nvme_fw_unlock(fc);
}

/* Nothing queues work for a controller that is gone, or that was never live. */
static void stop(struct nvme_fw_ctrl *fc)
{
	if (!nvme_fw_subsys_joined(fc))
		return;
	nvme_fw_cache_exit(fc);
	nvme_fw_news_exit(fc);
	nvme_fw_job_exit(fc);
	nvme_fw_io_watch_exit(fc);
}

static void leave(struct nvme_fw_ctrl *fc)
{
	/* The next load will not know, and cannot ask the drive. */
	if (nvme_fw_subsys_holds_data(fc) && !nvme_fw_port_is_removed(nvme_fw_ctrl_port(fc)))
		nvme_fw_warn(fc, "the drive may hold downloaded data: reset the controller before any activate_now");
	nvme_fw_domain_leave(fc);
}

static void detach(struct nvme_fw_ctrl *fc)
{
	nvme_fw_subsys_leave(fc, leave);
	nvme_fw_ctrl_free(fc);
}

static const struct nvme_fw_host_ops host_ops = {
	.attach		= attach,
	.link		= follow_link,
	.stop		= stop,
	.detach		= detach,
	.admit		= nvme_fw_admit,
	.done		= nvme_fw_complete,
	.expire		= nvme_fw_expire,
	.expired	= nvme_fw_expired,
	.depart		= nvme_fw_depart,
	.stay		= nvme_fw_stay,
};

/**
 * nvme_fw_drives_init() - begin to follow every drive; waits for none
 * @listener: whom to tell
 *
 * Return: 0 or an errno
 */
int __init nvme_fw_drives_init(const struct nvme_fw_listener *listener)
{
	int err;

	the_listener = listener;
	nvme_fw_wq = alloc_workqueue("nvme-fw", WQ_UNBOUND, 0);
	if (!nvme_fw_wq)
		return -ENOMEM;
	err = nvme_fw_timeouts_init();
	if (err)
		goto destroy_wq;
	err = nvme_fw_host_init(&host_ops);
	if (!err)
		return 0;

	nvme_fw_timeouts_exit();
destroy_wq:
	destroy_workqueue(nvme_fw_wq);
	return err;
}

void nvme_fw_drives_exit(void)
{
	nvme_fw_host_exit();
	nvme_fw_timeouts_exit();
	destroy_workqueue(nvme_fw_wq);
}
