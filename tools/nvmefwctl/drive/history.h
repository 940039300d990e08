/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_HISTORY_H
#define NVMEFWCTL_HISTORY_H

#include <stdint.h>

#include "drive/drive.h"

#define OCP_SMART_BYTES		512
#define OCP_HISTORY_BYTES	4096

enum event_type { EVENT_COMMIT, EVENT_ACTIVATION };

/**
 * struct event - a commit or an activation, as the drive recorded it
 * @type: which
 * @timestamp_ms: the drive's clock: since 1970 if a host had set it, else since a reset
 * @from: the revision before; empty if the log does not tell
 * @to: the revision that was committed, or that ran afterwards
 * @slot: or -1 if the log does not tell
 * @action: the commit action; likewise
 * @status: a commit's NVMe status, or the result in OCP's log; likewise
 * @failed: the drive says so
 */
struct event {
	enum event_type type;
	uint64_t timestamp_ms;
	char from[REVISION_SIZE], to[REVISION_SIZE];
	int slot, action, status;
	bool failed;
};

/**
 * struct history - the events in one of a drive's logs
 * @log: its identifier, or 0 if none could be read
 * @events: the newest first, as far as the log tells; to be freed
 * @count: their number
 * @truncated: the log claims more than could be made out
 */
struct history {
	int log;
	struct event *events;
	size_t count;
	bool truncated;
};

/**
 * struct security - what OCP's extended SMART log says of going back
 * @version: the security version
 * @lowest: the lowest permitted revision, or empty
 */
struct security {
	uint64_t version;
	char lowest[REVISION_SIZE];
};

void history_parse_events(struct history *h, const uint8_t *log, size_t size);
bool history_parse_ocp(struct history *h, const uint8_t log[OCP_HISTORY_BYTES]);
bool security_parse(struct security *s, const uint8_t log[OCP_SMART_BYTES]);

int history_read_events(const struct drive *d, struct history *h);
int history_read_ocp(const struct drive *d, struct history *h);
int security_read(const struct drive *d, struct security *s, bool only_if_promised);

#endif
