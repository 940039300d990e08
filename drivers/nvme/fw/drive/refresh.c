// SPDX-License-Identifier: GPL-2.0
/*
 * Do a reading when the cache calls for one, and take each answer to its owner.
 */
#include <linux/slab.h>

#include "cache.h"
#include "domain.h"
#include "refresh.h"
#include "sanitize.h"
#include "subsystem.h"
#include "window.h"

static void take_answers(struct nvme_fw_ctrl *fc, const struct nvme_fw_reading *r, bool overdue,
			 struct nvme_fw_domain **spare)
{
	bool first = r->has_id && !nvme_fw_domain_joined(fc);
	enum nvme_fw_finding finding;
	bool sanitize_news;

	if (r->has_id)
		nvme_fw_ctrl_set_id(fc, &r->id, r->boot_active);
	if (first)
		nvme_fw_domain_join(fc, spare);

	finding = nvme_fw_domain_read(fc, r->has_id, r->slot_log, overdue);
	if (finding == NVME_FW_RESTARTED)
		nvme_fw_window_linger(fc);
	nvme_fw_window_review(fc);

	sanitize_news = nvme_fw_sanitize_read(fc, r->sanitize, r->progress, r->sanitize_nsid);
	if (sanitize_news || finding != NVME_FW_AS_BEFORE)
		nvme_fw_cache_spread(fc);

	if (first) {
		/* What the other ports were just told is no news to this one. */
		nvme_fw_news_forget(fc);
		nvme_fw_domain_announce(fc, NVME_FW_EV_READY);
	}
}

/**
 * nvme_fw_refresh() - read a drive, if that is due
 * @fc: the controller; this runs as its cache's work
 */
void nvme_fw_refresh(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_port *port = nvme_fw_ctrl_port(fc);
	struct nvme_fw_domain *spare = NULL;
	struct nvme_fw_reading r = { };
	bool due, joined, overdue;

	if (!nvme_fw_port_settle(port))
		return;

	nvme_fw_lock(fc);
	due = nvme_fw_cache_begin(fc, &r);
	/* A drive that is still paused is not overdue. */
	nvme_fw_window_review(fc);
	overdue = nvme_fw_domain_overdue(fc);
	joined = nvme_fw_domain_joined(fc);
	nvme_fw_unlock(fc);
	if (!due)
		return;

	if (!joined)
		spare = nvme_fw_domain_alloc();
	if (joined || spare)
		nvme_fw_read_drive(port, &r);
	else
		r.status = -ENOMEM;

	nvme_fw_lock(fc);
	if (nvme_fw_cache_accept(fc, &r)) {
		take_answers(fc, &r, overdue, &spare);
		nvme_fw_cache_end(fc, &r, nvme_fw_domain_activating(fc) && !overdue);
	}
	nvme_fw_unlock(fc);

	kfree(r.buf);
	kfree(spare);
}
