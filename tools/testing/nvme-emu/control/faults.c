// SPDX-License-Identifier: GPL-2.0
/* The commands that arm faults and deal with the commands that they hold. */
#include "control/control.h"

/* Takes "fail=STATUS", "more" and "dnr". */
static bool parse_failure(const char *word, struct strike *strike)
{
	const char *value = value_of(word, "fail");
	uint32_t code;

	if (!strcmp(word, "more")) {
		strike->status |= ST_MORE;
	} else if (!strcmp(word, "dnr")) {
		strike->status |= ST_DNR;
	} else if (value && !strike->action && parse_number(value, ST_CODE_MASK, &code)) {
		strike->action = FAULT_FAIL;
		strike->status |= code;
	} else {
		return false;
	}
	return true;
}

static bool parse_positive(const char *word, const char *key, uint32_t *number)
{
	const char *value = value_of(word, key);

	return value && parse_number(value, UINT32_MAX, number) && *number;
}

static bool parse_option(const char *word, struct fault *fault)
{
	struct strike *strike = &fault->strike;

	if (!strike->action &&
	    (!strcmp(word, "hold") || parse_positive(word, "hold", &strike->hold_ms)))
		strike->action = FAULT_HOLD;
	else if (!strike->action && !strcmp(word, "vanish"))
		strike->action = FAULT_VANISH;
	else if (!strike->action && !strcmp(word, "restart"))
		strike->action = FAULT_RESTART;
	else if (!strcmp(word, "after"))
		strike->after = true;
	else if (!strcmp(word, "every"))
		fault->times = 0;
	else if (parse_positive(word, "nth", &fault->skip))
		fault->skip--;
	else
		return parse_positive(word, "times", &fault->times) || parse_failure(word, strike);
	return true;
}

int control_fault(struct drive *drive, char **args, struct text *reply)
{
	struct fault fault = { .times = 1 };

	for (; *args; args++)
		if (!parse_option(*args, &fault) && filter_add(&fault.filter, *args, reply))
			return -1;
	if (!*fault.filter.names)
		return text_error(reply, "a fault needs a command name, or 'admin' for any");
	if (!fault.strike.action)
		return text_error(reply, "a fault needs fail=STATUS, hold, vanish or restart");
	fault_add(drive, &fault);
	return 0;
}

int control_held(struct drive *drive, char **args, struct text *reply)
{
	struct request *req = TAILQ_FIRST(&drive->requests);

	for (; req; req = TAILQ_NEXT(req, link)) {
		struct log_entry entry = { .drive = drive->index, .cmd = req->cmd };
		char fields[ENTRY_TEXT_BYTES];

		if (req->wait != WAIT_FAULT)
			continue;
		entry_fields(&entry, fields);
		text_add(reply, "%s %s\n", entry_name(&entry), fields);
	}
	return 0;
}

int control_release(struct drive *drive, char **args, struct text *reply)
{
	struct strike strike = {};
	struct request *req;

	for (; *args; args++)
		if (!parse_failure(*args, &strike))
			return text_error(reply, "'%s' is not fail=STATUS, more or dnr", *args);
	while ((req = request_find(drive, WAIT_FAULT))) {
		if (strike.action == FAULT_FAIL) {
			req->status = strike.status;
			request_complete(req);
		} else {
			request_release(req);
		}
	}
	return 0;
}
