// SPDX-License-Identifier: GPL-2.0
/* Tell how to finish a pending activation. The tool itself never resets. */

#include <stdio.h>
#include <string.h>

#include "drive/advice.h"
#include "drive/find.h"

struct advice advice_for(const struct drive *d)
{
	bool power_off = find_udev_flag(d, "NVME_FW_NEEDS_POWER_OFF");
	struct advice a = {};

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
		snprintf(a.text, sizeof(a.text), "power the drive off and on (%s)",
			 power_off ? "this vendor's drives need that" :
				     "a reset is not known to be enough");
	return a;
}
