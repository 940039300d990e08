// SPDX-License-Identifier: GPL-2.0
/*
 * The timers of requests: when they were started, and what happens when one expires.
 */
#include <linux/jiffies.h>

#include "internal.h"

/* In 64-bit jiffies, to compare with moments that may be long ago */
static u64 timer_started(struct request *rq)
{
	unsigned long started = READ_ONCE(rq->deadline) - rq->timeout;
	u64 now = get_jiffies_64();

	return now - (long)((unsigned long)now - started);
}

struct search {
	u64 when;
	bool found;
};

static bool match(struct request *rq, void *data)
{
	struct search *search = data;

	search->found |= time_before64(timer_started(rq), search->when);
	return !search->found;
}

/**
 * nvme_fw_timers_before() - whether any request's timer was last started before a moment
 * @set: the set, which the caller keeps alive
 * @when: in 64-bit jiffies
 *
 * Return: true if so
 */
bool nvme_fw_timers_before(struct blk_mq_tag_set *set, u64 when)
{
	struct search search = { .when = when };

	blk_mq_tagset_busy_iter(set, match, &search);
	return search.found;
}

/**
 * nvme_fw_timer_expired() - let the layer above decide whether the driver hears of a timeout
 * @port: the port
 * @rq: the request
 * @expiry: what the hook knows of it; the rest is filled in
 * @real: the driver's operations for its queue
 *
 * Return: as ->timeout()
 */
enum blk_eh_timer_return nvme_fw_timer_expired(struct nvme_fw_port *port, struct request *rq,
					       struct nvme_fw_expiry *expiry,
					       const struct blk_mq_ops *real)
{
	struct nvme_fw_ctrl *fc = port->fc;
	enum blk_eh_timer_return ret;

	expiry->started = timer_started(rq);
	if (!nvme_fw_above->expire(fc, expiry))
		return BLK_EH_RESET_TIMER;
	ret = real->timeout(rq);
	nvme_fw_above->expired(fc);
	return ret;
}
