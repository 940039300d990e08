// SPDX-License-Identifier: GPL-2.0
/* What is different about a drive that sits on a fabric. */
#include "drive/drive.h"

void drive_use_fabric(struct drive *drive)
{
	drive->fabric = true;
}

void drive_receive(struct drive *drive, uint16_t qid, const struct command *cmd,
		   struct payload payload)
{
	/* As on PCIe, a controller that was stopped behind the host's back says nothing. */
	if (regs_enabled(drive))
		request_submit(drive, qid, cmd, payload);
	else
		free(payload.data);
}

/* Losing the admin queue resets the controller. */
void drive_disconnect(struct drive *drive, uint16_t qid)
{
	if (qid)
		requests_drop_queue(drive, qid);
	else if (regs_enabled(drive))
		drive_reset(drive, RESET_CONTROLLER);
}
