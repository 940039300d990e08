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

#include "../fw.h"
#include "timers.h"

#define DRAIN_POLL_MS	20

static void finish(struct nvme_fw_ctrl *fc, struct request *rq, int status)
{
	struct nvme_fw_tag *tag = &fc->gate.tags[rq->tag];
	struct nvme_fw_subsys *subsys = fc->subsys;
	unsigned long flags;

	tag->status = status;
	spin_lock_irqsave(&subsys->lock, flags);
	nvme_fw_history_end(&subsys->history, tag->record, status);
	nvme_fw_track_done(fc, &tag->cmd, tag->own, status);
	if (tag->own && status == NVME_FW_UNSENT)
		fc->job.commit_sent = false;
	fc->gate.hooked--;
	spin_unlock_irqrestore(&subsys->lock, flags);
}

/* The submitter wakes only after the module has learned what it did. */
static enum rq_end_io_ret gate_end_io(struct request *rq, blk_status_t err)
{
	struct nvme_fw_ctrl *fc = nvme_fw_find(nvme_fw_rq_dev(rq));
	rq_end_io_fn *end_io = fc->gate.tags[rq->tag].end_io;

	finish(fc, rq, nvme_fw_rq_status(rq, err));
	return end_io ? end_io(rq, err) : RQ_END_IO_FREE;
}

static blk_status_t pass(struct nvme_fw_ctrl *fc, struct blk_mq_hw_ctx *hctx, struct request *rq)
{
	/*
	 * The next request may be refused, and not every driver has a
	 * ->commit_rqs() to ring the doorbell then.
	 */
	const struct blk_mq_queue_data bd = { .rq = rq, .last = true };

	return fc->gate.real->queue_rq(hctx, &bd);
}

static blk_status_t pass_hooked(struct nvme_fw_ctrl *fc, struct blk_mq_hw_ctx *hctx,
				struct request *rq)
{
	unsigned long flags;
	blk_status_t ret;
	bool admitted;

	spin_lock_irqsave(&fc->subsys->lock, flags);
	admitted = nvme_fw_guard_admit(fc, rq);
	fc->gate.hooked += admitted;
	spin_unlock_irqrestore(&fc->subsys->lock, flags);
	if (!admitted)
		return BLK_STS_IOERR;

	fc->gate.tags[rq->tag].end_io = rq->end_io;
	rq->end_io = gate_end_io;
	ret = pass(fc, hctx, rq);
	if (ret != BLK_STS_OK) {
		/* It may come back here, and is then judged anew. */
		rq->end_io = fc->gate.tags[rq->tag].end_io;
		finish(fc, rq, NVME_FW_UNSENT);
	}
	return ret;
}

static bool may_read(struct nvme_fw_ctrl *fc)
{
	unsigned long flags;
	bool ret;

	spin_lock_irqsave(&fc->subsys->lock, flags);
	ret = nvme_fw_cache_can_read(fc);
	spin_unlock_irqrestore(&fc->subsys->lock, flags);
	return ret;
}

static blk_status_t gate_queue_rq(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *bd)
{
	struct request *rq = bd->rq;
	struct nvme_fw_ctrl *fc = nvme_fw_find(nvme_fw_rq_dev(rq));
	const struct nvme_command *cmd = nvme_fw_rq_cmd(rq);
	struct nvme_fw_tag *tag = &fc->gate.tags[rq->tag];

	/* A request that the core retries is still hooked from its first pass. */
	if (rq->end_io == gate_end_io)
		return pass(fc, hctx, rq);
	if (nvme_fw_classify(cmd, &tag->cmd))
		return pass_hooked(fc, hctx, rq);

	if (tag->own) {
		if (!may_read(fc))
			return BLK_STS_IOERR;
	} else if (READ_ONCE(fc->link) == NVME_FW_CONNECTING &&
		   cmd->common.opcode == nvme_admin_identify &&
		   cmd->identify.cns == NVME_ID_CNS_CTRL) {
		/* An activation pause goes through the same states, but not this. */
		WRITE_ONCE(fc->was_reset, true);
	}
	return pass(fc, hctx, rq);
}

static enum blk_eh_timer_return gate_timeout(struct request *rq)
{
	struct nvme_fw_ctrl *fc = nvme_fw_find(nvme_fw_rq_dev(rq));
	const struct nvme_fw_tag *tag = &fc->gate.tags[rq->tag];
	enum nvme_fw_role role = NVME_FW_BYSTANDER;

	if (rq->end_io != gate_end_io && tag->own)
		role = NVME_FW_OWN_READING;
	else if (rq->end_io == gate_end_io && tag->cmd.op == NVME_FW_OP_COMMIT)
		role = NVME_FW_THE_COMMIT;
	return nvme_fw_window_timeout(fc, rq, role, fc->gate.real);
}

/**
 * nvme_fw_gate_arm() - make sure that the gate is on the admin queue
 * @fc: a controller that is held live
 *
 * Context: the locks of the core's state_wq and of the subsystem are held.
 * Return: false if @fc->gate.retired must be put first
 */
bool nvme_fw_gate_arm(struct nvme_fw_ctrl *fc)
{
	struct request_queue *q = nvme_fw_core_admin_q(fc->dev);
	struct nvme_fw_gate *gate = &fc->gate;

	if (q == gate->q)
		return true;
	if (gate->retired || !blk_get_queue(q))
		return false;

	if (gate->q) {
		/* Some transports destroy the queue and make a new one at each reset. */
		WRITE_ONCE(gate->q->mq_ops, gate->real);
		gate->retired = gate->q;
		WRITE_ONCE(fc->was_reset, true);
	} else {
		gate->real = q->mq_ops;
		gate->ops = *q->mq_ops;
		gate->ops.queue_rq = gate_queue_rq;
		gate->ops.queue_rqs = NULL;
		if (gate->real->timeout)
			gate->ops.timeout = gate_timeout;
	}
	gate->q = q;
	gate->settled = false;
	/* Whoever loads the pointer must find the copy, and @fc, complete. */
	smp_store_release(&q->mq_ops, &gate->ops);
	return true;
}

/**
 * nvme_fw_gate_get_queue() - get the admin queue of a live controller
 * @fc: the controller
 *
 * Return: the gated queue, for blk_put_queue(), or NULL
 */
struct request_queue *nvme_fw_gate_get_queue(struct nvme_fw_ctrl *fc)
{
	struct request_queue *q = NULL;

	spin_lock_irq(&fc->subsys->lock);
	if (fc->link == NVME_FW_LIVE && blk_get_queue(fc->gate.q))
		q = fc->gate.q;
	spin_unlock_irq(&fc->subsys->lock);
	return q;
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
	bool found;
	struct nvme_fw_command cmd;
};

/*
 * The transport may have written over a command that carries data. That can hide
 * a piece or make up a command to wait for, but a commit carries none.
 */
static bool match_straggler(struct request *rq, void *data)
{
	struct straggler *s = data;

	s->found = READ_ONCE(rq->end_io) != gate_end_io &&
		   nvme_fw_classify(nvme_fw_rq_cmd(rq), &s->cmd);
	return !s->found;
}

static bool find_straggler(struct request_queue *q, struct straggler *s)
{
	s->found = false;
	if (pin_tags(q)) {
		blk_mq_tagset_busy_iter(q->tag_set, match_straggler, s);
		percpu_ref_put(&q->q_usage_counter);
	}
	return s->found;
}

/* It cannot be hooked any more, so it counts as sent and never answered. */
static void outwait(struct nvme_fw_ctrl *fc, struct request_queue *q, const struct straggler *s)
{
	struct nvme_fw_input in = { .type = NVME_FW_IN_SEND, .op = s->cmd.op };
	struct straggler still;

	spin_lock_irq(&fc->subsys->lock);
	nvme_fw_track(fc, &in);
	if (s->cmd.op == NVME_FW_OP_COMMIT)
		nvme_fw_window_open(fc, s->cmd.cdw10);
	spin_unlock_irq(&fc->subsys->lock);

	while (READ_ONCE(fc->link) != NVME_FW_GONE && find_straggler(q, &still) &&
	       still.cmd.op == s->cmd.op)
		msleep(DRAIN_POLL_MS);

	spin_lock_irq(&fc->subsys->lock);
	nvme_fw_track_done(fc, &s->cmd, false, NVME_FW_UNANSWERED);
	spin_unlock_irq(&fc->subsys->lock);
}

/**
 * nvme_fw_gate_settle() - wait out the commands that got in before the gate did
 * @fc: the controller
 */
void nvme_fw_gate_settle(struct nvme_fw_ctrl *fc)
{
	struct request_queue *q;
	struct straggler s;

	if (READ_ONCE(fc->gate.settled))
		return;
	q = nvme_fw_gate_get_queue(fc);
	if (!q)
		return;

	wait_for_dispatch(q);
	while (READ_ONCE(fc->link) != NVME_FW_GONE && find_straggler(q, &s))
		outwait(fc, q, &s);

	spin_lock_irq(&fc->subsys->lock);
	WRITE_ONCE(fc->gate.settled, q == fc->gate.q);
	spin_unlock_irq(&fc->subsys->lock);
	blk_put_queue(q);
}

static bool has_older(struct request_queue *q, u64 since)
{
	bool found;

	if (!pin_tags(q))
		return false;
	found = nvme_fw_timers_before(q->tag_set, since);
	percpu_ref_put(&q->q_usage_counter);
	return found;
}

/* While an older request ends, the block layer may be using the copy. */
static bool gate_in_use(struct nvme_fw_ctrl *fc, u64 since)
{
	bool busy = has_older(fc->gate.q, since);

	spin_lock_irq(&fc->subsys->lock);
	busy |= fc->gate.hooked > 0;
	spin_unlock_irq(&fc->subsys->lock);
	return busy;
}

/**
 * nvme_fw_gate_disarm() - take the gate off, and wait until nothing uses it
 * @fc: a controller that is stopped
 *
 * At removal the queue is dead, and there is nothing to wait for.
 */
void nvme_fw_gate_disarm(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_gate *gate = &fc->gate;
	u64 since;

	if (!gate->q)
		return;

	/* What the drive sat on is still owed its full timeout. */
	for (since = nvme_fw_window_end(fc->subsys); has_older(gate->q, since);)
		msleep(DRAIN_POLL_MS);

	WRITE_ONCE(gate->q->mq_ops, gate->real);
	wait_for_dispatch(gate->q);
	flush_work(&gate->q->timeout_work);
	for (since = get_jiffies_64() + 1; gate_in_use(fc, since);)
		msleep(DRAIN_POLL_MS);

	blk_put_queue(gate->q);
	if (gate->retired)
		blk_put_queue(gate->retired);
}
