// SPDX-License-Identifier: GPL-2.0
/* What the drive remembers of its firmware: the Persistent Event log, and OCP's logs. */
#include "drive/drive.h"

#define HEADER_BYTES		512
#define EVENT_HEADER_BYTES	24
#define OCP_ENTRIES		20
#define OCP_ENTRY_BYTES		64
/* The clock starts on 1 January 2026, and each record takes a second. */
#define EPOCH_MS		1767225600000ULL

enum { EVENT_TYPE_COMMIT = 2, EVENT_TYPE_RESET = 4 };
enum { CONTEXT_READ, CONTEXT_ESTABLISH, CONTEXT_RELEASE };

static void stamp(struct history *history, uint8_t *field)
{
	put_le(field, EPOCH_MS + 1000ULL * history->clock++, 6);
}

/* The newest comes first. A full log takes no more. */
static void add_event(struct history *history, uint8_t type, const uint8_t *data, size_t size)
{
	size_t total = EVENT_HEADER_BYTES + size;
	uint8_t *event = history->events;

	if (history->bytes + total > sizeof(history->events))
		return;
	memmove(event + total, event, history->bytes);
	memset(event, 0, EVENT_HEADER_BYTES);
	event[0] = type;
	event[1] = 1;					/* the type's revision */
	event[2] = EVENT_HEADER_BYTES - 3;
	stamp(history, event + 6);
	put_le(event + 22, size, 2);
	memcpy(event + EVENT_HEADER_BYTES, data, size);
	history->bytes += total;
	history->count++;
}

/* @old is the revision that ran before the commit. */
void history_commit(struct domain *domain, const struct command *cmd, const char *old,
		    uint16_t status)
{
	uint8_t data[22] = {};

	memcpy(data, old, REVISION_BYTES);
	memcpy(data + 8, domain->slots[commit_slot(cmd)].revision, REVISION_BYTES);
	data[16] = commit_action(cmd);
	data[17] = commit_slot(cmd);
	data[18] = status >> 8 & 7;
	data[19] = status;
	add_event(&domain->subsys->history, EVENT_TYPE_COMMIT, data, sizeof(data));
}

/* @activation is 0 for none, 1 for a good one and 2 for one that failed. */
void history_reset(struct domain *domain, uint8_t activation)
{
	uint8_t data[8 + 36] = {};

	memcpy(data, domain->running, REVISION_BYTES);
	data[8 + 2] = activation;
	add_event(&domain->subsys->history, EVENT_TYPE_RESET, data, sizeof(data));
}

/* Before @slot replaces what runs, or fails to. The entries form a ring. */
void history_activation(struct domain *domain, unsigned int slot, bool failed)
{
	struct history *history = &domain->subsys->history;
	uint8_t *entry = history->entries + history->activations % OCP_ENTRIES * OCP_ENTRY_BYTES;

	entry[0] = 1;					/* the entry's version */
	entry[1] = OCP_ENTRY_BYTES;
	put_le(entry + 4, ++history->activations, 2);
	stamp(history, entry + 6);
	memcpy(entry + 30, domain->running, REVISION_BYTES);
	memcpy(entry + 38, domain->slots[slot].revision, REVISION_BYTES);
	entry[46] = slot;
	entry[47] = history->action;
	put_le(entry + 48, failed, 2);
}

/* Acts on the log specific field of a Get Log Page for the Persistent Event log. */
uint16_t history_context(struct subsystem *subsys, unsigned int action)
{
	struct history *history = &subsys->history;
	bool needs_one = action == CONTEXT_READ;

	if (action > CONTEXT_RELEASE)
		return ST_INVALID_FIELD;
	if (action != CONTEXT_RELEASE && subsys->traits.event_context != needs_one)
		return ST_SEQUENCE_ERROR;
	subsys->traits.event_context = action != CONTEXT_RELEASE;
	history->generation += action == CONTEXT_ESTABLISH;
	return ST_SUCCESS;
}

void history_event_log(const struct subsystem *subsys, uint8_t *page)
{
	const struct history *history = &subsys->history;

	page[0] = LOG_EVENTS;
	put_le(page + 4, history->count, 4);
	put_le(page + 8, HEADER_BYTES + history->bytes, 8);
	page[16] = 1;					/* the log's revision */
	put_le(page + 18, HEADER_BYTES - 20, 2);
	put_le(page + 372, history->generation, 2);
	memcpy(page + HEADER_BYTES, history->events, history->bytes);
}

static void end_ocp_log(const struct traits *traits, uint8_t *end, unsigned int version,
			uint64_t guid_high, uint64_t guid_low)
{
	put_le(end - 18, version, 2);
	if (traits->ocp == OCP_FOREIGN)
		return;
	put_le(end - 16, guid_low, 8);
	put_le(end - 8, guid_high, 8);
}

void history_ocp_log(const struct subsystem *subsys, uint8_t *page)
{
	const struct history *history = &subsys->history;

	page[0] = LOG_OCP_HISTORY;
	put_le(page + 4, MIN(history->activations, OCP_ENTRIES), 4);
	memcpy(page + 8, history->entries, sizeof(history->entries));
	end_ocp_log(&subsys->traits, page + 4096, 1, 0xd11cf3ac8ab24de2, 0xa3f6dab4769a796d);
}

void history_ocp_smart_log(const struct traits *traits, uint8_t *page)
{
	put_le(page + 144, traits->security_version, 8);
	memcpy(page + 208, traits->lowest_revision, REVISION_BYTES);
	end_ocp_log(traits, page + 512, 4, 0xafd514c97c6f4f9c, 0xa4f2bfea2810afc5);
}

/* The first entry is some vendor's. */
void history_uuid_list(uint8_t *page)
{
	uint8_t *ocp = page + 32 * OCP_UUID_INDEX + 16;

	memset(page + 32 + 16, 0x11, 16);
	put_le(ocp, __builtin_bswap64(0xc194d55be0944794), 8);
	put_le(ocp + 8, __builtin_bswap64(0xa21d29998f56be6f), 8);
}
