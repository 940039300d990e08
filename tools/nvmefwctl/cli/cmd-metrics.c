// SPDX-License-Identifier: GPL-2.0
/*
 * nvmefwctl metrics: the Prometheus text format. Of the words that a drive can
 * be in, only the present one has a series, which keeps a large fleet's count low.
 */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "cli/commands.h"
#include "drive/module.h"
#include "lib/message.h"
#include "lib/text.h"
#include "rollout/record.h"
#include "rollout/trouble.h"

/* Names and values of labels, in turn. */
#define LABELS(...) ((const char *const []){ __VA_ARGS__, NULL })

static void put_family(FILE *to, const char *name, const char *help)
{
	fprintf(to, "# HELP nvme_fw_%s %s\n# TYPE nvme_fw_%s gauge\n", name, help, name);
}

static void put_single(FILE *to, const char *name, long long value, const char *help)
{
	put_family(to, name, help);
	fprintf(to, "nvme_fw_%s %lld\n", name, value);
}

/* Return: @before, which this frees, and the @labels that have a value; to be freed. */
static char *with_labels(char *before, const char *const *labels)
{
	struct strings all = {};
	char *text;

	if (before)
		strings_add(&all, before);
	for (; *labels; labels += 2) {
		char *value = text_label(labels[1]);

		if (*value)
			strings_add(&all, xasprintf("%s=\"%s\"", labels[0], value));
		free(value);
	}
	text = strings_join(&all, ",");
	strings_free(&all);
	return text;
}

/* Two series alike would cost the host its whole scrape, and some drives share a serial number. */
static bool has_twin(const struct survey *s, const struct drive *d)
{
	for_each_account(a, s)
		if (a->drive != d && !strcmp(a->drive->serial, d->serial) &&
		    !strcmp(a->drive->model, d->model))
			return true;
	return false;
}

static void put_drive(FILE *to, const char *name, const struct survey *s, const struct drive *d,
		      const char *const *labels, int value)
{
	char *who = with_labels(NULL, LABELS("serial", d->serial, "model", d->model,
					     "controller", has_twin(s, d) ? d->name : ""));
	char *all = with_labels(*who ? xstrdup(who) : NULL, labels);

	fprintf(to, "nvme_fw_%s{%s} %d\n", name, all, value);
	free(all);
	free(who);
}

static void put_info(FILE *to, const struct survey *s, const struct account *a)
{
	const struct drive *d = a->drive;
	char *ports = drive_port_list(d);

	put_drive(to, "drive_info", s, d,
		  LABELS("controllers", ports, "running_revision", d->running, "next_revision",
			 drive_next_revision(d), "policy_revision", account_revision(a)), 1);
	free(ports);
}

static void put_attempts(FILE *to, const struct survey *s, const struct account *a)
{
	const struct record *r = state_find(&s->state, a->drive, account_revision(a));

	put_drive(to, "drive_attempts", s, a->drive, LABELS(NULL), r ? r->attempts : 0);
}

static void put_drives(FILE *to, const struct survey *s)
{
	put_family(to, "drive_info", "The drive's controllers and revisions.");
	for_each_account(a, s)
		put_info(to, s, a);

	put_family(to, "drive_compliance", "Where the drive stands with the policy.");
	for_each_account(a, s)
		put_drive(to, "drive_compliance", s, a->drive,
			  LABELS("compliance", compliance_word(a->compliance)), 1);

	put_family(to, "drive_pending_reset", "The reset that an activation waits for, or none.");
	for_each_account(a, s)
		if (*a->drive->pending)
			put_drive(to, "drive_pending_reset", s, a->drive,
				  LABELS("reset", a->drive->pending), 1);

	put_family(to, "drive_sanitize_state", "Whether the drive is being sanitized.");
	for_each_account(a, s)
		if (*a->drive->sanitize)
			put_drive(to, "drive_sanitize_state", s, a->drive,
				  LABELS("state", a->drive->sanitize), 1);

	put_family(to, "drive_attempts", "The attempts counted toward the policy's revision.");
	for_each_account(a, s)
		if (!s->state_failed && a->drive->managed)
			put_attempts(to, s, a);
}

/* Frees the @troubles. A drive that fell back is there, and its compliance tells. */
static void put_troubles(FILE *to, const char *name, struct troubles troubles, const char *help)
{
	struct strings series = {};

	for (const struct trouble *t = troubles.at; t < troubles.at + troubles.count; t++) {
		const struct record *r = t->record;
		const char *was = ledger_awaits_reset(r) ? "staged" : "failed";
		char *labels = with_labels(NULL, LABELS("serial", r->serial, "model", r->model,
							"revision", r->revision,
							"was", t->fate == FATE_PRESENT ? "" : was));

		if (t->fate != FATE_FELL_BACK)
			strings_add_once(&series, labels);
		free(labels);
	}
	put_family(to, name, help);
	for (size_t i = 0; i < series.count; i++)
		fprintf(to, "nvme_fw_%s{%s} 1\n", name, series.at[i]);
	strings_free(&series);
	troubles_free(&troubles);
}

static void put_all(FILE *to, struct survey *s)
{
	put_single(to, "module_loaded", module_is_loaded(), "Whether the module is loaded.");
	put_single(to, "drives", s->count, "The number of NVMe drives.");
	put_single(to, "policy_errors", s->policy.errors.count, "The errors in the policy files.");
	put_single(to, "state_readable", !s->state_failed, "Whether the state file can be read.");
	put_drives(to, s);
	put_troubles(to, "drive_missing", troubles_missing(s, &s->drives),
		     "A drive that was staged or failed, and is gone or does not answer.");
	put_troubles(to, "halt", troubles_halts(s),
		     "A revision or its image is held back for what it did to this drive.");
	put_single(to, "metrics_timestamp_seconds", time(NULL), "When these metrics were made.");
}

enum rc cmd_metrics(const struct options *o)
{
	struct survey s = SURVEY_INIT;
	char *text = NULL;
	size_t len = 0;
	FILE *to = must(open_memstream(&text, &len));
	int err = 0;

	/* What is wrong with the host is for the metrics to tell, and no failure of ours. */
	survey_take(&s, o->policy, o->state, o->args);
	put_all(to, &s);
	if (fclose(to))
		err = -ENOMEM;
	else if (o->output)
		err = replace_whole(o->output, text, len);
	else
		fputs(text, stdout);
	if (err)
		complain("cannot write %s: %s", o->output ?: "the output", file_error(err));
	free(text);
	survey_free(&s);
	return err ? RC_FAILED : RC_OK;
}
