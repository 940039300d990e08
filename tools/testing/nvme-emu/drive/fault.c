// SPDX-License-Identifier: GPL-2.0
/* Armed faults, and which command each one hits. */
#include "drive/drive.h"

void fault_add(struct drive *drive, const struct fault *fault)
{
	struct fault *copy = must(malloc(sizeof(*copy)));

	*copy = *fault;
	TAILQ_INSERT_TAIL(&drive->faults, copy, link);
}

static void fault_remove(struct drive *drive, struct fault *fault)
{
	TAILQ_REMOVE(&drive->faults, fault, link);
	free(fault);
}

/* Every fault counts the commands that match it; the oldest that is due strikes. */
struct strike fault_strike(struct drive *drive, const struct command *cmd)
{
	struct log_entry entry = { .kind = ENTRY_PENDING, .drive = drive->index, .cmd = *cmd };
	struct strike strike = { .action = FAULT_NONE };
	struct fault *fault, *next;

	for (fault = TAILQ_FIRST(&drive->faults); fault; fault = next) {
		next = TAILQ_NEXT(fault, link);
		if (!filter_matches(&fault->filter, &entry))
			continue;
		if (fault->skip) {
			fault->skip--;
		} else if (strike.action == FAULT_NONE) {
			strike = fault->strike;
			if (fault->times && !--fault->times)
				fault_remove(drive, fault);
		}
	}
	return strike;
}

void faults_clear(struct drive *drive)
{
	while (!TAILQ_EMPTY(&drive->faults))
		fault_remove(drive, TAILQ_FIRST(&drive->faults));
}
