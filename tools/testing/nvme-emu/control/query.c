// SPDX-License-Identifier: GPL-2.0
/* The commands that tell what a drive received and what it stored. */
#include "control/control.h"

struct cursor {
	const struct cmdlog *log;
	struct filter filter;
	size_t next;
};

static int cursor_open(struct cursor *cursor, struct drive *drive, char **args, struct text *reply)
{
	*cursor = (struct cursor){ .log = &drive->subsys->log };
	if (cursor->log->overflowed)
		return text_error(reply, "the log overflowed and is incomplete; clear it");
	for (; *args; args++)
		if (filter_add(&cursor->filter, *args, reply))
			return -1;
	return 0;
}

static const struct log_entry *cursor_next(struct cursor *cursor)
{
	while (cursor->next < cursor->log->count) {
		const struct log_entry *entry = &cursor->log->entries[cursor->next++];

		if (filter_matches(&cursor->filter, entry))
			return entry;
	}
	return NULL;
}

int control_log(struct drive *drive, char **args, struct text *reply)
{
	const struct log_entry *entry;
	char fields[ENTRY_TEXT_BYTES];
	struct cursor cursor;

	if (cursor_open(&cursor, drive, args, reply))
		return -1;
	while ((entry = cursor_next(&cursor))) {
		entry_fields(entry, fields);
		text_add(reply, "%s %s\n", entry_name(entry), fields);
	}
	return 0;
}

int control_count(struct drive *drive, char **args, struct text *reply)
{
	struct cursor cursor;
	size_t count = 0;

	if (cursor_open(&cursor, drive, args, reply))
		return -1;
	while (cursor_next(&cursor))
		count++;
	text_add(reply, "%zu\n", count);
	return 0;
}

static bool alike(const struct log_entry *a, const struct log_entry *b)
{
	if (a->kind != b->kind)
		return false;
	if (a->kind >= ENTRY_RESET)
		return !strcmp(a->what, b->what);
	return a->cmd.opcode == b->cmd.opcode && a->status == b->status;
}

int control_summary(struct drive *drive, char **args, struct text *reply)
{
	const struct log_entry *entry, *next;
	struct cursor cursor;

	if (cursor_open(&cursor, drive, args, reply))
		return -1;
	for (entry = cursor_next(&cursor); entry; entry = next) {
		size_t run = 1;

		while ((next = cursor_next(&cursor)) && alike(entry, next))
			run++;
		text_add(reply, "%s", entry_name(entry));
		if (entry->kind == ENTRY_RESET)
			text_add(reply, ":%s", entry->what);
		else if (entry->kind == ENTRY_PENDING)
			text_add(reply, ":pending");
		else if (entry->kind == ENTRY_DROPPED)
			text_add(reply, ":dropped");
		else if (entry->status)
			text_add(reply, ":0x%03x", entry->status);
		if (run > 1)
			text_add(reply, "*%zu", run);
		text_add(reply, next ? " " : "\n");
	}
	return 0;
}

int control_cksum(struct drive *drive, char **args, struct text *reply)
{
	static const char *const places[] = {
		"slot1", "slot2", "slot3", "slot4", "slot5", "slot6", "slot7",
		"boot0", "boot1", NULL
	};
	const struct image *image;
	uint32_t place;

	if (!parse_choice(args[0], places, &place))
		return text_error(reply, "'%s' is not slot1 to slot7, boot0 or boot1", args[0]);
	image = place < MAX_SLOTS ? &drive->domain->slots[place + 1] :
				    &drive->domain->boot[place - MAX_SLOTS];
	text_add(reply, "%u %zu\n", image_cksum(image->data, image->size), image->size);
	return 0;
}
