// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl list: a line for each drive. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/apply-json.h"
#include "cli/commands.h"
#include "drive/module.h"
#include "lib/json.h"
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
	const struct drive *d = p->seen.drive;
	char *ports = drive_port_list(d);
	const char *const row[COLUMNS] = {
		ports, d->serial, d->running, drive_next_revision(d), plan_revision(p),
		d->pending, compliance_word(p->status.compliance), d->model,
	};

	add_row(cells, row);
	free(ports);
}

/* New firmware may bring a new subsystem name, and a drive may have been moved. */
static bool is_same_drive(const struct record *a, const struct record *b)
{
	return !strcmp(a->id.serial, b->id.serial) &&
	       (!strcmp(a->pci, b->pci) ||
		(!strcmp(a->id.model, b->id.model) && !strcmp(a->id.nqn, b->id.nqn) &&
		 a->id.domain == b->id.domain));
}

/*
 * Return: the other driver that has the drive of @r, to be freed; or NULL, also if a later record
 * tells of that drive. Its serial number cannot be read there, so the record's stands for it.
 */
static char *other_driver(struct host *h, const struct record *r)
{
	for_each_record(later, &h->state) {
		char *driver = later > r && is_same_drive(later, r) ?
			       record_other_driver(h, later) : NULL;

		if (driver) {
			free(driver);
			return NULL;
		}
	}
	return record_other_driver(h, r);
}

static void add_other_driver(struct strings *cells, struct json_object *list, struct host *h,
			     const struct record *r)
{
	char *driver = other_driver(h, r);
	const char *const row[COLUMNS] = {
		driver, r->id.serial, "", "", "", "", compliance_word(UNMANAGED), r->id.model,
	};
	struct json_object *o;

	if (!driver)
		return;
	add_row(cells, row);
	o = json_append_object(list);
	json_add(o, "serial", json_string(r->id.serial));
	json_add(o, "model", json_string(r->id.model));
	json_add(o, "driver", json_string(driver));
	free(driver);
}

static struct json_object *drives_json(struct host *h)
{
	struct json_object *list = must(json_object_new_array());

	for_each_plan(p, h)
		json_object_array_add(list, json_plan(h, p, false));
	return list;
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
	enum rc rc = query_host(&h, o->policy, o->state, o->args);
	struct json_object *root = json_root(), *others = must(json_object_new_array());
	struct strings cells = {};

	add_row(&cells, headings);
	for_each_plan(p, &h)
		add_drive(&cells, p);
	for_each_record(r, &h.state)
		if (!*o->args)
			add_other_driver(&cells, others, &h, r);
	if (!o->json)
		print_table(&cells);
	/* Scripts know the columns, so these are not among them. */
	for_each_plan(p, &h)
		report_flags(&h.policy, p->seen.drive, true);
	if (h.count && module_problem()) {
		complain("%s", module_problem());
		rc = rc_worst(rc, RC_NO_DEVICE);
	}
	json_add(root, "drives", o->json ? drives_json(&h) : NULL);
	json_add(root, "other_drivers", others);
	json_add_messages(root, o->messages);
	if (o->json)
		puts(json_text(root));
	json_object_put(root);
	strings_free(&cells);
	host_free(&h);
	return rc;
}
