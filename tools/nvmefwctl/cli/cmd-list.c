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

/* Its serial number cannot be read there, so that and the model are from its last attempt. */
static void add_other_driver(struct strings *cells, struct host *h, const struct record *r)
{
	char *driver = record_other_driver(h, r);
	const char *const row[COLUMNS] = {
		driver, r->serial, "", "", "", "", compliance_word(UNMANAGED), r->model,
	};

	if (driver)
		add_row(cells, row);
	free(driver);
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
	enum rc rc = plan_at_a_glance(&h, o->policy, o->state, o->args);
	struct strings cells = {};

	add_row(&cells, headings);
	for_each_plan(p, &h)
		add_drive(&cells, p);
	for_each_record(r, &h.state)
		if (!*o->args)
			add_other_driver(&cells, &h, r);
	print_table(&cells);
	/* Scripts know the columns, so these are not among them. */
	for_each_plan(p, &h)
		report_flags(&h.policy, p->drive, true);
	if (h.count && module_problem()) {
		complain("%s", module_problem());
		rc = rc_worst(rc, RC_NO_DEVICE);
	}
	strings_free(&cells);
	host_free(&h);
	return rc;
}
