// SPDX-License-Identifier: GPL-2.0
/*
 * The hook on the admin queue, through which every tool's commands pass.
 *
 * The queue gets a copy of its operations that wraps ->queue_rq() and ->timeout().
 * A request fares well under any mix of the two sets, so the pointer is swapped
 * while the queue runs. Freezing it would be simpler, but a keep-alive that
 * meets a frozen queue resets the controller.
 */
#include <linux/delay.h>

#include "internal.h"

static struct nvme_fw_port *port_of(struct request *rq)
{
	return nvme_fw_port_find(nvme_fw_rq_dev(rq));
}

static struct nvme_fw_tag *tag_of(struct nvme_fw_port *port, struct request *rq)
{
	return &port->admin_hook.tags[rq->tag];
}

static unsigned int timeout_of(struct request *rq)
{
	return rq->timeout ?: rq->q->rq_timeout;
}

static struct nvme_fw_passage passage_of(struct request *rq)
{
	const struct nvme_common_command *cmd = &nvme_fw_rq_cmd(rq)->common;

	return (struct nvme_fw_passage) {
		.cmd.opcode = cmd->opcode,
		.cmd.nsid = le32_to_cpu(cmd->nsid),
		.cmd.cdw10 = le32_to_cpu(cmd->cdw10),
		.cmd.cdw11 = le32_to_cpu(cmd->cdw11),
		.timeout = timeout_of(rq),
	};
}

static void finish(struct nvme_fw_port *port, struct nvme_fw_tag *tag, int status)
{
	tag->status = status;
	nvme_fw_above->done(port->fc, &tag->passage, status);
	/* The port may be freed from here on. */
	smp_mb__before_atomic();
	atomic_dec(&port->admin_hook.followed);
}

/* The submitter wakes only after the module has learned what it did. */
static enum rq_end_io_ret COMPAT_END_IO(hooked_end_io, rq, err)
{
	struct nvme_fw_port *port = port_of(rq);
	struct nvme_fw_tag *tag = tag_of(port, rq);
	rq_end_io_fn *end_io = tag->end_io;

	finish(port, tag, nvme_fw_rq_status(rq, err));
	return end_io ? compat_end_io(end_io, rq, err) : RQ_END_IO_FREE;
}

static blk_status_t pass(struct nvme_fw_port *port, struct blk_mq_hw_ctx *hctx, struct request *rq)
{
	/*
	 * The next request may be refused, and not every driver has a
	 * ->commit_rqs() to ring the doorbell then.
	 */
	const struct blk_mq_queue_data bd = { .rq = rq, .last = true };

	return port->admin_hook.real->queue_rq(hctx, &bd);
}

static blk_status_t follow(struct nvme_fw_port *port, struct blk_mq_hw_ctx *hctx,
			   struct request *rq)
{
	struct nvme_fw_tag *tag = tag_of(port, rq);
	blk_status_t ret;

	atomic_inc(&port->admin_hook.followed);
	rq->timeout = tag->passage.timeout;
	tag->end_io = rq->end_io;
	rq->end_io = hooked_end_io;
	ret = pass(port, hctx, rq);
	if (ret != BLK_STS_OK) {
		/* It may come back here, and is then judged anew. */
		rq->end_io = tag->end_io;
		finish(port, tag, NVME_FW_UNSENT);
	}
	return ret;
}

/* An activation pause goes through the same states as a reset, but sends no Identify. */
static void look_for_reset(struct nvme_fw_port *port, const struct nvme_fw_tag *tag)
{
	const struct nvme_fw_command *cmd = &tag->passage.cmd;

	if (!tag->own && READ_ONCE(port->link) == NVME_FW_CONNECTING &&
	    cmd->opcode == nvme_admin_identify && (u8)cmd->cdw10 == NVME_ID_CNS_CTRL)
		WRITE_ONCE(port->admin_hook.saw_reset, true);
}

static blk_status_t hooked_queue_rq(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *bd)
{
	struct request *rq = bd->rq;
	struct nvme_fw_port *port = port_of(rq);
	struct nvme_fw_tag *tag = tag_of(port, rq);

	/* A request that the core retries is still followed from its first pass. */
	if (rq->end_io == hooked_end_io)
		return pass(port, hctx, rq);

	tag->passage = passage_of(rq);
	tag->passage.own = tag->own;
	switch (nvme_fw_above->admit(port->fc, &tag->passage)) {
	case NVME_FW_FOLLOW:
		return follow(port, hctx, rq);
	case NVME_FW_REFUSE:
		if (tag->passage.refusal)
			nvme_fw_rq_refuse(rq, tag->passage.refusal);
		return BLK_STS_IOERR;
	default:
		look_for_reset(port, tag);
		return pass(port, hctx, rq);
	}
}

static enum blk_eh_timer_return hooked_timeout(struct request *rq)
{
	struct nvme_fw_port *port = port_of(rq);
	struct nvme_fw_tag *tag = tag_of(port, rq);
	struct nvme_fw_expiry expiry = {
		.passage = tag->own || rq->end_io == hooked_end_io ? &tag->passage : NULL,
	};

	return nvme_fw_timer_expired(port, rq, &expiry, port->admin_hook.real);
}

/**
 * nvme_fw_admin_hook_arm() - make sure that the hook is on the admin queue
 * @port: a port whose controller is held live
 *
 * Return: false if a retired queue must be taken first
 */
bool nvme_fw_admin_hook_arm(struct nvme_fw_port *port)
{
	struct request_queue *q = nvme_fw_core_admin_q(port->dev);
	struct nvme_fw_admin_hook *hook = &port->admin_hook;

	if (q == hook->q)
		return true;
	if (hook->retired || !blk_get_queue(q))
		return false;

	if (hook->q) {
		/* Some transports destroy the queue and make a new one at each reset. */
		WRITE_ONCE(hook->q->mq_ops, hook->real);
		hook->retired = hook->q;
		WRITE_ONCE(hook->saw_reset, true);
	} else {
		hook->timeout = q->rq_timeout;
		hook->real = q->mq_ops;
		hook->ops = *q->mq_ops;
		hook->ops.queue_rq = hooked_queue_rq;
		hook->ops.queue_rqs = NULL;
		if (hook->real->timeout)
			hook->ops.timeout = hooked_timeout;
	}
	nvme_fw_port_lock(port);
	hook->q = q;
	WRITE_ONCE(hook->settled, false);
	nvme_fw_port_unlock(port);
	/* Whoever loads the pointer must find the copy, and the port, complete. */
	smp_store_release(&q->mq_ops, &hook->ops);
	return true;
}

/* Since the last call */
bool nvme_fw_admin_hook_saw_reset(struct nvme_fw_port *port)
{
	struct nvme_fw_admin_hook *hook = &port->admin_hook;
	bool saw = READ_ONCE(hook->saw_reset);

	WRITE_ONCE(hook->saw_reset, false);
	return saw;
}

/**
 * nvme_fw_admin_hook_get_queue() - get the admin queue of a live controller
 * @port: the port
 *
 * Return: the hooked queue, for blk_put_queue(), or NULL
 */
struct request_queue *nvme_fw_admin_hook_get_queue(struct nvme_fw_port *port)
{
	struct nvme_fw_admin_hook *hook = &port->admin_hook;
	struct request_queue *q = NULL;

	nvme_fw_port_lock(port);
	if (READ_ONCE(port->link) == NVME_FW_LIVE && blk_get_queue(hook->q))
		q = hook->q;
	nvme_fw_port_unlock(port);
	return q;
}

/**
 * nvme_fw_port_max_transfer() - the largest page-aligned buffer that the admin queue takes
 * @port: a port whose link is being told as live
 *
 * Return: the size in bytes
 */
u32 nvme_fw_port_max_transfer(struct nvme_fw_port *port)
{
	struct request_queue *q = port->admin_hook.q;
	/* No two pages of an image need be adjacent. */
	u32 pages = min_t(u32, queue_max_segments(q), BIO_MAX_VECS);

	return min_t(u64, (u64)queue_max_hw_sectors(q) << SECTOR_SHIFT, pages * PAGE_SIZE);
}

/**
 * nvme_fw_port_admin_timeout() - how long the core waits for an admin command
 * @port: a port that has been live
 *
 * Some kernels take that from the queue, and others from a parameter that the
 * queue does not follow. So this goes by the module's latest command.
 *
 * Return: the time in jiffies
 */
unsigned long nvme_fw_port_admin_timeout(struct nvme_fw_port *port)
{
	return READ_ONCE(port->admin_hook.timeout);
}

/* Mark a request as the module's own, before it is executed. */
void nvme_fw_admin_hook_claim(struct nvme_fw_port *port, struct request *rq)
{
	WRITE_ONCE(port->admin_hook.timeout, timeout_of(rq));
	tag_of(port, rq)->own = true;
	tag_of(port, rq)->status = NVME_FW_UNSENT;
}

/* Undo that. Returns how it ended if it was followed, and otherwise NVME_FW_UNSENT. */
int nvme_fw_admin_hook_release(struct nvme_fw_port *port, struct request *rq)
{
	tag_of(port, rq)->own = false;
	return tag_of(port, rq)->status;
}

/*
 * Keep the core from freeing the tag set of @q, as a request would. This fails
 * only if the queue has been drained for good.
 */
static bool pin_tags(struct request_queue *q)
{
	while (!percpu_ref_tryget(&q->q_usage_counter)) {
		if (blk_queue_dying(q))
			return false;
		msleep(DRAIN_POLL_MS);
	}
	return true;
}

/* Wait for each ->queue_rq() that began before the pointer was swapped. */
static void wait_for_dispatch(struct request_queue *q)
{
	if (!pin_tags(q))
		return;
	blk_mq_quiesce_queue(q);
	blk_mq_unquiesce_queue(q);
	percpu_ref_put(&q->q_usage_counter);
}

struct straggler {
	struct nvme_fw_port *port;
	struct nvme_fw_passage passage;
	bool found;
};

/*
 * The transport may have written over a command that carries data. That can hide
 * a piece or make up a command to wait for, but a commit carries none.
 */
static bool admit_straggler(struct request *rq, void *data)
{
	struct straggler *s = data;

	if (!s->found && READ_ONCE(rq->end_io) != hooked_end_io) {
		s->passage = passage_of(rq);
		s->passage.late = true;
		s->found = nvme_fw_above->admit(s->port->fc, &s->passage) == NVME_FW_FOLLOW;
	}
	return !s->found;
}

static bool match_straggler(struct request *rq, void *data)
{
	struct straggler *s = data;

	s->found |= READ_ONCE(rq->end_io) != hooked_end_io &&
		    nvme_fw_rq_cmd(rq)->common.opcode == s->passage.cmd.opcode;
	return !s->found;
}

static bool find_straggler(struct request_queue *q, bool (*fn)(struct request *rq, void *data),
			   struct straggler *s)
{
	s->found = false;
	if (READ_ONCE(s->port->link) != NVME_FW_GONE && pin_tags(q)) {
		blk_mq_tagset_busy_iter(q->tag_set, fn, s);
		percpu_ref_put(&q->q_usage_counter);
	}
	return s->found;
}

/**
 * nvme_fw_port_settle() - wait out the commands that got in before the hook did
 * @port: the port
 *
 * Their ends cannot be hooked any more, so they count as never answered.
 *
 * Return: true if none is left
 */
bool nvme_fw_port_settle(struct nvme_fw_port *port)
{
	struct nvme_fw_admin_hook *hook = &port->admin_hook;
	struct straggler s = { .port = port };
	struct request_queue *q;
	bool settled;

	if (READ_ONCE(hook->settled))
		return true;
	q = nvme_fw_admin_hook_get_queue(port);
	if (!q)
		return false;

	wait_for_dispatch(q);
	while (find_straggler(q, admit_straggler, &s)) {
		while (find_straggler(q, match_straggler, &s))
			msleep(DRAIN_POLL_MS);
		nvme_fw_above->done(port->fc, &s.passage, NVME_FW_UNANSWERED);
	}

	nvme_fw_port_lock(port);
	settled = q == hook->q;
	WRITE_ONCE(hook->settled, settled);
	nvme_fw_port_unlock(port);
	blk_put_queue(q);
	return settled;
}

struct scan {
	struct nvme_fw_port *port;
	bool found;
};

/* Call @fn for each admin command that the drive has, in any context. */
static bool scan(struct nvme_fw_port *port, bool (*fn)(struct request *rq, void *scan))
{
	struct scan scan = { .port = port };
	struct request_queue *q;

	nvme_fw_port_lock(port);
	q = port->admin_hook.q;
	if (q && !percpu_ref_tryget(&q->q_usage_counter))
		q = NULL;
	nvme_fw_port_unlock(port);
	if (!q)
		return false;

	blk_mq_tagset_busy_iter(q->tag_set, fn, &scan);
	percpu_ref_put(&q->q_usage_counter);
	return scan.found;
}

static bool match_time_left(struct request *rq, void *data)
{
	struct scan *scan = data;
	bool is_reading = tag_of(scan->port, rq)->own && READ_ONCE(rq->end_io) != hooked_end_io;

	scan->found |= !is_reading && time_before(jiffies, READ_ONCE(rq->deadline));
	return !scan->found;
}

/**
 * nvme_fw_port_has_time_left() - whether the drive has an admin command that has not timed out
 * @port: the port
 *
 * The module's readings do not count, but commands from before the hook do.
 *
 * Context: any
 * Return: true if so
 */
bool nvme_fw_port_has_time_left(struct nvme_fw_port *port)
{
	return scan(port, match_time_left);
}

static bool expire_commit(struct request *rq, void *data)
{
	struct scan *scan = data;

	if (READ_ONCE(rq->end_io) == hooked_end_io &&
	    tag_of(scan->port, rq)->passage.cmd.opcode == nvme_admin_activate_fw)
		blk_abort_request(rq);
	return true;
}

/* Make each commit that the drive has time out now. */
void nvme_fw_port_expire_commits(struct nvme_fw_port *port)
{
	scan(port, expire_commit);
}

/* Whether any admin command of a stopped port has a timer from before a moment */
bool nvme_fw_admin_hook_has_older(struct nvme_fw_port *port, u64 before)
{
	struct request_queue *q = port->admin_hook.q;
	bool found;

	if (!q || !pin_tags(q))
		return false;
	found = nvme_fw_timers_before(q->tag_set, before);
	percpu_ref_put(&q->q_usage_counter);
	return found;
}

/**
 * nvme_fw_admin_hook_disarm() - take the hook off, and wait until nothing uses it
 * @port: a port that is stopped
 *
 * At removal the queue is dead, and there is nothing to wait for. This may be done twice.
 */
void nvme_fw_admin_hook_disarm(struct nvme_fw_port *port)
{
	struct nvme_fw_admin_hook *hook = &port->admin_hook;
	struct request_queue *q = hook->q;
	u64 now;

	if (!q)
		return;

	WRITE_ONCE(q->mq_ops, hook->real);
	wait_for_dispatch(q);
	flush_work(&q->timeout_work);
	/* While an older request ends, the block layer may be using the copy. */
	now = get_jiffies_64();
	while (nvme_fw_admin_hook_has_older(port, now + 1) || atomic_read_acquire(&hook->followed))
		msleep(DRAIN_POLL_MS);

	nvme_fw_port_lock(port);
	hook->q = NULL;
	nvme_fw_port_unlock(port);
	blk_put_queue(q);
	if (hook->retired)
		blk_put_queue(hook->retired);
}
