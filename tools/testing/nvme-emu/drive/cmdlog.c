// SPDX-License-Identifier: GPL-2.0
/* The record of what a subsystem received, in order of arrival. */
#include "drive/drive.h"

#define MAX_ENTRIES BIT(20)

static uint64_t append(struct drive *drive, struct log_entry entry)
{
	struct cmdlog *log = &drive->subsys->log;

	if (log->count == MAX_ENTRIES) {
		cmdlog_clear(log);
		log->overflowed = true;
	}
	if (log->count == log->room) {
		log->room = MAX(2 * log->room, 64);
		log->entries = must(reallocarray(log->entries, log->room, sizeof(entry)));
	}
	entry.drive = drive->index;
	log->entries[log->count] = entry;
	return log->first + log->count++;
}

/* Returns the entry's sequence number. */
uint64_t cmdlog_command(struct drive *drive, const struct command *cmd)
{
	return append(drive, (struct log_entry){ .kind = ENTRY_PENDING, .cmd = *cmd });
}

void cmdlog_note(struct drive *drive, enum entry_kind kind, const char *what)
{
	append(drive, (struct log_entry){ .kind = kind, .what = what });
}

void cmdlog_end(const struct request *req, enum entry_kind kind)
{
	struct cmdlog *log = &req->drive->subsys->log;

	if (req->qid || req->sequence < log->first)
		return;
	log->entries[req->sequence - log->first].kind = kind;
	log->entries[req->sequence - log->first].status = req->status & ST_CODE_MASK;
}

void cmdlog_clear(struct cmdlog *log)
{
	free(log->entries);
	*log = (struct cmdlog){ .first = log->first + log->count };
}
