// SPDX-License-Identifier: GPL-2.0
/*
 * Keep what is known of a drive up to date: when it is read, what it is asked,
 * who gets the answers, and how readers and requests wait for them.
 */
#include <linux/bitfield.h>
#include <linux/freezer.h>
#include <linux/moduleparam.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "internal.h"

/* After this, a reader takes the last known value. */
#define READER_WAIT		(5 * HZ)

/* Neither the freezer nor the end of the window wakes a request that waits. */
#define REQUEST_POLL		(HZ / 10)

#define RETRY_FIRST_MS		50
#define RETRY_LONGEST_MS	1000
#define MAX_RETRIES		6

/*
 * A command that hangs makes the core reset the controller, and a reset calls
 * for a reading. One such round is normal after a subsystem reset; more would
 * be an endless loop of resets.
 */
#define MAX_TIMEOUTS		2

/* Some drives count each command that they refuse as an error. */
#define MAX_HEALTH_REFUSALS	3

static unsigned int max_age_ms = 60000;
module_param(max_age_ms, uint, 0644);
MODULE_PARM_DESC(max_age_ms, "A read refetches data older than this (default 60000)");

/* Changes before each subsystem is visited under its lock */
static bool suspended;

static bool is_stale(struct nvme_fw_ctrl *fc)
{
	return fc->cache.epoch != fc->subsys->epoch || fc->cache.asked != fc->cache.answered;
}

static bool is_mute(const struct nvme_fw_cache *c)
{
	return c->timeouts >= MAX_TIMEOUTS;
}

/*
 * A drive that is flashing or formatting may sit on other commands, and their
 * timeout would reset it. What it says in the middle of a Commit or a Sanitize
 * would also reach the rules before that command's status does.
 */
static bool is_occupied(struct nvme_fw_ctrl *fc)
{
	const unsigned int *in_flight = fc->subsys->interlock.in_flight;

	return in_flight[NVME_FW_OP_COMMIT] || in_flight[NVME_FW_OP_ERASE] ||
	       in_flight[NVME_FW_OP_FORMAT];
}

bool nvme_fw_cache_can_read(struct nvme_fw_ctrl *fc)
{
	return fc->link == NVME_FW_LIVE && !is_mute(&fc->cache) &&
	       !is_occupied(fc) && !READ_ONCE(suspended);
}

/* Schedule the next reading, if one is called for. */
static void kick(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_cache *c = &fc->cache;
	unsigned long at;

	if (!nvme_fw_cache_can_read(fc))
		return;

	if (is_stale(fc))
		at = jiffies;
	else if (c->again)
		at = c->read_at + msecs_to_jiffies(min(RETRY_FIRST_MS << min(c->retries, 5U),
						       RETRY_LONGEST_MS));
	else if (fc->subsys->interlock.sanitize == NVME_FW_SAN_RUNNING)
		at = fc->subsys->sanitize_poll_at;
	else
		return;
	mod_delayed_work(nvme_fw_wq, &c->work, max_t(long, at - jiffies, 0));
}

/*
 * A controller that comes up may have started other firmware, but must not set all
 * the others reading: there can be hundreds. They follow if it finds a change, or
 * when they are read.
 */
void nvme_fw_cache_went_live(struct nvme_fw_ctrl *fc, bool was_reset)
{
	struct nvme_fw_cache *c = &fc->cache;

	if (c->asked || was_reset)
		nvme_fw_next_epoch(fc->subsys);
	c->asked++;
	c->retries = 0;
	c->health_refusals = 0;
	c->came_back = true;
	kick(fc);
}

static void rouse(struct nvme_fw_ctrl *fc, void *unused)
{
	kick(fc);
	wake_up_all(&fc->subsys->waiters);
}

/**
 * nvme_fw_cache_suspend() - stop reading every drive while the system sleeps, or go on
 * @suspend: which
 *
 * A freezable workqueue would do that too, but then a drive that is slow to
 * answer would make the suspend fail. This also ends each wait for a reading.
 */
void nvme_fw_cache_suspend(bool suspend)
{
	WRITE_ONCE(suspended, suspend);
	nvme_fw_visit_ctrls(rouse, NULL);
}

/* Have every controller of the subsystem read again. */
void nvme_fw_cache_invalidate(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_next_epoch(fc->subsys);
	nvme_fw_for_each_sibling(other, fc) {
		other->cache.retries = 0;
		kick(other);
		nvme_fw_notify_soon(other);
	}
}

/* Let every controller catch up with what one of them has learned. */
void nvme_fw_cache_spread(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc) {
		kick(other);
		nvme_fw_notify(other);
	}
}

/**
 * struct reading - one round of questions to a drive
 * @epoch: of the subsystem, when it began
 * @asked: of the cache, likewise
 * @poll: in: stop after the sanitize log if that says it still runs
 * @came_back: in: the core has been through a reset or a pause since the last one
 * @skip_sanitize: in: the interlock vouches that none has begun
 * @skip_health: in: the drive has hung on the health log
 * @health_refusals: in and out: as in the cache
 * @id: in: from the last reading; out: from this one, if @has_id
 * @has_id: Identify worked
 * @boot_active: as nvme_fw_port_boot_active(), if @has_id
 * @nssrs: as nvme_fw_port_nssrs(), likewise
 * @sanitize: in: the namespace to ask about; out: the answer
 * @slot_log: NULL if the drive did not give it
 * @critical_warning: negative if the drive did not tell
 * @health_hung: the command that timed out asked for the health log
 * @status: the first failure, or 0. A refusal during sanitize is none.
 * @timed_out: a command hung, so the core has reset the controller
 * @buf: for the drive's data
 */
struct reading {
	unsigned int epoch;
	unsigned int asked;
	bool poll;
	bool came_back;
	bool skip_sanitize;
	bool skip_health;
	unsigned int health_refusals;
	struct nvme_fw_id id;
	bool has_id;
	int boot_active;
	int nssrs;
	struct nvme_fw_sanitize_report sanitize;
	const struct nvme_fw_slot_info_log *slot_log;
	int critical_warning;
	bool health_hung;
	int status;
	bool timed_out;
	void *buf;
};

static bool succeeded(struct nvme_fw_port *port, struct reading *r, int status, unsigned long sent)
{
	if (status == NVME_FW_UNANSWERED &&
	    time_after_eq(jiffies, sent + nvme_fw_port_admin_timeout(port)))
		r->timed_out = true;
	r->status = r->status ?: status;
	return !status;
}

static bool read_id(struct nvme_fw_port *port, struct reading *r)
{
	struct nvme_fw_rev ran = r->id.running;
	struct nvme_id_ctrl *raw = r->buf;
	unsigned long sent = jiffies;
	int err = 0;

	if (!succeeded(port, r, nvme_fw_identify(port, raw), sent))
		return false;
	r->boot_active = nvme_fw_port_boot_active(port);
	if (r->boot_active < 0 && r->boot_active != -EOPNOTSUPP)
		return succeeded(port, r, r->boot_active, sent);
	r->nssrs = nvme_fw_port_nssrs(port);
	if (r->nssrs == NVME_FW_UNSENT)
		return succeeded(port, r, r->nssrs, sent);

	nvme_fw_decode_id(&r->id, raw);
	if (!nvme_fw_rev_equal(&ran, &r->id.running))
		r->health_refusals = 0;
	/* Domains share firmware_rev, and must not take it from each other at every reading. */
	if (!r->id.domain || r->came_back || !nvme_fw_rev_equal(&ran, &r->id.running))
		err = nvme_fw_port_set_revision(port, raw->fr);
	r->has_id = succeeded(port, r, err, sent);
	return r->has_id;
}

static void read_sanitize_log(struct nvme_fw_port *port, struct reading *r)
{
	struct nvme_fw_sanitize_log *log = r->buf;
	unsigned long sent = jiffies;
	u32 nsid = r->sanitize.nsid ?: NVME_NSID_ALL;
	int status, sstat;

	if (!r->id.sanitize || r->skip_sanitize)
		return;

	status = nvme_fw_get_log(port, NVME_FW_LOG_SANITIZE, nsid, r->id.rae, log, sizeof(*log));
	if (!succeeded(port, r, status, sent))
		return;

	sstat = FIELD_GET(NVME_FW_SSTAT_STATUS, le16_to_cpu(log->sstat));
	if (nsid == NVME_NSID_ALL)
		r->sanitize.entry = (u64)(sstat + 1) << 32 | le32_to_cpu(log->scdw10);
	switch (sstat) {
	case NVME_FW_SSTAT_RUNNING:
		r->sanitize.state = NVME_FW_SAN_RUNNING;
		r->sanitize.progress = le16_to_cpu(log->sprog) * 100 / NVME_FW_SPROG_SCALE;
		break;
	case NVME_FW_SSTAT_FAILED:
		r->sanitize.state = NVME_FW_SAN_FAILED;
		break;
	default:
		r->sanitize.state = NVME_FW_SAN_IDLE;
	}
	if (r->sanitize.state != NVME_FW_SAN_RUNNING)
		r->sanitize.nsid = 0;
}

/* Its fate outranks the sanitize log, which may still show a failure long past. */
static void read_slot_log(struct nvme_fw_port *port, struct reading *r)
{
	unsigned long sent = jiffies;
	int status;

	status = nvme_fw_get_log(port, NVME_LOG_FW_SLOT, NVME_NSID_ALL, r->id.rae, r->buf,
				 sizeof(*r->slot_log));
	if (status == NVME_SC_SANITIZE_IN_PROGRESS) {
		r->sanitize.state = NVME_FW_SAN_RUNNING;
	} else if (status == NVME_SC_SANITIZE_FAILED) {
		r->sanitize.state = NVME_FW_SAN_FAILED;
	} else if (succeeded(port, r, status, sent)) {
		r->slot_log = r->buf;
		/* It may answer this while one namespace is being sanitized. */
		if (!r->sanitize.nsid || !r->id.sanitize)
			r->sanitize.state = NVME_FW_SAN_IDLE;
	} else if (r->sanitize.state == NVME_FW_SAN_FAILED) {
		r->sanitize.state = NVME_FW_SAN_UNREAD;
	}
}

/* An update does not need this log, so its refusal is no failure of the reading. */
static void read_health_log(struct nvme_fw_port *port, struct reading *r)
{
	/* The start of the buffer holds the slot log. */
	struct nvme_smart_log *log = r->buf + NVME_IDENTIFY_DATA_SIZE / 2;
	unsigned long sent = jiffies;
	int status;

	if (r->skip_health || r->health_refusals >= MAX_HEALTH_REFUSALS)
		return;

	/* Ask for all of it, as the nvme core does: some targets take no other length. */
	memset(log, 0, sizeof(*log));
	status = nvme_fw_get_log(port, NVME_LOG_SMART, NVME_NSID_ALL, r->id.rae, log, sizeof(*log));
	/* Some drives answer RAE with a page of zeroes, which would pass for good health. */
	if (!status && r->id.rae && !memchr_inv(log, 0, sizeof(*log)))
		status = nvme_fw_get_log(port, NVME_LOG_SMART, NVME_NSID_ALL, false, log,
					 sizeof(*log));

	if (status > 0) {
		r->health_refusals++;
	} else if (succeeded(port, r, status, sent)) {
		r->health_refusals = 0;
		r->critical_warning = log->critical_warning;
	}
	r->health_hung = r->timed_out;
}

/* Identify and three logs at most, and none that it does not promise. The caller frees @r->buf. */
static void read_drive(struct nvme_fw_port *port, struct reading *r)
{
	r->buf = kzalloc(NVME_IDENTIFY_DATA_SIZE, GFP_KERNEL);
	if (!r->buf) {
		r->status = -ENOMEM;
		return;
	}

	if (r->poll) {
		read_sanitize_log(port, r);
		if (r->sanitize.state == NVME_FW_SAN_RUNNING || r->timed_out)
			return;
	}
	if (!read_id(port, r))
		return;
	if (!r->poll)
		read_sanitize_log(port, r);
	if (r->sanitize.state != NVME_FW_SAN_RUNNING && !r->timed_out)
		read_slot_log(port, r);
	if (!r->timed_out)
		read_health_log(port, r);
}

/* Returns true if a reading is due, and puts what to ask in @r, which comes zeroed. */
static bool begin_reading(struct nvme_fw_ctrl *fc, struct reading *r)
{
	enum nvme_fw_sanitize sanitize = fc->subsys->interlock.sanitize;
	struct nvme_fw_cache *c = &fc->cache;

	if (!nvme_fw_cache_can_read(fc))
		return false;
	r->poll = !is_stale(fc) && !c->again;
	/* Another controller may have polled meanwhile. */
	if (r->poll && (sanitize != NVME_FW_SAN_RUNNING ||
			time_before(jiffies, fc->subsys->sanitize_poll_at)))
		return false;

	r->id = fc->id;
	r->came_back = c->came_back;
	r->skip_health = c->health_hangs;
	r->health_refusals = c->health_refusals;
	r->critical_warning = -1;
	/* A namespace that cannot be asked about must not block updates for ever. */
	if (c->retries < MAX_RETRIES)
		r->sanitize.nsid = fc->subsys->sanitize_nsid;
	r->skip_sanitize = fc->request.running && fc->request.commits_sent &&
			   sanitize == NVME_FW_SAN_IDLE;
	r->epoch = fc->subsys->epoch;
	r->asked = c->asked;
	return true;
}

/* Returns true, which owes an end_reading(), if its answers count. */
static bool accept_reading(struct nvme_fw_ctrl *fc, const struct reading *r)
{
	struct nvme_fw_cache *c = &fc->cache;
	/* Answers that a commit or reset overlapped may mix two states. */
	bool valid = r->epoch == fc->subsys->epoch && nvme_fw_cache_can_read(fc);

	if (r->health_hung) {
		/* Each try costs a reset, which would end every update before it began. */
		c->health_hangs = true;
		nvme_fw_warn(fc, "the drive hangs on its health log: fw/critical_warning stays unknown");
	} else if (r->timed_out && ++c->timeouts == MAX_TIMEOUTS) {
		nvme_fw_warn(fc, "the drive hangs when it is read: leaving it alone until a request or fw/refresh");
	} else if (!r->status) {
		c->timeouts = 0;
	}
	/* A drive that hangs on its logs still needs its fw/refresh. */
	return valid || (is_mute(c) && r->has_id && !r->slot_log);
}

/* Each controller has its own Identify, which new firmware outdates for all of them. */
static void outdate_siblings(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		if (other->domain == fc->domain && !is_stale(other) &&
		    !nvme_fw_rev_equal(&other->id.running, &fc->id.running))
			nvme_fw_next_epoch(fc->subsys);
}

static void take_answers(struct nvme_fw_ctrl *fc, const struct reading *r, bool overdue,
			 struct nvme_fw_domain **spare)
{
	bool new_revision = r->has_id && !nvme_fw_rev_equal(&fc->id.running, &r->id.running);
	bool first = r->has_id && !fc->domain;
	enum nvme_fw_finding finding;
	bool sanitize_changed;

	if (r->has_id) {
		fc->id = r->id;
		fc->boot_active = r->boot_active < 0 ? -1 : r->boot_active;
		fc->nssrs = r->nssrs < 0 ? -1 : r->nssrs;
		fc->critical_warning = r->critical_warning;
		fc->cache.health_refusals = r->health_refusals;
	}
	if (first) {
		nvme_fw_domain_join(fc, spare);
		nvme_fw_download_joined(fc);
	}
	if (new_revision)
		outdate_siblings(fc);

	finding = nvme_fw_domain_read(fc, r->has_id, r->slot_log, overdue);
	if (finding == NVME_FW_RESTARTED)
		nvme_fw_window_linger(fc);
	nvme_fw_window_review(fc);

	sanitize_changed = nvme_fw_sanitize_read(fc, &r->sanitize);
	if (sanitize_changed || finding != NVME_FW_AS_BEFORE)
		nvme_fw_cache_spread(fc);

	if (first) {
		/* Its events begin with "ready". The listener cannot have seen the others. */
		kfifo_reset(&fc->events);
		nvme_fw_domain_announce(fc, NVME_FW_EV_READY);
	}
}

/* With @again, another is wanted shortly, even if this one went well. */
static void end_reading(struct nvme_fw_ctrl *fc, const struct reading *r, bool again)
{
	struct nvme_fw_cache *c = &fc->cache;

	WRITE_ONCE(c->epoch, fc->subsys->epoch);
	c->answered = r->asked;
	c->read_at = jiffies;
	if (!r->poll || r->has_id)
		WRITE_ONCE(c->refreshed_at, c->read_at);
	c->awaited = false;
	c->came_back &= !r->has_id;
	c->last.status = r->status;
	c->last.vouched = r->has_id &&
			  (!r->id.sanitize || r->sanitize.state != NVME_FW_SAN_UNREAD);
	c->last.has_slots = r->slot_log;
	c->last.count++;
	c->last.failed += r->status != 0;
	nvme_fw_notify(fc);

	c->again = again || (r->status && c->retries < MAX_RETRIES);
	if (c->again)
		c->retries++;
	else if (!r->status)
		c->retries = 0;
	else
		nvme_fw_warn(fc, "cannot read the drive (%s%#x): %s",
			     r->status < 0 ? "error -" : "status ", abs(r->status),
			     fc->domain ? "fw/ shows the last known values; write 1 to fw/refresh" :
					  "reset the controller to get fw/");
}

static void read_if_due(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_domain *spare = NULL;
	struct reading r = { };
	bool due, joined, overdue;

	if (!nvme_fw_port_settle(fc->port))
		return;

	nvme_fw_lock(fc);
	due = begin_reading(fc, &r);
	/* A drive that is still paused is not overdue. */
	nvme_fw_window_review(fc);
	overdue = nvme_fw_domain_overdue(fc);
	joined = fc->domain;
	nvme_fw_unlock(fc);
	if (!due)
		return;

	if (!joined)
		spare = kzalloc(sizeof(*spare), GFP_KERNEL);
	if (joined || spare)
		read_drive(fc->port, &r);
	else
		r.status = -ENOMEM;

	nvme_fw_lock(fc);
	if (accept_reading(fc, &r)) {
		take_answers(fc, &r, overdue, &spare);
		end_reading(fc, &r, nvme_fw_domain_activating(fc) && !overdue);
	}
	nvme_fw_unlock(fc);

	kfree(r.buf);
	kfree(spare);
}

void nvme_fw_cache_work(struct work_struct *work)
{
	struct nvme_fw_ctrl *fc = container_of(work, struct nvme_fw_ctrl, cache.work.work);

	read_if_due(fc);

	nvme_fw_lock(fc);
	kick(fc);
	nvme_fw_unlock(fc);
	wake_up_all(&fc->subsys->waiters);
}

struct nvme_fw_last_reading nvme_fw_cache_last(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_last_reading last;

	nvme_fw_lock(fc);
	last = fc->cache.last;
	nvme_fw_unlock(fc);
	return last;
}

/* Whether a reading has ended since there were @count, and it answered demand @asked */
static bool is_served(const struct nvme_fw_cache *c, unsigned int count, unsigned int asked)
{
	return c->last.count != count && (int)(c->answered - asked) >= 0;
}

static bool wait_over(struct nvme_fw_ctrl *fc, unsigned int count, unsigned int asked,
		      bool for_request)
{
	bool over;

	nvme_fw_lock(fc);
	over = is_served(&fc->cache, count, asked) || !nvme_fw_cache_can_read(fc) ||
	       (for_request && fc->request.stop);
	nvme_fw_unlock(fc);
	return over;
}

static bool is_too_old(const struct nvme_fw_cache *c)
{
	return jiffies - READ_ONCE(c->refreshed_at) >= msecs_to_jiffies(READ_ONCE(max_age_ms));
}

/* Whether a reader would take the slots from the cache as they are */
bool nvme_fw_cache_is_current(struct nvme_fw_ctrl *fc)
{
	return !is_stale(fc) && !is_too_old(&fc->cache) &&
	       nvme_fw_activation_slots(&fc->domain->act);
}

/**
 * nvme_fw_cache_get() - bring the cache up to date for a reader, if that is quick
 * @fc: the controller
 *
 * Any user gets here, so this causes at most one reading in max_age_ms.
 */
void nvme_fw_cache_get(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_cache *c = &fc->cache;
	unsigned int epoch, count, asked;
	long left = 0;

	/* The usual case needs no lock: the caller takes that to copy the values. */
	if (READ_ONCE(c->epoch) == READ_ONCE(fc->subsys->epoch) && !is_too_old(c))
		return;

	nvme_fw_lock(fc);
	epoch = fc->subsys->epoch;
	if ((c->epoch != epoch || (is_too_old(c) && !nvme_fw_updating(fc->subsys))) &&
	    nvme_fw_cache_can_read(fc) && !fc->subsys->interlock.in_flight[NVME_FW_OP_DOWNLOAD]) {
		if (!is_stale(fc))
			c->asked++;
		/* A slow drive costs one wait, not one for each file. */
		if (!c->awaited || c->wait_epoch != epoch)
			c->wait_until = jiffies + READER_WAIT;
		c->awaited = true;
		c->wait_epoch = epoch;
		left = c->wait_until - jiffies;
		kick(fc);
	}
	count = c->last.count;
	asked = c->asked;
	nvme_fw_unlock(fc);

	if (left > 0)
		wait_event_killable_timeout(fc->subsys->waiters, wait_over(fc, count, asked, false),
					    left);
}

/**
 * nvme_fw_cache_refresh() - read the drive now, and wait for that
 * @fc: the controller
 * @for_request: stop waiting if its request must stop
 *
 * Return: 0 if a reading took place, failed or not; -EBUSY behind a Commit,
 * Sanitize or Format; -EAGAIN if something else came between
 */
int nvme_fw_cache_refresh(struct nvme_fw_ctrl *fc, bool for_request)
{
	unsigned long timeout = nvme_fw_port_admin_timeout(fc->port);
	struct nvme_fw_cache *c = &fc->cache;
	unsigned int count, asked;
	int err = 0;

	nvme_fw_lock(fc);
	/* Each reset is an event, at which a rule would have the drive hang once more. */
	if (!for_request || !fc->request.attempt)
		c->timeouts = min(c->timeouts, MAX_TIMEOUTS - 1U);
	asked = ++c->asked;
	count = c->last.count;
	kick(fc);
	nvme_fw_unlock(fc);

	wait_event_killable_timeout(fc->subsys->waiters, wait_over(fc, count, asked, for_request),
				    READER_WAIT + 4 * timeout);

	nvme_fw_lock(fc);
	if (!is_served(c, count, asked))
		err = is_occupied(fc) ? -EBUSY : -EAGAIN;
	nvme_fw_unlock(fc);
	return err;
}

static bool has_caught_up(struct nvme_fw_ctrl *fc, bool through_pause)
{
	const struct nvme_fw_cache *c = &fc->cache;
	bool done;

	nvme_fw_lock(fc);
	/* Another port that comes back makes this one stale, and leaves it so. */
	if (is_stale(fc))
		kick(fc);
	if (fc->link == NVME_FW_LIVE)
		done = is_mute(c) || (!is_stale(fc) && !c->again);
	else
		done = fc->link == NVME_FW_GONE || !through_pause;
	nvme_fw_unlock(fc);
	return done;
}

/* In the window it stays all the same: it keeps the transport's driver loaded. */
static bool must_leave(struct nvme_fw_ctrl *fc)
{
	bool leave;

	nvme_fw_lock(fc);
	leave = (freezing(current) || fatal_signal_pending(current)) && !nvme_fw_window_review(fc);
	nvme_fw_unlock(fc);
	return leave;
}

/**
 * nvme_fw_cache_after_commit() - wait, within bounds, until a commit shows
 * @fc: the controller
 * @pause: for how many jiffies the controller may pause or be reset, or 0
 *
 * Return: true if the drive has been read since, with no failure
 */
bool nvme_fw_cache_after_commit(struct nvme_fw_ctrl *fc, unsigned long pause)
{
	unsigned long end = jiffies + READER_WAIT + pause;
	bool fresh;

	while (time_before(jiffies, end) && !must_leave(fc))
		if (wait_event_idle_timeout(fc->subsys->waiters, has_caught_up(fc, pause),
					    REQUEST_POLL))
			break;

	nvme_fw_lock(fc);
	fresh = !is_stale(fc) && !fc->cache.last.status;
	nvme_fw_unlock(fc);
	return fresh;
}
