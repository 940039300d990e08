// SPDX-License-Identifier: GPL-2.0
/*
 * The window: from the moment that any tool's commit is sent until it is
 * answered and any activation pause is over, and commit_timeout_ms at most.
 * Nothing may reset or stop the drive in it. So timeouts are kept from the driver,
 * and a shutdown, a suspend, a removal and the module's own unloading wait.
 */
#include <linux/bitfield.h>
#include <linux/sched.h>
#include <trace/events/nvme_fw.h>

#include "internal.h"

/* How long a drive gets to begin a pause, and to show an activation once that is over */
#define GRACE	(2 * HZ)

/* How long a controller may read as all ones in the window before it counts as lost */
#define MAX_SILENCE	(2 * HZ)

/* It is open, or will be again if a lost controller comes back. */
static bool is_unfinished(const struct nvme_fw_window *window)
{
	return time_before64(get_jiffies_64(), window->limit);
}

/* A drive that is at work may fail to answer for a moment, and still finish. */
static enum nvme_fw_condition condition_of(struct nvme_fw_ctrl *fc)
{
	enum nvme_fw_condition condition = nvme_fw_port_condition(fc->port);
	u64 now = get_jiffies_64();

	if (condition != NVME_FW_SILENT && condition != NVME_FW_LOST) {
		fc->lost_at = 0;
		return condition;
	}
	fc->lost_at = fc->lost_at ?: now;
	if (is_unfinished(&fc->subsys->window) && time_before64(now, fc->lost_at + MAX_SILENCE))
		return condition;
	return NVME_FW_LOST;
}

/* Returns @open. */
static bool note_state(struct nvme_fw_ctrl *fc, bool open)
{
	struct nvme_fw_window *window = &fc->subsys->window;

	if (window->open != open)
		trace_nvme_fw_window(fc->dev, open);
	window->open = open;
	return open;
}

/**
 * nvme_fw_window_open() - note that a commit is going to the drive
 * @fc: the controller
 * @cdw10: of the commit, which counts in @fc->commits until it has ended
 */
void nvme_fw_window_open(struct nvme_fw_ctrl *fc, u32 cdw10)
{
	u32 limit_ms = nvme_fw_setting_get(fc, NVME_FW_COMMIT_TIMEOUT_MS);
	struct nvme_fw_window *window = &fc->subsys->window;
	struct nvme_fw_ctrl *other;

	if (!is_unfinished(window)) {
		window->immediate = false;
		window->number++;
		/* Nobody has watched them since the last window. */
		nvme_fw_for_each_sibling(other, fc)
			other->lost_at = 0;
	}
	window->limit = max(window->limit, get_jiffies_64() + msecs_to_jiffies(limit_ms));
	window->until = window->limit;
	window->immediate |= FIELD_GET(NVME_FW_COMMIT_ACTION, cdw10) == NVME_FW_CA_NOW;
	fc->commits++;
	note_state(fc, true);
}

/* Between the two commits of a request, a departure would leave an image half staged. */
static bool is_committing(struct nvme_fw_ctrl *fc)
{
	return fc->commits || (fc->request.follows_up && fc->request.commits_sent);
}

/* A drive that restarts the image which it runs shows nothing, and may be yet to pause. */
void nvme_fw_window_linger(struct nvme_fw_ctrl *fc)
{
	fc->subsys->window.not_before = get_jiffies_64() + GRACE;
}

static bool keeps_open(struct nvme_fw_ctrl *fc, enum nvme_fw_condition condition)
{
	switch (condition) {
	/* One that is being removed has had its wait, or is past helping. */
	case NVME_FW_REMOVED:
	case NVME_FW_LOST:
		return false;
	case NVME_FW_PAUSED:
	case NVME_FW_SILENT:
		nvme_fw_domain_paused(fc, GRACE);
		return true;
	default:
		/* The pause may be yet to come, and not every drive shows it. */
		return is_committing(fc) || nvme_fw_domain_may_pause(fc) ||
		       time_before64(get_jiffies_64(), fc->subsys->window.not_before);
	}
}

/**
 * nvme_fw_window_review() - close the window if nothing keeps it open
 * @fc: any controller of the drive
 *
 * It is closed to a lost controller only for as long as that is lost. The end of a
 * pause and the loss of a device raise no event, so the watch on I/O calls this
 * from time to time.
 *
 * Return: true if it is open
 */
bool nvme_fw_window_review(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_window *window = &fc->subsys->window;
	enum nvme_fw_condition condition;
	struct nvme_fw_ctrl *other;
	bool lost = false;

	if (!is_unfinished(window))
		return note_state(fc, false);
	nvme_fw_for_each_sibling(other, fc) {
		if (!is_committing(other) && !window->immediate)
			continue;
		condition = condition_of(other);
		if (keeps_open(other, condition)) {
			window->until = window->limit;
			return note_state(fc, true);
		}
		lost |= condition == NVME_FW_LOST;
	}
	window->until = min(window->until, get_jiffies_64());
	if (!lost)
		window->limit = window->until;
	return note_state(fc, false);
}

/*
 * Keep timeouts from the driver while a drive is at work.
 *
 * A drive may answer nothing else meanwhile, and the driver's cure for a command
 * that times out is a reset. So no command times out whose timer was started
 * before the window's end, which also gives each a full timeout after it.
 *
 * Nor do the module's readings and pieces time out while another admin command
 * has time left: the reset would fail a command that was doing nothing wrong.
 */

/* At this pace the watch on I/O looks for new namespaces, and for the window's end. */
#define TICK	(HZ / 10)

struct workqueue_struct *nvme_fw_io_wq;

/* Resets and removals rely on timeouts to get past a drive that has hung. */
static bool needs_timeouts(struct nvme_fw_ctrl *fc)
{
	enum nvme_fw_condition condition = condition_of(fc);

	return condition == NVME_FW_RESETTING || condition == NVME_FW_LOST ||
	       condition == NVME_FW_REMOVED;
}

/* Whether any port has an admin command that a drive which takes one at a time may be at */
bool nvme_fw_drive_is_busy(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		if (nvme_fw_port_has_time_left(other->port))
			return true;
	return false;
}

/* A command that has just ended leaves no trace, so a look that finds one counts twice. */
static bool is_behind_another(struct nvme_fw_ctrl *fc, struct nvme_fw_passage *passage)
{
	bool was_behind = passage->behind;

	passage->behind = nvme_fw_drive_is_busy(fc);
	return was_behind || passage->behind;
}

static bool is_owed_time(struct nvme_fw_ctrl *fc, const struct nvme_fw_expiry *expiry, bool open)
{
	struct nvme_fw_passage *passage = expiry->passage;

	/* A commit has had its time, but another one may not have. */
	if (passage && passage->cmd.opcode == nvme_admin_activate_fw)
		return open && fc->subsys->interlock.in_flight[NVME_FW_OP_COMMIT] > 1;
	if (passage && passage->own && is_behind_another(fc, passage))
		return true;
	return time_before64(expiry->started, fc->subsys->window.until);
}

/**
 * nvme_fw_expire() - decide on the timeout of an admin or I/O command
 * @fc: its controller
 * @expiry: the command
 *
 * Return: true to let the driver handle it, which owes a nvme_fw_expired()
 */
bool nvme_fw_expire(struct nvme_fw_ctrl *fc, const struct nvme_fw_expiry *expiry)
{
	struct nvme_fw_window *window = &fc->subsys->window;
	bool open, spare;

	nvme_fw_lock(fc);
	open = nvme_fw_window_review(fc);
	spare = is_owed_time(fc, expiry, open) && !needs_timeouts(fc);
	if (!spare) {
		fc->subsys->timeouts_in_driver++;
	} else if (open && window->logged != window->number) {
		window->logged = window->number;
		nvme_fw_warn(fc, "a command timed out during a firmware commit: it gets more time, and the drive is not reset");
	}
	nvme_fw_unlock(fc);
	return !spare;
}

static void count_handling(struct nvme_fw_ctrl *fc, int change)
{
	nvme_fw_lock(fc);
	fc->subsys->timeouts_in_driver += change;
	nvme_fw_unlock(fc);
}

void nvme_fw_expired(struct nvme_fw_ctrl *fc)
{
	count_handling(fc, -1);
}

/*
 * A dead controller answers no commit, and on an idle drive only that timeout
 * tells the driver. It does get the admin timeout: the drive may be starting up,
 * and the driver gives up on one that fails its reset.
 */
static void limit_dead_commit(struct nvme_fw_ctrl *fc)
{
	if (!fc->commits && !is_unfinished(&fc->subsys->window))
		return;
	if (condition_of(fc) == NVME_FW_LOST && fc->commits &&
	    time_after64(get_jiffies_64(), fc->lost_at + nvme_fw_port_admin_timeout(fc->port)))
		nvme_fw_port_expire_commits(fc->port);
}

void nvme_fw_io_watch_work(struct work_struct *work)
{
	struct nvme_fw_ctrl *fc = container_of(work, struct nvme_fw_ctrl, io_watch.work);
	bool wanted;
	u64 until;

	nvme_fw_lock(fc);
	nvme_fw_window_review(fc);
	wanted = is_unfinished(&fc->subsys->window) || nvme_fw_updating(fc->subsys);
	until = fc->subsys->window.until;
	limit_dead_commit(fc);
	nvme_fw_unlock(fc);

	if (!wanted && nvme_fw_port_unhook_io(fc->port, until))
		return;
	while (wanted && nvme_fw_port_hook_io(fc->port)) {
		count_handling(fc, 1);
		nvme_fw_port_flush_io(fc->port);
		count_handling(fc, -1);
	}

	nvme_fw_lock(fc);
	if (fc->link != NVME_FW_GONE)
		queue_delayed_work(nvme_fw_io_wq, &fc->io_watch, TICK);
	nvme_fw_unlock(fc);
}

/* Watch the I/O of one controller, of a drive that is being updated. */
void nvme_fw_io_watch_join(struct nvme_fw_ctrl *fc)
{
	if (fc->link != NVME_FW_GONE)
		mod_delayed_work(nvme_fw_io_wq, &fc->io_watch, 0);
}

/**
 * nvme_fw_io_watch_start() - watch the I/O of a whole drive; it stops by itself
 * @fc: any of its controllers
 *
 * Putting the hook on sleeps, so this is for the start of an update, and not for
 * its commit.
 */
void nvme_fw_io_watch_start(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		nvme_fw_io_watch_join(other);
}

/**
 * nvme_fw_io_watch_exit() - stop for good, once no command is owed its full timeout
 * @fc: a controller that is gone; this may be done twice
 */
void nvme_fw_io_watch_exit(struct nvme_fw_ctrl *fc)
{
	u64 until;

	cancel_delayed_work_sync(&fc->io_watch);
	nvme_fw_lock(fc);
	until = min(fc->subsys->window.until, get_jiffies_64());
	nvme_fw_unlock(fc);
	nvme_fw_port_drain(fc->port, until);
}

/*
 * Make a shutdown, a suspend, a removal and the module's own unloading wait for
 * the window, and let no commit start behind them.
 *
 * A waiter polls, and keeps no pointer and no lock of the module meanwhile. So a
 * controller can be reset or vanish under it, which is how a wait is cut short.
 */

#define POLL	(HZ / 20)

static const struct {
	const char *waiter;
	const char *reason;
} texts[NVME_FW_NR_DEPARTURES] = {
	[NVME_FW_SHUTDOWN]	= { "shutdown", "the system is shutting down" },
	[NVME_FW_SLEEP]		= { "suspend", "the system is going to sleep" },
	[NVME_FW_UNLOAD]	= { "unloading", "the module is being unloaded" },
	[NVME_FW_REMOVAL]	= { "removal", "a controller of the drive is being removed" },
};

/*
 * A bit for each departure that concerns every drive. It is set before each
 * subsystem is looked at under its lock, and read under that lock.
 */
static unsigned long causes;

/* A fabrics path that flaps must not block updates. */
static bool is_about_to_be_disabled(struct nvme_fw_ctrl *fc)
{
	return nvme_fw_port_is_pci(fc->port) && fc->link == NVME_FW_DOWN &&
	       nvme_fw_port_condition(fc->port) == NVME_FW_RESETTING;
}

/**
 * nvme_fw_hold_reason() - why no commit may start on a drive now
 * @fc: the controller through which one would go, locked
 * @own: it would be that of its request
 *
 * Return: the reason, or NULL if there is none
 */
const char *nvme_fw_hold_reason(struct nvme_fw_ctrl *fc, bool own)
{
	/* Whoever is departing still waits for the request's first commit. */
	bool awaited = own && is_committing(fc) && nvme_fw_window_review(fc);
	unsigned long active = READ_ONCE(causes);
	struct nvme_fw_ctrl *other;

	if (active && !awaited)
		return texts[__ffs(active)].reason;
	if (fc->subsys->resets)
		return "a controller of the drive is being reset";
	/* For a timeout, 6.1 disables a controller that still looks live. */
	if (fc->subsys->timeouts_in_driver)
		return "a command has timed out, for which the driver may reset the drive";

	nvme_fw_for_each_sibling(other, fc) {
		if (other->leaving && !awaited)
			return texts[NVME_FW_REMOVAL].reason;
		if (other != fc && is_about_to_be_disabled(other))
			return "another controller of the drive is being reset";
	}
	return NULL;
}

/* Whether a controller is about to go for good, or the module is. This needs no lock. */
bool nvme_fw_hold_is_final(struct nvme_fw_ctrl *fc)
{
	return nvme_fw_port_is_removed(fc->port) || READ_ONCE(fc->leaving) ||
	       test_bit(NVME_FW_UNLOAD, &causes);
}

/* This needs no lock. */
bool nvme_fw_hold_is_sleep(void)
{
	return test_bit(NVME_FW_SLEEP, &causes);
}

/* Whether a shutdown, a suspend or the unloading has begun. This needs no lock. */
bool nvme_fw_hold_is_for_all(void)
{
	return READ_ONCE(causes);
}

/**
 * struct waiter - a wait for windows
 * @cause: who waits
 * @dev: a controller or its PCI function, which is being removed; NULL for all
 * @begun: the first look is over
 * @until: the last limit of the windows that it found open, in 64-bit jiffies
 * @open: this look has found one open
 */
struct waiter {
	enum nvme_fw_departure cause;
	const struct device *dev;
	bool begun;
	u64 until;
	bool open;
};

static bool is_meant(struct nvme_fw_ctrl *fc, const struct device *dev)
{
	return fc->dev == dev || fc->dev->parent == dev;
}

/* The removal of a controller that cannot be reached tells the drive nothing. */
static bool is_reachable(struct nvme_fw_ctrl *fc)
{
	if (nvme_fw_port_is_removed(fc->port))
		return false;
	if (nvme_fw_port_is_pci(fc->port))
		return nvme_fw_port_is_present(fc->port) || !needs_timeouts(fc);
	/* A pause looks like a reset for its first moment, which must not end a wait. */
	return fc->link == NVME_FW_LIVE || nvme_fw_port_condition(fc->port) == NVME_FW_PAUSED ||
	       fc->leaving;
}

static void look(struct nvme_fw_ctrl *fc, void *data)
{
	u64 until, now = get_jiffies_64();
	struct waiter *waiter = data;

	if (waiter->dev) {
		if (!is_meant(fc, waiter->dev) || !is_reachable(fc))
			return;
		WRITE_ONCE(fc->leaving, true);
	} else if (!list_is_first(&fc->node, nvme_fw_siblings(fc))) {
		return;
	}
	if (!nvme_fw_window_review(fc))
		return;

	waiter->open = true;
	until = fc->subsys->window.until;
	/* The later commits of a request move the limit. */
	if (!waiter->begun || (fc->subsys->interlock.request && !fc->subsys->interlock.mixed))
		waiter->until = max(waiter->until, until);
	if (waiter->begun)
		return;
	/* At this level even a quiet console shows it to whoever is about to pull the plug. */
	dev_err(fc->dev, "nvme-fw: the %s waits for a firmware commit, for %lu s at most; keep the power on\n",
		texts[waiter->cause].waiter, DIV_ROUND_UP((unsigned long)(until - now), HZ));
}

/**
 * nvme_fw_depart() - wait for the windows that a departure would cut into
 * @cause: the departure
 * @dev: what is being removed, or NULL
 *
 * No signal ends this: the caller would go on all the same.
 */
void nvme_fw_depart(enum nvme_fw_departure cause, const struct device *dev)
{
	struct waiter waiter = { .cause = cause, .dev = dev };

	if (cause != NVME_FW_REMOVAL)
		set_bit(cause, &causes);
	for (;; waiter.begun = true) {
		waiter.open = false;
		nvme_fw_visit_ctrls(look, &waiter);
		/* With guard=0, other tools could keep a window open for ever. */
		if (!waiter.open || time_after_eq64(get_jiffies_64(), waiter.until))
			break;
		schedule_timeout_idle(POLL);
	}
	/* Not before, since it may take a reading to close a window */
	if (cause == NVME_FW_SLEEP)
		nvme_fw_cache_suspend(true);
}

static void stay(struct nvme_fw_ctrl *fc, void *data)
{
	struct waiter *waiter = data;

	if (is_meant(fc, waiter->dev))
		WRITE_ONCE(fc->leaving, false);
}

/**
 * nvme_fw_stay() - let commits start again
 * @cause: the departure that is over, or has failed
 * @dev: as for nvme_fw_depart()
 */
void nvme_fw_stay(enum nvme_fw_departure cause, const struct device *dev)
{
	struct waiter waiter = { .dev = dev };

	if (cause == NVME_FW_REMOVAL) {
		nvme_fw_visit_ctrls(stay, &waiter);
	} else {
		nvme_fw_cache_suspend(false);
		clear_bit(cause, &causes);
	}
}
