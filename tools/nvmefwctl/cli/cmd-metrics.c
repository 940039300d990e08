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
#include "drive/health.h"
#include "drive/module.h"
#include "lib/message.h"
#include "lib/text.h"
#include "policy/explain.h"
#include "rollout/rollout.h"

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
static bool has_twin(const struct host *h, const struct drive *d)
{
	for_each_plan(p, h)
		if (p->seen.drive != d && !strcmp(p->seen.drive->serial, d->serial) &&
		    !strcmp(p->seen.drive->model, d->model))
			return true;
	return false;
}

static void put_drive(FILE *to, const char *name, const struct host *h, const struct drive *d,
		      const char *const *labels, int value)
{
	char *who = with_labels(NULL, LABELS("serial", d->serial, "model", d->model,
					     "controller", has_twin(h, d) ? d->name : ""));
	char *all = with_labels(*who ? xstrdup(who) : NULL, labels);

	fprintf(to, "nvme_fw_%s{%s} %d\n", name, all, value);
	free(all);
	free(who);
}

static void put_info(FILE *to, const struct host *h, const struct plan *p)
{
	const struct drive *d = p->seen.drive;
	char *ports = drive_port_list(d);

	put_drive(to, "drive_info", h, d,
		  LABELS("controllers", ports, "running_revision", d->running, "next_revision",
			 drive_next_revision(d), "policy_revision", plan_revision(p)), 1);
	free(ports);
}

static void put_attempts(FILE *to, const struct host *h, const struct plan *p)
{
	const struct record *r = state_find(&h->state, p->seen.drive, plan_revision(p));

	put_drive(to, "drive_attempts", h, p->seen.drive, LABELS(NULL), r ? r->attempts : 0);
}

static void put_warnings(FILE *to, const struct host *h, const struct drive *d)
{
	struct strings names = health_names(health_warnings(d, WARNING_ALL));

	for (size_t i = 0; i < names.count; i++)
		put_drive(to, "drive_critical_warning", h, d, LABELS("warning", names.at[i]), 1);
	strings_free(&names);
}

static void put_drives(FILE *to, const struct host *h)
{
	put_family(to, "drive_info", "The drive's controllers and revisions.");
	for_each_plan(p, h)
		put_info(to, h, p);

	put_family(to, "drive_compliance", "Where the drive stands with the policy.");
	for_each_plan(p, h)
		put_drive(to, "drive_compliance", h, p->seen.drive,
			  LABELS("compliance", compliance_word(p->status.compliance)), 1);

	put_family(to, "drive_pending_reset", "The reset that an activation waits for, or none.");
	for_each_plan(p, h)
		if (*p->seen.drive->pending)
			put_drive(to, "drive_pending_reset", h, p->seen.drive,
				  LABELS("reset", p->seen.drive->pending), 1);

	put_family(to, "drive_sanitize_state", "Whether the drive is being sanitized.");
	for_each_plan(p, h)
		if (*p->seen.drive->sanitize)
			put_drive(to, "drive_sanitize_state", h, p->seen.drive,
				  LABELS("state", p->seen.drive->sanitize), 1);

	put_family(to, "drive_critical_warning", "A bit that is set in its Critical Warning.");
	for_each_plan(p, h)
		put_warnings(to, h, p->seen.drive);

	put_family(to, "drive_bad_revision", "The drive runs a bad revision, or has one staged.");
	for_each_plan(p, h)
		for_each_bad_revision(bad, &h->policy, p->seen.drive)
			put_drive(to, "drive_bad_revision", h, p->seen.drive,
				  LABELS("revision", bad.revision, "state",
					 bad.staged ? "staged" : "running", "note", bad.note), 1);

	put_family(to, "drive_gate", "What holds the drive's update back.");
	for_each_plan(p, h)
		if (p->status.gate)
			put_drive(to, "drive_gate", h, p->seen.drive,
				  LABELS("gate", p->status.gate), 1);

	put_family(to, "drive_attempts", "The attempts counted toward the policy's revision.");
	for_each_plan(p, h)
		if (h->state.access != STATE_UNREADABLE && p->seen.drive->managed)
			put_attempts(to, h, p);
}

/* Records can be alike in all of these labels. Frees the @series. */
static void put_series(FILE *to, const char *name, struct strings *series, const char *help)
{
	put_family(to, name, help);
	for (size_t i = 0; i < series->count; i++)
		fprintf(to, "nvme_fw_%s{%s} 1\n", name, series->at[i]);
	strings_free(series);
}

static void add_series(struct strings *series, const struct record *r, const char *was)
{
	char *labels = with_labels(NULL, LABELS("serial", r->id.serial, "model", r->id.model,
						"revision", r->revision, "was", was));

	strings_add_once(series, labels);
	free(labels);
}

static void put_records(FILE *to, struct host *h)
{
	struct strings missing = {}, halts = {};

	for_each_record(r, &h->state) {
		char *absence = record_why_missing(h, r), *halt = record_why_held_back(h, r);
		const struct drive *d = absence ? record_drive(h, r) : NULL;

		/* A drive that fell back is there, and its compliance tells. */
		if (absence && !(d && drive_is_live(d)))
			add_series(&missing, r, record_awaits_reset(r) ? "staged" : "failed");
		if (halt)
			add_series(&halts, r, "");
		free(absence);
		free(halt);
	}
	put_series(to, "drive_missing", &missing,
		   "A drive that was staged or failed, and is gone or does not answer.");
	put_series(to, "halt", &halts,
		   "A revision or its image is held back for what it did to this drive.");
}

static void put_all(FILE *to, struct host *h)
{
	put_single(to, "module_loaded", module_is_loaded(), "Whether the module is loaded.");
	put_single(to, "drives", h->count, "The number of NVMe drives.");
	put_single(to, "policy_errors", h->policy.errors.count, "The errors in the policy files.");
	put_single(to, "state_readable", h->state.access != STATE_UNREADABLE,
		   "Whether the state file can be read.");
	put_drives(to, h);
	put_records(to, h);
	put_single(to, "metrics_timestamp_seconds", time(NULL), "When these metrics were made.");
}

enum rc cmd_metrics(const struct options *o)
{
	struct host h;
	char *text = NULL;
	size_t len = 0;
	FILE *to = must(open_memstream(&text, &len));
	int err = 0;

	/* What is wrong with the host is for the metrics to tell, and no failure of ours. */
	query_host(&h, o->policy, o->state, o->args);
	put_all(to, &h);
	if (fclose(to))
		err = -ENOMEM;
	else if (o->output)
		err = replace_whole(o->output, text, len);
	else
		fputs(text, stdout);
	if (err)
		complain("cannot write %s: %s", o->output ?: "the output", file_error(err));
	free(text);
	host_free(&h);
	return err ? RC_FAILED : RC_OK;
}
