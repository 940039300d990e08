// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl list: a line for each drive. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "drive/module.h"
#include "lib/message.h"
#include "lib/text.h"
#include "rollout/rollout.h"

/* The model has blanks in it, so it is last. */
static const char *const headings[] = {
	"CONTROLLERS", "SERIAL", "RUNNING", "NEXT", "POLICY", "RESET", "COMPLIANCE", "MODEL",
};

#define COLUMNS ARRAY_SIZE(headings)

static void add_row(struct strings *cells, const char *const row[COLUMNS])
{
	for (size_t i = 0; i < COLUMNS; i++)
		strings_add(cells, text_printable(*row[i] ? row[i] : "-"));
}

static void add_drive(struct strings *cells, const struct plan *p)
{
	const struct drive *d = p->drive;
	char *ports = drive_port_list(d);
	const char *const row[COLUMNS] = {
		ports, d->serial, d->running, drive_next_revision(d), plan_revision(p),
		d->pending, compliance_word(p->compliance), d->model,
	};

	add_row(cells, row);
	free(ports);
}

static void print_table(const struct strings *cells)
{
	size_t widths[COLUMNS] = {};

	for (size_t i = 0; i < cells->count; i++)
		if (strlen(cells->at[i]) > widths[i % COLUMNS])
			widths[i % COLUMNS] = strlen(cells->at[i]);
	for (size_t i = 0; i < cells->count; i++) {
		if (i % COLUMNS == COLUMNS - 1)
			puts(cells->at[i]);
		else
			printf("%-*s  ", (int)widths[i % COLUMNS], cells->at[i]);
	}
}

enum rc cmd_list(const struct options *o)
{
	struct host h;
	enum rc rc = read_at_a_glance(&h, o->policy, o->state, o->args);
	struct strings cells = {};

	add_row(&cells, headings);
	for_each_plan(p, &h)
		add_drive(&cells, p);
	print_table(&cells);
	if (h.count && module_problem()) {
		complain("%s", module_problem());
		rc = rc_worst(rc, RC_NO_DEVICE);
	}
	strings_free(&cells);
	host_free(&h);
	return rc;
}
