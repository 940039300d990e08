// SPDX-License-Identifier: GPL-2.0
/* Asynchronous events. A reported one masks its kind until its log is read without RAE. */
#include "drive/drive.h"

const char *const event_names[] = { "load-error", "activation", "sanitize", NULL };

/* The log identifier, the information and the type, a byte each. */
static const uint32_t results[EVENT_COUNT] = {
	[EVENT_LOAD_ERROR]	= LOG_ERROR << 16 | 0x0500,
	[EVENT_ACTIVATION]	= LOG_SLOTS << 16 | 0x0102,
	[EVENT_SANITIZE]	= LOG_SANITIZE << 16 | 0x0106,
};

void events_deliver(struct drive *drive)
{
	for (unsigned int event = 0; event < EVENT_COUNT; event++) {
		struct request *req = request_find(drive, WAIT_EVENT);

		if (!req || !(drive->events_raised & ~drive->events_masked & BIT(event)))
			continue;
		drive->events_raised &= ~BIT(event);
		drive->events_masked |= BIT(event);
		cmdlog_note(drive, ENTRY_NOTE, "event");
		req->result = results[event];
		request_complete(req);
	}
}

void event_raise(struct drive *drive, enum event event)
{
	if (event == EVENT_ACTIVATION && !(drive->features[FEATURE_EVENTS] & NOTICE_ACTIVATION))
		return;
	drive->events_raised |= BIT(event);
	events_deliver(drive);
}

void events_acknowledge(struct drive *drive, uint8_t log_id)
{
	for (unsigned int event = 0; event < EVENT_COUNT; event++) {
		if (results[event] >> 16 == log_id) {
			drive->events_raised &= ~BIT(event);
			drive->events_masked &= ~BIT(event);
		}
	}
}

void events_reset(struct drive *drive)
{
	/* A load error arises in a reset, and hosts often reset twice in a row. */
	drive->events_raised &= BIT(EVENT_LOAD_ERROR);
	drive->events_masked = 0;
}
