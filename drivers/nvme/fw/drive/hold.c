// SPDX-License-Identifier: GPL-2.0
/*
 * Make a shutdown, a suspend, a removal and the module's own unloading wait for
 * the window, and let no commit start behind them.
 *
 * A waiter polls, and keeps no pointer and no lock of the module meanwhile. So a
 * controller can be reset or vanish under it, which is how a wait is cut short.
 */
#include <linux/sched.h>

#include "drive.h"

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

static enum nvme_fw_condition condition_of(struct nvme_fw_ctrl *fc)
{
	return nvme_fw_port_condition(nvme_fw_ctrl_port(fc));
}

/* A fabrics path that flaps must not block updates. */
static bool is_about_to_be_disabled(struct nvme_fw_ctrl *fc)
{
	return nvme_fw_port_is_pci(nvme_fw_ctrl_port(fc)) &&
	       nvme_fw_ctrl_link(fc) == NVME_FW_DOWN && condition_of(fc) == NVME_FW_RESETTING;
}

/**
 * nvme_fw_hold_reason() - why no commit may start on a drive now
 * @fc: the controller through which one would go, locked
 *
 * Return: the reason, or NULL if there is none
 */
const char *nvme_fw_hold_reason(struct nvme_fw_ctrl *fc)
{
	unsigned long active = READ_ONCE(causes);
	struct nvme_fw_ctrl *other;

	if (active)
		return texts[__ffs(active)].reason;
	if (nvme_fw_timeouts_handling(fc))
		return "a command has timed out, for which the driver may reset the drive";

	nvme_fw_for_each_sibling(other, fc) {
		if (other->hold.leaving)
			return texts[NVME_FW_REMOVAL].reason;
		if (other != fc && is_about_to_be_disabled(other))
			return "another controller of the drive is being reset";
	}
	return NULL;
}

/* Whether a controller is about to go for good, or the module is. This needs no lock. */
bool nvme_fw_hold_is_final(struct nvme_fw_ctrl *fc)
{
	return nvme_fw_port_is_removed(nvme_fw_ctrl_port(fc)) ||
	       READ_ONCE(fc->hold.leaving) || test_bit(NVME_FW_UNLOAD, &causes);
}

/* This needs no lock. */
bool nvme_fw_hold_is_sleep(void)
{
	return test_bit(NVME_FW_SLEEP, &causes);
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
	return nvme_fw_ctrl_dev(fc) == dev || nvme_fw_ctrl_dev(fc)->parent == dev;
}

/* The removal of a controller that cannot be reached tells the drive nothing. */
static bool is_reachable(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_port *port = nvme_fw_ctrl_port(fc);

	if (nvme_fw_port_is_removed(port))
		return false;
	if (nvme_fw_port_is_pci(port))
		return nvme_fw_port_is_present(port);
	/* A pause looks like a reset for its first moment, which must not end a wait. */
	return nvme_fw_ctrl_link(fc) == NVME_FW_LIVE || condition_of(fc) == NVME_FW_PAUSED ||
	       fc->hold.leaving;
}

static void look(struct nvme_fw_ctrl *fc, void *data)
{
	u64 until, now = get_jiffies_64();
	struct waiter *waiter = data;

	if (waiter->dev) {
		if (!is_meant(fc, waiter->dev) || !is_reachable(fc))
			return;
		WRITE_ONCE(fc->hold.leaving, true);
	} else if (fc != nvme_fw_next_sibling(fc, NULL)) {
		return;
	}
	if (!nvme_fw_window_review(fc))
		return;

	waiter->open = true;
	if (waiter->begun)
		return;
	until = nvme_fw_window_until(fc);
	waiter->until = max(waiter->until, until);
	/* At this level even a quiet console shows it to whoever is about to pull the plug. */
	dev_err(nvme_fw_ctrl_dev(fc), "nvme-fw: the %s waits for a firmware commit, for %lu s at most; keep the power on\n",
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
		WRITE_ONCE(fc->hold.leaving, false);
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
