// SPDX-License-Identifier: GPL-2.0
/* A log entry as words, and selecting entries by those words. */
#include <stdio.h>

#include "drive/drive.h"

/* A mistyped word must be an error, or a count of it would be a convincing 0. */
#define OTHER_NAMES	"admin,reset,plug,unplug,restart,shutdown,event,sanitize-end,torn"

static const struct field {
	const char *key;
	int hex_digits;		/* 0: decimal */
	const char *words;	/* values that are not numbers */
} known_fields[] = {
	{ "drive" }, { "offset" }, { "length" }, { "action" }, { "slot" }, { "bpid" }, { "rae" },
	{ "lid", 2 }, { "cns", 2 }, { "fid", 2 }, { "opcode", 2 },
	{ "status", 3, "pending,dropped" },
	{ "kind", 0, "controller,flr,conventional,subsystem,power" },
};

const char *entry_name(const struct log_entry *entry)
{
	if (entry->kind == ENTRY_RESET)
		return "reset";
	return entry->kind == ENTRY_NOTE ? entry->what : admin_name(entry->cmd.opcode);
}

static int command_fields(const struct command *cmd, char *text)
{
	switch (cmd->opcode) {
	case OP_DOWNLOAD:
		return sprintf(text, " offset=%zu length=%zu",
			       download_offset(cmd), download_length(cmd));
	case OP_COMMIT:
		return sprintf(text, " action=%u slot=%u bpid=%u",
			       commit_action(cmd), commit_slot(cmd), commit_bpid(cmd));
	case OP_GET_LOG:
		return sprintf(text, " lid=0x%02x rae=%u length=%zu",
			       cmd->cdw10 & 0xff, log_rae(cmd), log_length(cmd));
	case OP_IDENTIFY:
		return sprintf(text, " cns=0x%02x", cmd->cdw10 & 0xff);
	case OP_SET_FEATURES:
	case OP_GET_FEATURES:
		return sprintf(text, " fid=0x%02x", cmd->cdw10 & 0xff);
	case OP_SANITIZE:
	case OP_SANITIZE_NS:
		return sprintf(text, " action=%u", cmd->cdw10 & 7);
	}
	if (strcmp(admin_name(cmd->opcode), "other"))
		return 0;
	return sprintf(text, " opcode=0x%02x", cmd->opcode);
}

/* @text has room for ENTRY_TEXT_BYTES. */
void entry_fields(const struct log_entry *entry, char *text)
{
	text += sprintf(text, "drive=%u", entry->drive);
	if (entry->kind == ENTRY_RESET)
		sprintf(text, " kind=%s", entry->what);
	if (entry->kind >= ENTRY_RESET)
		return;
	text += command_fields(&entry->cmd, text);
	if (entry->kind == ENTRY_DONE)
		sprintf(text, " status=0x%03x", entry->status);
	else
		sprintf(text, " status=%s", entry->kind == ENTRY_PENDING ? "pending" : "dropped");
}

static bool known_name(const char *name)
{
	for (unsigned int opcode = 0; opcode < 256; opcode++)
		if (!strcmp(name, admin_name(opcode)))
			return true;
	return list_has(OTHER_NAMES, ',', name);
}

static int add_names(struct filter *filter, const char *word, struct text *reply)
{
	char names[sizeof(filter->names)], *rest = names, *name;
	size_t used = strlen(filter->names);

	if (used + strlen(word) + 2 > sizeof(names))
		return text_error(reply, "too many names");
	sprintf(names, "%s", word);
	while ((name = strsep(&rest, ",")))
		if (!known_name(name))
			return text_error(reply, "unknown command name or option '%s'", name);
	sprintf(filter->names + used, "%s,", word);
	return 0;
}

/* Adds "NAME[,NAME...]" or "field=value", spelling numbers as entry_fields() does. */
int filter_add(struct filter *filter, const char *word, struct text *reply)
{
	if (!strchr(word, '='))
		return add_names(filter, word, reply);
	if (filter->field_count == MAX_FILTER_FIELDS)
		return text_error(reply, "too many fields");

	for (size_t i = 0; i < ARRAY_SIZE(known_fields); i++) {
		const struct field *field = &known_fields[i];
		const char *value = value_of(word, field->key);
		char *to = filter->fields[filter->field_count];
		uint32_t number;

		if (!value)
			continue;
		if (field->words && list_has(field->words, ',', value))
			sprintf(to, "%s", word);
		else if (!parse_number(value, UINT32_MAX, &number))
			return text_error(reply, "bad value in '%s'", word);
		else if (field->hex_digits)
			sprintf(to, "%s=0x%0*x", field->key, field->hex_digits, number);
		else
			sprintf(to, "%s=%u", field->key, number);
		filter->field_count++;
		return 0;
	}
	return text_error(reply, "unknown field in '%s'", word);
}

bool filter_matches(const struct filter *filter, const struct log_entry *entry)
{
	char text[ENTRY_TEXT_BYTES];

	if (*filter->names && !list_has(filter->names, ',', entry_name(entry)) &&
	    !(entry->kind < ENTRY_RESET && list_has(filter->names, ',', "admin")))
		return false;
	if (filter->field_count)
		entry_fields(entry, text);
	for (unsigned int i = 0; i < filter->field_count; i++)
		if (!list_has(text, ' ', filter->fields[i]))
			return false;
	return true;
}
