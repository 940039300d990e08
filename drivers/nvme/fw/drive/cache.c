// SPDX-License-Identifier: GPL-2.0
/*
 * Decide when a drive is read, and let readers and requests wait for that.
 */
#include <linux/slab.h>

#include "reading.h"

/* After this, a reader takes the last known value. */
#define READER_WAIT		(5 * HZ)

#define RETRY_FIRST_MS		50
#define RETRY_LONGEST_MS	1000
#define MAX_RETRIES		6

/*
 * A command that hangs makes the core reset the controller, and a reset calls
 * for a reading. One such round is normal after a subsystem reset; more would
 * be an endless loop of resets.
 */
#define MAX_TIMEOUTS		2

static bool is_stale(struct nvme_fw_ctrl *fc)
{
	return fc->cache.epoch != fc->subsys->epoch || fc->cache.asked != fc->cache.answered;
}

static bool is_mute(struct nvme_fw_ctrl *fc)
{
	return fc->cache.timeouts >= MAX_TIMEOUTS;
}

/*
 * A drive that is flashing or formatting may sit on other commands, and their
 * timeout would reset it. What it says in the middle of a Commit or a Sanitize
 * would also reach the rules before that command's status does.
 */
static bool is_occupied(struct nvme_fw_subsys *subsys)
{
	const unsigned int *in_flight = subsys->interlock.in_flight;

	return in_flight[NVME_FW_OP_COMMIT] || in_flight[NVME_FW_OP_ERASE] ||
	       in_flight[NVME_FW_OP_FORMAT];
}

/**
 * nvme_fw_cache_can_read() - whether a drive may be read now
 * @fc: the controller
 *
 * Context: the subsystem's lock is held.
 * Return: true if so
 */
bool nvme_fw_cache_can_read(struct nvme_fw_ctrl *fc)
{
	return fc->link == NVME_FW_LIVE && !is_mute(fc) && !is_occupied(fc->subsys);
}

/**
 * nvme_fw_cache_kick() - schedule the next reading, if one is called for
 * @fc: the controller
 *
 * Context: the subsystem's lock is held.
 */
void nvme_fw_cache_kick(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_subsys *subsys = fc->subsys;
	struct nvme_fw_cache *c = &fc->cache;
	unsigned long at;

	if (!nvme_fw_cache_can_read(fc))
		return;

	if (is_stale(fc))
		at = jiffies;
	else if (c->again)
		at = c->read_at + msecs_to_jiffies(min(RETRY_FIRST_MS << min(c->retries, 5U),
						       RETRY_LONGEST_MS));
	else if (subsys->interlock.sanitize == NVME_FW_SAN_RUNNING)
		at = subsys->sanitize_poll_at;
	else
		return;
	mod_delayed_work(nvme_fw_wq, &c->work, max_t(long, at - jiffies, 0));
}

/**
 * nvme_fw_cache_invalidate() - have every controller of a subsystem read again
 * @subsys: the subsystem, locked
 */
void nvme_fw_cache_invalidate(struct nvme_fw_subsys *subsys)
{
	struct nvme_fw_ctrl *fc;

	subsys->epoch++;
	list_for_each_entry(fc, &subsys->ctrls, node) {
		fc->cache.retries = 0;
		nvme_fw_cache_kick(fc);
		nvme_fw_notify_soon(fc);
	}
}

/**
 * struct round - a reading, and the state of things when it began
 * @reading: the reading
 * @epoch: of the subsystem
 * @asked: of the cache
 * @overdue: an immediate activation has had its time
 * @domain: a spare, for the first reading
 */
struct round {
	struct nvme_fw_reading reading;
	unsigned int epoch;
	unsigned int asked;
	bool overdue;
	struct nvme_fw_domain *domain;
};

static bool begin_round(struct nvme_fw_ctrl *fc, struct round *round)
{
	struct nvme_fw_subsys *subsys = fc->subsys;
	enum nvme_fw_sanitize sanitize = subsys->interlock.sanitize;
	struct nvme_fw_reading *r = &round->reading;

	if (!nvme_fw_cache_can_read(fc) || !fc->gate.settled)
		return false;
	r->poll = !is_stale(fc) && !fc->cache.again;
	/* Another controller may have polled meanwhile. */
	if (r->poll && (sanitize != NVME_FW_SAN_RUNNING ||
			time_before(jiffies, subsys->sanitize_poll_at)))
		return false;

	r->id = fc->id;
	/* A namespace that cannot be asked about must not block updates for ever. */
	if (fc->cache.retries < MAX_RETRIES)
		r->sanitize_nsid = subsys->sanitize_nsid;
	r->skip_sanitize = fc->job.running && fc->job.commit_sent && sanitize == NVME_FW_SAN_IDLE;
	round->epoch = subsys->epoch;
	round->asked = fc->cache.asked;
	/* A drive that is still paused is not overdue. */
	nvme_fw_window_review(subsys);
	round->overdue = fc->domain && time_after_eq(jiffies, fc->domain->activate_by);
	return true;
}

static void take_answers(struct nvme_fw_ctrl *fc, struct round *round)
{
	struct nvme_fw_reading *r = &round->reading;
	struct nvme_fw_subsys *subsys = fc->subsys;
	bool first = r->has_id && !fc->domain;

	if (r->has_id) {
		fc->id = r->id;
		fc->boot_active = r->boot_active < 0 ? -1 : r->boot_active;
	}
	if (first)
		nvme_fw_domain_join(fc, &round->domain);
	if (fc->domain)
		nvme_fw_track_slots(fc, r->has_id, r->slot_log, round->overdue);

	subsys->sanitize_nsid = r->sanitize_nsid;
	if (r->sanitize != NVME_FW_SAN_UNREAD)
		nvme_fw_track_sanitize(fc, r->sanitize, r->progress);
	else if (subsys->interlock.sanitize == NVME_FW_SAN_RUNNING)
		nvme_fw_track_sanitize(fc, NVME_FW_SAN_RUNNING, subsys->sanitize_progress);

	if (first) {
		/* What the other ports were just told is no news to this one. */
		kfifo_reset(&fc->notify.events);
		nvme_fw_notify_event(fc, NVME_FW_EV_READY);
	}
}

static void plan_retry(struct nvme_fw_ctrl *fc, const struct round *round)
{
	bool activating = fc->domain && fc->domain->act.expected.immediate && !round->overdue;
	struct nvme_fw_cache *c = &fc->cache;

	c->again = activating || (c->status && c->retries < MAX_RETRIES);
	if (c->again) {
		c->retries++;
	} else if (!c->status) {
		c->retries = 0;
	} else {
		nvme_fw_warn(fc, "cannot read the drive (%s%#x): %s",
			     c->status < 0 ? "error -" : "status ", abs(c->status),
			     fc->domain ? "fw/ shows the last known values; write 1 to fw/refresh" :
					  "reset the controller to get fw/");
	}
}

static void end_round(struct nvme_fw_ctrl *fc, struct round *round)
{
	struct nvme_fw_reading *r = &round->reading;
	struct nvme_fw_cache *c = &fc->cache;
	/* Answers that a commit or reset overlapped may mix two states. */
	bool valid = round->epoch == fc->subsys->epoch && nvme_fw_cache_can_read(fc);

	if (r->timed_out && ++c->timeouts == MAX_TIMEOUTS)
		nvme_fw_warn(fc, "the drive hangs when it is read: leaving it alone until a request or fw/refresh");
	else if (!r->status)
		c->timeouts = 0;
	/* A drive that hangs on its logs still needs its fw/refresh. */
	if (!valid && !(is_mute(fc) && r->has_id && !r->slot_log))
		return;

	take_answers(fc, round);
	c->epoch = fc->subsys->epoch;
	c->answered = round->asked;
	c->read_at = jiffies;
	c->readings++;
	c->status = r->status;
	c->vouched = r->has_id && (!r->id.sanitize || r->sanitize != NVME_FW_SAN_UNREAD);
	c->has_slots = r->slot_log;
	c->awaited = false;
	fc->stats.failed_readings += r->status != 0;
	plan_retry(fc, round);
	nvme_fw_notify(fc);
}

static void cache_work(struct work_struct *work)
{
	struct nvme_fw_ctrl *fc = container_of(work, struct nvme_fw_ctrl, cache.work.work);
	struct nvme_fw_subsys *subsys = fc->subsys;
	struct round round = { };

	nvme_fw_gate_settle(fc);

	spin_lock_irq(&subsys->lock);
	if (begin_round(fc, &round)) {
		spin_unlock_irq(&subsys->lock);

		/* Only this work sets the domain. */
		if (!fc->domain)
			round.domain = kzalloc(sizeof(*round.domain), GFP_KERNEL);
		if (fc->domain || round.domain)
			nvme_fw_read_drive(fc, &round.reading);
		else
			round.reading.status = -ENOMEM;

		spin_lock_irq(&subsys->lock);
		end_round(fc, &round);
		wake_up_all(&subsys->wait);
	}
	nvme_fw_cache_kick(fc);
	spin_unlock_irq(&subsys->lock);

	kfree(round.reading.buf);
	kfree(round.domain);
}

void nvme_fw_cache_init(struct nvme_fw_ctrl *fc)
{
	INIT_DELAYED_WORK(&fc->cache.work, cache_work);
}

/**
 * struct ticket - a place in the queue for a reading
 * @readings: of the cache, when the wait began
 * @asked: likewise
 * @stop: ends the wait when it is set; may be NULL
 */
struct ticket {
	unsigned int readings;
	unsigned int asked;
	const enum nvme_fw_result *stop;
};

static struct ticket take_ticket(struct nvme_fw_ctrl *fc, const enum nvme_fw_result *stop)
{
	nvme_fw_cache_kick(fc);
	return (struct ticket) { fc->cache.readings, fc->cache.asked, stop };
}

static bool is_served(struct nvme_fw_ctrl *fc, const struct ticket *t)
{
	return fc->cache.readings != t->readings && (int)(fc->cache.answered - t->asked) >= 0;
}

static bool wait_over(struct nvme_fw_ctrl *fc, const struct ticket *t)
{
	bool over;

	spin_lock_irq(&fc->subsys->lock);
	over = is_served(fc, t) || !nvme_fw_cache_can_read(fc) || (t->stop && *t->stop);
	spin_unlock_irq(&fc->subsys->lock);
	return over;
}

static bool is_too_old(struct nvme_fw_ctrl *fc)
{
	unsigned long max_age = msecs_to_jiffies(READ_ONCE(nvme_fw_max_age_ms));

	return jiffies - fc->cache.read_at >= max_age && !nvme_fw_track_updating(fc->subsys);
}

/**
 * nvme_fw_cache_get() - bring the cache up to date for a reader, if that is quick
 * @fc: the controller
 *
 * Any user gets here, so this causes at most one reading in max_age_ms.
 */
void nvme_fw_cache_get(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_subsys *subsys = fc->subsys;
	struct nvme_fw_cache *c = &fc->cache;
	struct ticket ticket;
	long left = 0;
	bool old;

	spin_lock_irq(&subsys->lock);
	old = is_too_old(fc);
	if ((old || c->epoch != subsys->epoch) && nvme_fw_cache_can_read(fc) &&
	    !subsys->interlock.in_flight[NVME_FW_OP_DOWNLOAD]) {
		if (!is_stale(fc))
			c->asked++;
		/* A slow drive costs one wait, not one for each file. */
		if (!c->awaited || c->wait_epoch != subsys->epoch)
			c->wait_until = jiffies + READER_WAIT;
		c->awaited = true;
		c->wait_epoch = subsys->epoch;
		left = c->wait_until - jiffies;
		ticket = take_ticket(fc, NULL);
	}
	spin_unlock_irq(&subsys->lock);

	if (left > 0)
		wait_event_killable_timeout(subsys->wait, wait_over(fc, &ticket), left);
}

/**
 * nvme_fw_cache_refresh() - read the drive now, and wait for that
 * @fc: the controller
 * @stop: ends the wait when it is set; may be NULL
 *
 * Return: 0 if a reading took place, failed or not; -EBUSY behind a Commit,
 * Sanitize or Format; -EAGAIN if something else came between
 */
int nvme_fw_cache_refresh(struct nvme_fw_ctrl *fc, const enum nvme_fw_result *stop)
{
	struct nvme_fw_subsys *subsys = fc->subsys;
	struct ticket ticket;
	int err = 0;

	spin_lock_irq(&subsys->lock);
	fc->cache.timeouts = min(fc->cache.timeouts, MAX_TIMEOUTS - 1U);
	fc->cache.asked++;
	ticket = take_ticket(fc, stop);
	spin_unlock_irq(&subsys->lock);

	wait_event_killable_timeout(subsys->wait, wait_over(fc, &ticket),
				    READER_WAIT + 3UL * admin_timeout * HZ);

	spin_lock_irq(&subsys->lock);
	if (!is_served(fc, &ticket))
		err = is_occupied(subsys) ? -EBUSY : -EAGAIN;
	spin_unlock_irq(&subsys->lock);
	return err;
}

static bool has_caught_up(struct nvme_fw_ctrl *fc, bool through_pause)
{
	bool done;

	spin_lock_irq(&fc->subsys->lock);
	/* Another port that comes back makes this one stale, and leaves it so. */
	if (is_stale(fc))
		nvme_fw_cache_kick(fc);
	if (fc->link == NVME_FW_LIVE)
		done = is_mute(fc) || (!is_stale(fc) && !fc->cache.again);
	else
		done = fc->link == NVME_FW_GONE || !through_pause;
	spin_unlock_irq(&fc->subsys->lock);
	return done;
}

/**
 * nvme_fw_cache_after_commit() - wait, within bounds, until a commit shows
 * @fc: the controller
 * @immediate: it began an activation, for which the controller may pause
 *
 * Return: true if the drive has been read since, with no failure
 */
bool nvme_fw_cache_after_commit(struct nvme_fw_ctrl *fc, bool immediate)
{
	u32 mtfa_ms = min_t(u32, READ_ONCE(fc->id.max_activation_ms), NVME_FW_ACTIVATE_MAX_MS);
	unsigned long timeout = READER_WAIT;
	bool fresh;

	if (immediate) {
		s64 window;

		spin_lock_irq(&fc->subsys->lock);
		window = fc->subsys->window.until - get_jiffies_64();
		spin_unlock_irq(&fc->subsys->lock);
		/* The core gives a pause MTFA or the admin timeout, if it hears of it. */
		timeout += max_t(s64, window, msecs_to_jiffies(mtfa_ms) + (s64)admin_timeout * HZ);
	}
	/* No signal cuts this short: the result depends on it. */
	wait_event_idle_timeout(fc->subsys->wait, has_caught_up(fc, immediate), timeout);

	spin_lock_irq(&fc->subsys->lock);
	fresh = !is_stale(fc) && !fc->cache.status;
	spin_unlock_irq(&fc->subsys->lock);
	return fresh;
}
