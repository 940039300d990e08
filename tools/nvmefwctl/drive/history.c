// SPDX-License-Identifier: GPL-2.0
/*
 * A drive's own record of its firmware: the Persistent Event log, and two logs of
 * OCP's Datacenter NVMe SSD specification. No length or count in them is trusted.
 */

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "drive/history.h"
#include "drive/identify.h"
#include "lib/util.h"

#define PAGE_BYTES		4096
#define UUID_BYTES		16
#define MAX_EVENT_LOG_BYTES	(64 << 20)
#define MAX_OCP_ENTRIES		20

enum { LOG_EVENTS = 0x0d, LOG_OCP_SMART = 0xc0, LOG_OCP_HISTORY = 0xc2 };
enum { CONTEXT_READ, CONTEXT_ESTABLISH, CONTEXT_RELEASE };

/* Identify Controller */
enum { CTRL_CTRATT = 96, CTRL_LPA = 261 };
#define CTRATT_UUID_LIST	0x200
#define LPA_EVENT_LOG		0x10

/* Offsets and sizes in the Persistent Event log: its header, an event's, and two kinds of data */
enum { PEL_COUNT = 4, PEL_LENGTH = 8, PEL_GENERATION = 372, PEL_HEADER = 512 };
enum { EV_TYPE = 0, EV_EHL = 2, EV_TIME = 6, EV_VSIL = 20, EV_LENGTH = 22, EV_HEADER = 24 };
enum { COMMIT_NEW = 8, COMMIT_ACTION = 16, COMMIT_SLOT, COMMIT_SCT, COMMIT_SC, COMMIT_BYTES };
enum { RESET_ACTIVATION = 2, RESET_BYTES = 36 };
enum { TYPE_COMMIT = 2, TYPE_RESET = 4 };
enum { ACTIVATION_GOOD = 1, ACTIVATION_FAILED };

/* Offsets in OCP's logs, and in an entry of its history */
enum { SMART_SECURITY = 144, SMART_LOWEST = 208, SMART_VERSION = 494 };
enum { OCP_COUNT = 4, OCP_ENTRIES = 8 };
enum { ENTRY_NUMBER = 4, ENTRY_TIME = 6, ENTRY_FROM = 30, ENTRY_TO = 38, ENTRY_SLOT = 46 };
enum { ENTRY_ACTION = 47, ENTRY_RESULT = 48, ENTRY_BYTES = 64 };

static const uint8_t ocp_uuid[UUID_BYTES] = {
	0xc1, 0x94, 0xd5, 0x5b, 0xe0, 0x94, 0x47, 0x94,
	0xa2, 0x1d, 0x29, 0x99, 0x8f, 0x56, 0xbe, 0x6f,
};

/* Vendors use these logs' identifiers for others too. OCP's end in a GUID. */
static bool ends_in_guid(const uint8_t *log, size_t size, uint64_t high, uint64_t low)
{
	return little_endian(log + size - 8, 8) == high && little_endian(log + size - 16, 8) == low;
}

/* As the module shows a revision */
static void revision_text(char text[REVISION_SIZE], const uint8_t *bytes)
{
	size_t len = REVISION_BYTES;

	while (len && (bytes[len - 1] == ' ' || !bytes[len - 1]))
		len--;
	*text = '\0';
	for (size_t i = 0; i < len; i++) {
		bool plain = bytes[i] >= ' ' && bytes[i] <= '~' && bytes[i] != '\\';

		text += sprintf(text, plain ? "%c" : "\\x%02x", bytes[i]);
	}
}

static struct event *add_event(struct history *h, enum event_type type, const uint8_t *time)
{
	struct event *e = append(h->events, h->count);

	*e = (struct event){
		.type = type,
		.timestamp_ms = little_endian(time, 6),
		.slot = -1,
		.action = -1,
		.status = -1,
	};
	return e;
}

static void add_commit(struct history *h, const uint8_t *time, const uint8_t *data)
{
	struct event *e = add_event(h, EVENT_COMMIT, time);

	revision_text(e->from, data);
	revision_text(e->to, data + COMMIT_NEW);
	e->action = data[COMMIT_ACTION];
	e->slot = data[COMMIT_SLOT];
	e->status = (data[COMMIT_SCT] & 7) << 8 | data[COMMIT_SC];
	/* These three only name the reset that the activation waits for. */
	e->failed = e->status && e->status != 0x10b && e->status != 0x110 && e->status != 0x111;
}

/* Each controller has its say, and most resets activate nothing. */
static void add_reset(struct history *h, const uint8_t *time, const uint8_t *data, size_t size)
{
	bool good = false, failed = false;
	struct event *e;

	for (size_t at = REVISION_BYTES; at + RESET_BYTES <= size; at += RESET_BYTES) {
		good |= data[at + RESET_ACTIVATION] == ACTIVATION_GOOD;
		failed |= data[at + RESET_ACTIVATION] == ACTIVATION_FAILED;
	}
	if (!good && !failed)
		return;
	e = add_event(h, EVENT_ACTIVATION, time);
	revision_text(e->to, data);
	e->failed = failed;
}

/* Return: the size of the event at @ev, or 0 if there is none within @room bytes. */
static size_t parse_event(struct history *h, const uint8_t *ev, size_t room)
{
	size_t header, vendor, length;
	const uint8_t *data;

	if (room < EV_HEADER)
		return 0;
	/* The header's length leaves out its first three bytes. */
	header = ev[EV_EHL] + 3;
	vendor = little_endian(ev + EV_VSIL, 2);
	length = little_endian(ev + EV_LENGTH, 2);
	if (header < EV_HEADER || header + length > room || vendor > length)
		return 0;

	data = ev + header + vendor;
	if (ev[EV_TYPE] == TYPE_COMMIT && length - vendor >= COMMIT_BYTES)
		add_commit(h, ev + EV_TIME, data);
	else if (ev[EV_TYPE] == TYPE_COMMIT)
		h->truncated = true;
	else if (ev[EV_TYPE] == TYPE_RESET)
		add_reset(h, ev + EV_TIME, data, length - vendor);
	return header + length;
}

/* Fill @h, which is empty, from the @size bytes that were read of a Persistent Event log. */
void history_parse_events(struct history *h, const uint8_t *log, size_t size)
{
	size_t at = PEL_HEADER, step;
	uint32_t left;

	h->log = LOG_EVENTS;
	h->truncated = size < PEL_HEADER;
	if (h->truncated)
		return;
	for (left = little_endian(log + PEL_COUNT, 4); left; left--, at += step) {
		step = parse_event(h, log + at, size - at);
		if (!step)
			break;
	}
	h->truncated |= left > 0;
}

static int newest_first(const void *a, const void *b)
{
	return (int)little_endian((const uint8_t *)b + ENTRY_NUMBER, 2) -
	       (int)little_endian((const uint8_t *)a + ENTRY_NUMBER, 2);
}

/* Return: whether @log is OCP's Firmware Activation History, and has filled the empty @h. */
bool history_parse_ocp(struct history *h, const uint8_t log[OCP_HISTORY_BYTES])
{
	size_t count = little_endian(log + OCP_COUNT, 4);
	uint8_t entries[MAX_OCP_ENTRIES][ENTRY_BYTES];

	if (!ends_in_guid(log, OCP_HISTORY_BYTES, 0xd11cf3ac8ab24de2, 0xa3f6dab4769a796d))
		return false;
	h->log = LOG_OCP_HISTORY;
	h->truncated = count > MAX_OCP_ENTRIES;
	if (h->truncated)
		count = MAX_OCP_ENTRIES;
	memcpy(entries, log + OCP_ENTRIES, sizeof(entries));
	qsort(entries, count, ENTRY_BYTES, newest_first);

	for (size_t i = 0; i < count; i++) {
		struct event *e = add_event(h, EVENT_ACTIVATION, entries[i] + ENTRY_TIME);

		revision_text(e->from, entries[i] + ENTRY_FROM);
		revision_text(e->to, entries[i] + ENTRY_TO);
		e->slot = entries[i][ENTRY_SLOT];
		e->action = entries[i][ENTRY_ACTION];
		e->status = little_endian(entries[i] + ENTRY_RESULT, 2);
		e->failed = e->status;
	}
	return true;
}

/* Return: whether @log is OCP's extended SMART log, and has filled @s. */
bool security_parse(struct security *s, const uint8_t log[OCP_SMART_BYTES])
{
	if (!ends_in_guid(log, OCP_SMART_BYTES, 0xafd514c97c6f4f9c, 0xa4f2bfea2810afc5))
		return false;
	*s = (struct security){ .version = little_endian(log + SMART_SECURITY, 8) };
	if (little_endian(log + SMART_VERSION, 2) >= 4)
		revision_text(s->lowest, log + SMART_LOWEST);
	return true;
}

static int get_events(const struct drive *d, int action, size_t offset, void *data, size_t size)
{
	return get_log(d, &(struct log_page){ LOG_EVENTS, action, 0, offset }, data, size);
}

/* Read the rest of the log, in the context that gave @header. */
static int read_context(const struct drive *d, struct history *h, const uint8_t *header)
{
	uint64_t length = little_endian(header + PEL_LENGTH, 8);
	size_t size = length < MAX_EVENT_LOG_BYTES ? length : MAX_EVENT_LOG_BYTES;
	uint8_t *log = must(malloc(size + PAGE_BYTES)), after[PEL_HEADER];
	int err = 0;

	memcpy(log, header, PEL_HEADER);
	for (size_t at = PEL_HEADER; !err && at < size; at += PAGE_BYTES)
		err = get_events(d, CONTEXT_READ, at, log + at,
				 size - at < PAGE_BYTES ? (size - at + 3) & ~3 : PAGE_BYTES);
	/* Another reader may have released our context, and made its own. */
	err = err ?: get_events(d, CONTEXT_READ, 0, after, sizeof(after));
	if (!err && memcmp(header + PEL_GENERATION, after + PEL_GENERATION, 2))
		err = -EBUSY;
	if (!err)
		history_parse_events(h, log, size);
	free(log);
	return err;
}

/**
 * history_read_events() - read the Persistent Event log
 * @d: the controller
 * @h: empty; gets the events
 *
 * The drive has one reporting context, which keeps other readers out until it is
 * released. So signals wait for that, and another reader's context is left alone.
 *
 * Return: 0; -EOPNOTSUPP without that log; -EBUSY for another reader; or another negative errno.
 */
int history_read_events(const struct drive *d, struct history *h)
{
	uint8_t page[PAGE_BYTES];
	int err = identify_controller(d, page);
	sigset_t all, old;

	if (err || !(page[CTRL_LPA] & LPA_EVENT_LOG))
		return err ?: -EOPNOTSUPP;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &old);
	err = get_events(d, CONTEXT_ESTABLISH, 0, page, PEL_HEADER) ?: read_context(d, h, page);
	if (err != -EBUSY)
		get_events(d, CONTEXT_RELEASE, 0, page, PEL_HEADER);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	/* It has promised the log. */
	return err == -EOPNOTSUPP ? -EIO : err;
}

/* Return: the index of OCP's UUID in the drive's list, 0 if it has none, or a negative errno. */
static int ocp_uuid_index(const struct drive *d)
{
	static const uint8_t end[UUID_BYTES];
	uint8_t page[PAGE_BYTES];
	int err = identify_controller(d, page);

	if (err || !(little_endian(page + CTRL_CTRATT, 4) & CTRATT_UUID_LIST) ||
	    identify_uuids(d, page))
		return err;
	for (int i = 1; i < PAGE_BYTES / 32; i++) {
		const uint8_t *uuid = page + 32 * i + 16;

		if (!memcmp(uuid, end, UUID_BYTES))
			break;
		if (!memcmp(uuid, ocp_uuid, UUID_BYTES))
			return i;
	}
	return 0;
}

static int get_ocp_log(const struct drive *d, int id, void *data, size_t size,
		       bool only_if_promised)
{
	int uuid = ocp_uuid_index(d);

	if (uuid < 0 || (!uuid && only_if_promised))
		return uuid ?: -EOPNOTSUPP;
	return get_log(d, &(struct log_page){ .id = id, .uuid = uuid }, data, size);
}

/* Return: 0, with the events in the empty @h; -EOPNOTSUPP; or another negative errno. */
int history_read_ocp(const struct drive *d, struct history *h)
{
	uint8_t log[OCP_HISTORY_BYTES];

	return get_ocp_log(d, LOG_OCP_HISTORY, log, sizeof(log), false) ?:
	       history_parse_ocp(h, log) ? 0 : -EOPNOTSUPP;
}

/**
 * security_read() - read OCP's extended SMART log
 * @d: the controller
 * @s: gets what the log says
 * @only_if_promised: ask only a drive that lists OCP's UUID; others may count it as an error
 *
 * Return: 0; -EOPNOTSUPP without that log; or another negative errno.
 */
int security_read(const struct drive *d, struct security *s, bool only_if_promised)
{
	uint8_t log[OCP_SMART_BYTES];

	return get_ocp_log(d, LOG_OCP_SMART, log, sizeof(log), only_if_promised) ?:
	       security_parse(s, log) ? 0 : -EOPNOTSUPP;
}
