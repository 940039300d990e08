// SPDX-License-Identifier: GPL-2.0
/* A line of the control protocol: "[@TAG] COMMAND DRIVE|all [WORD...]". */
#include <ctype.h>

#include "control/control.h"

#define MAX_WORDS 64

static int control_reset(struct drive *drive, char **args, struct text *reply)
{
	uint32_t kind;

	if (!parse_choice(args[0], reset_names, &kind))
		return text_error(reply, "unknown kind of reset '%s'", args[0]);
	drive_reset(drive, kind);
	return 0;
}

static int control_sanitize(struct drive *drive, char **args, struct text *reply)
{
	static const char *const verbs[] = { "start", "finish", "fail", "recover", NULL };
	enum { START, FINISH, FAIL, RECOVER };
	struct subsystem *subsys = drive->subsys;
	bool busy = sanitize_restriction(subsys) == ST_SANITIZING;
	uint32_t verb;

	if (!parse_choice(args[0], verbs, &verb))
		return text_error(reply, "'%s' is not start, finish, fail or recover", args[0]);
	if (verb == START && !busy)
		sanitize_start_out_of_band(subsys);
	else if ((verb == FINISH || verb == FAIL) && busy)
		sanitize_end(subsys, verb == FAIL);
	else if (verb == RECOVER && subsys->sanitize.state == SANITIZE_FAILED)
		subsys->sanitize.state = SANITIZE_IDLE;
	else
		return text_error(reply, "cannot %s: sanitize is %s", args[0],
				  sanitize_names[subsys->sanitize.state]);
	return 0;
}

static int control_patch(struct drive *drive, char **args, struct text *reply)
{
	uint32_t offset;

	if (!parse_number(args[0], PAGE_BYTES - 1, &offset) ||
	    !parse_hex(args[1], drive->subsys->patch + offset, PAGE_BYTES - offset))
		return text_error(reply, "patch takes an offset and hex bytes within Identify");
	return 0;
}

static int control_glitch(struct drive *drive, char **args, struct text *reply)
{
	uint32_t ms;

	if (!parse_number(args[0], UINT32_MAX, &ms) || (args[1] && strcmp(args[1], "config")))
		return text_error(reply, "glitch takes milliseconds, and perhaps 'config'");
	drive->glitch_ms = ms;
	drive->glitch_until_us = 0;
	drive->glitch_in_config = args[1];
	return 0;
}

static void resume(struct drive *drive)
{
	activation_resume(drive->domain);
}

static void clear(struct drive *drive)
{
	cmdlog_clear(&drive->subsys->log);
}

static void allow(struct drive *drive)
{
	drive->may_tear++;
}

static void disallow(struct drive *drive)
{
	drive->may_tear -= drive->may_tear > 0;
}

static const struct control_command {
	const char *name;
	void (*act)(struct drive *drive);	/* for those with no words and no reply */
	int (*handle)(struct drive *drive, char **args, struct text *reply);
	int min_args, max_args;
} commands[] = {
	{ "factory", drive_factory },
	{ "plug", drive_plug },
	{ "unplug", drive_unplug },
	{ "resume", resume },
	{ "fatal", regs_fail },
	{ "unfault", faults_clear },
	{ "clear", clear },
	{ "allow", allow },
	{ "disallow", disallow },
	{ "set", NULL, control_set, 0, MAX_WORDS },
	{ "get", NULL, control_get, 1, MAX_WORDS },
	{ "patch", NULL, control_patch, 2, 2 },
	{ "reset", NULL, control_reset, 1, 1 },
	{ "glitch", NULL, control_glitch, 1, 2 },
	{ "sanitize", NULL, control_sanitize, 1, 1 },
	{ "fault", NULL, control_fault, 0, MAX_WORDS },
	{ "held", NULL, control_held, 0, 0 },
	{ "release", NULL, control_release, 0, 3 },
	{ "log", NULL, control_log, 0, MAX_WORDS },
	{ "summary", NULL, control_summary, 0, MAX_WORDS },
	{ "count", NULL, control_count, 0, MAX_WORDS },
	{ "cksum", NULL, control_cksum, 1, 1 },
};

/* Splits at blanks outside double quotes, in place. Returns the count, or -1. */
static int split(char *line, char **words)
{
	int count = 0;

	for (;;) {
		bool quoted = false;
		char *to;

		while (isspace((unsigned char)*line))
			line++;
		words[count] = NULL;
		if (!*line || (*line == '#' && !count))
			return count;
		if (count == MAX_WORDS)
			return -1;
		words[count++] = line;
		for (to = line; *line && (quoted || !isspace((unsigned char)*line)); line++) {
			if (*line == '"')
				quoted = !quoted;
			else
				*to++ = *line;
		}
		if (quoted)
			return -1;
		if (*line)
			line++;
		*to = '\0';
	}
}

static int dispatch(char **words, int count, struct text *reply)
{
	const struct control_command *command = NULL;
	uint32_t first = 0, last = drive_count - 1;

	if (!strcmp(words[0], "drives") && count == 1) {
		text_add(reply, "%u\n", drive_count);
		return 0;
	}
	if (!strcmp(words[0], "harm") && count == 1) {
		text_add(reply, "%s", harm_unasked.len ? harm_unasked.data : "");
		harm_unasked.len = 0;
		return 0;
	}
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(words[0], commands[i].name))
			command = &commands[i];
	if (!command)
		return text_error(reply, "unknown command '%s'", words[0]);
	if (count < 2 || (strcmp(words[1], "all") && !parse_number(words[1], last, &first)))
		return text_error(reply, "%s needs a drive from 0 to %u, or 'all'", words[0], last);
	if (count - 2 < command->min_args || count - 2 > command->max_args)
		return text_error(reply, "wrong number of words for %s", words[0]);
	if (strcmp(words[1], "all"))
		last = first;

	for (uint32_t i = first; i <= last; i++) {
		if (command->act)
			command->act(drive_get(i));
		else if (command->handle(drive_get(i), words + 2, reply))
			return -1;
	}
	return 0;
}

/* Adds the whole reply to @line, and returns 0 if it ends in "ok". */
int control_execute(char *line, struct text *reply)
{
	char *words[MAX_WORDS + 1];
	int count;

	/* The tag lets a caller skip replies meant for one that was killed. */
	if (*line == '@')
		text_add(reply, "%s\n", strsep(&line, " "));
	count = line ? split(line, words) : 0;
	if (count < 0)
		return text_error(reply, "an open quote, or more than %d words", MAX_WORDS);
	if (count && dispatch(words, count, reply))
		return -1;
	text_add(reply, "ok\n");
	return 0;
}
