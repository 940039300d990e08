// SPDX-License-Identifier: GPL-2.0
/*
 * Tell when the timers of requests were last started.
 */
#include <linux/jiffies.h>

#include "timers.h"

/**
 * nvme_fw_timer_before() - whether a request's timer was last started before a moment
 * @rq: a request that has been sent
 * @when: in 64-bit jiffies, as it may be long ago
 *
 * Return: true if so
 */
bool nvme_fw_timer_before(struct request *rq, u64 when)
{
	unsigned long started = READ_ONCE(rq->deadline) - rq->timeout;
	u64 now = get_jiffies_64();

	return time_before64(now - (long)((unsigned long)now - started), when);
}

struct search {
	u64 when;
	bool found;
};

static bool match(struct request *rq, void *data)
{
	struct search *search = data;

	search->found |= nvme_fw_timer_before(rq, search->when);
	return !search->found;
}

/**
 * nvme_fw_timers_before() - whether that is so for any request of a tag set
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
