// SPDX-License-Identifier: GPL-2.0
/* Tell how to finish a pending activation. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "drive/advice.h"
#include "drive/disk.h"
#include "drive/find.h"
#include "lib/message.h"

struct advice advice_for(const struct drive *d)
{
	bool power_off = find_udev_flag(d, "NVME_FW_NEEDS_POWER_OFF");
	const char *why = "a reset is not known to be enough";
	struct advice a = {};

	if (power_off) {
		why = "this vendor's drives need that";
	} else if (!strcmp(d->pending, "subsystem") &&
		   !drive_number(d, "fw/subsystem_reset_supported")) {
		why = "it needs a subsystem reset, and the host cannot ask it for one";
		power_off = true;
	}

	if (!power_off && !strcmp(d->pending, "controller")) {
		a.action = "controller-reset";
		snprintf(a.command, sizeof(a.command),
			 "echo 1 > /sys/class/nvme/%s/reset_controller", d->name);
	} else if (!power_off && !strcmp(d->pending, "subsystem")) {
		a.action = "subsystem-reset";
		snprintf(a.command, sizeof(a.command), "nvme subsystem-reset /dev/%s", d->name);
	} else if (!power_off && !strcmp(d->pending, "conventional")) {
		a.action = "reboot";
		snprintf(a.command, sizeof(a.command), "reboot");
	} else {
		a.action = "power-cycle";
	}

	if (*a.command)
		snprintf(a.text, sizeof(a.text), "run: %s", a.command);
	else
		snprintf(a.text, sizeof(a.text), "power the drive off and on (%s)", why);
	return a;
}

/* Return: whether, as far as is known, a controller reset finishes the activation. */
bool advice_is_controller_reset(const struct drive *d)
{
	return !strcmp(advice_for(d).action, "controller-reset");
}

/* Return: whether even a reboot is not known to finish it. */
bool advice_is_power_cycle(const struct drive *d)
{
	return !*advice_for(d).command;
}

/* Say what a reset would hit, if anything; or an activation, if that is @now. */
void advice_warn_of_uses(const struct drive *d, bool now)
{
	struct strings uses = disk_uses(d);
	char *text = strings_join(&uses, ", ");

	if (uses.count)
		caution("%s (%s): %s its I/O, and it is in use: %s", d->name, d->serial,
			now ? "the activation pauses" : "a reset stops", text);
	strings_free(&uses);
	free(text);
}
