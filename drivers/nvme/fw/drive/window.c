// SPDX-License-Identifier: GPL-2.0
/*
 * The window: from the moment that any tool's commit is sent until it is
 * answered and any activation pause is over, and commit_timeout_ms at most.
 */
#include <linux/bitfield.h>

#include "drive.h"

/* How long a drive gets to begin a pause, and to show an activation once that is over */
#define GRACE	(2 * HZ)

static bool is_open(const struct nvme_fw_window *window)
{
	return time_before64(get_jiffies_64(), window->until);
}

/**
 * nvme_fw_window_open() - note that a commit is going to the drive
 * @fc: the controller
 * @cdw10: of the commit, which owes a nvme_fw_window_answered()
 */
void nvme_fw_window_open(struct nvme_fw_ctrl *fc, u32 cdw10)
{
	u32 limit_ms = nvme_fw_setting_get(fc, NVME_FW_COMMIT_TIMEOUT_MS);
	struct nvme_fw_window *window = &fc->member.subsys->window;

	if (!is_open(window)) {
		window->immediate = false;
		window->number++;
	}
	window->until = max(window->until, get_jiffies_64() + msecs_to_jiffies(limit_ms));
	window->immediate |= FIELD_GET(NVME_FW_COMMIT_ACTION, cdw10) == NVME_FW_CA_NOW;
	fc->commits.in_flight++;
}

/* That commit has ended, in whatever way, and its domain knows. */
void nvme_fw_window_answered(struct nvme_fw_ctrl *fc)
{
	fc->commits.in_flight--;
	nvme_fw_window_review(fc);
}

/* A drive that restarts the image which it runs shows nothing, and may be yet to pause. */
void nvme_fw_window_linger(struct nvme_fw_ctrl *fc)
{
	fc->member.subsys->window.not_before = get_jiffies_64() + GRACE;
}

static bool keeps_open(struct nvme_fw_ctrl *fc, const struct nvme_fw_window *window)
{
	bool flashing = fc->commits.in_flight;

	if (!flashing && !window->immediate)
		return false;

	switch (nvme_fw_port_condition(nvme_fw_ctrl_port(fc))) {
	/* One that is being removed has had its wait, or is past helping. */
	case NVME_FW_REMOVED:
	case NVME_FW_LOST:
		return false;
	case NVME_FW_PAUSED:
		nvme_fw_domain_paused(fc, GRACE);
		return true;
	default:
		/* The pause may be yet to come, and not every drive shows it. */
		return flashing || nvme_fw_domain_may_pause(fc) ||
		       time_before64(get_jiffies_64(), window->not_before);
	}
}

/**
 * nvme_fw_window_review() - close the window if nothing keeps it open
 * @fc: any controller of the drive
 *
 * The end of a pause and the loss of a device raise no event, so the watch on
 * I/O calls this from time to time.
 *
 * Return: true if it is open
 */
bool nvme_fw_window_review(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_window *window = &fc->member.subsys->window;
	struct nvme_fw_ctrl *other;

	if (!is_open(window))
		return false;
	nvme_fw_for_each_sibling(other, fc)
		if (keeps_open(other, window))
			return true;
	window->until = get_jiffies_64();
	return false;
}

/* Its limit if it is open, and otherwise when it closed, in 64-bit jiffies */
u64 nvme_fw_window_until(struct nvme_fw_ctrl *fc)
{
	return fc->member.subsys->window.until;
}

/* Tells one window from the next. */
unsigned int nvme_fw_window_number(struct nvme_fw_ctrl *fc)
{
	return fc->member.subsys->window.number;
}
