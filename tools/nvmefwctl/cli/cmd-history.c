// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl history: the drive's own record of commits and activations, whoever made them. */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "cli/commands.h"
#include "drive/find.h"
#include "drive/history.h"
#include "lib/json.h"

/* A clock that shows less than the year 2000 has not been set, and counts from a reset. */
#define YEAR_2000	946684800

static const char *const type_words[] = {
	[EVENT_COMMIT] = "commit", [EVENT_ACTIVATION] = "activation",
};

static void print_event(const struct event *e)
{
	time_t seconds = e->timestamp_ms / 1000;
	char when[40];
	struct tm tm;

	if (seconds >= YEAR_2000 && gmtime_r(&seconds, &tm))
		strftime(when, sizeof(when), "%FT%TZ", &tm);
	else
		snprintf(when, sizeof(when), "reset+%llds", (long long)seconds);
	printf("  %-20s  %-10s  %s%s%s", when, type_words[e->type], e->from, *e->from ? " -> " : "",
	       *e->to ? e->to : "-");
	if (e->slot >= 0)
		printf(", slot %d, action %d", e->slot, e->action);
	if (e->status > 0)
		printf(", %s 0x%03x", e->type == EVENT_COMMIT ? "status" : "result", e->status);
	puts(e->failed ? " (failed)" : "");
}

static void print_text(const struct drive *d, const struct history *h, const struct security *s)
{
	printf("%s: %s, serial %s\n", d->name, d->model, d->serial);
	if (s)
		printf("  security version: %llu\n", (unsigned long long)s->version);
	if (s && *s->lowest)
		printf("  lowest permitted revision: %s\n", s->lowest);
	if (h->log)
		printf("  log %02Xh%s\n", h->log,
		       h->count ? ", newest first:" : " has no commit or activation");
	for (size_t i = 0; i < h->count; i++)
		print_event(&h->events[i]);
}

static void print_json(const struct drive *d, const struct history *h, const struct security *s)
{
	struct json_object *root = json_root(), *events = must(json_object_new_array());

	json_add(root, "controller", json_string(d->name));
	json_add(root, "model", json_string(d->model));
	json_add(root, "serial", json_string(d->serial));
	json_add(root, "security_version", s ? must(json_object_new_uint64(s->version)) : NULL);
	json_add(root, "lowest_permitted_revision", json_string(s ? s->lowest : ""));
	json_add(root, "log", json_number(h->log, h->log));
	json_add(root, "truncated", json_object_new_boolean(h->truncated));
	json_add(root, "events", events);
	for (const struct event *e = h->events; e < h->events + h->count; e++) {
		struct json_object *o = json_append_object(events);

		json_add(o, "type", json_string(type_words[e->type]));
		json_add(o, "timestamp_ms", json_number(e->timestamp_ms, true));
		json_add(o, "from", json_string(e->from));
		json_add(o, "to", json_string(e->to));
		json_add(o, "slot", json_number(e->slot, e->slot >= 0));
		json_add(o, "action", json_number(e->action, e->action >= 0));
		json_add(o, "status", json_number(e->status, e->status >= 0));
		json_add(o, "failed", json_object_new_boolean(e->failed));
	}
	puts(json_text(root));
	json_object_put(root);
}

/* Say what keeps a log from being read, unless the drive just lacks it. Return: the exit code. */
static enum rc check(const struct drive *d, const char *log, int err)
{
	if (!err || err == -EOPNOTSUPP)
		return RC_OK;
	if (err == -EBUSY) {
		complain("%s: another reader has log %s; try later, or if it has died, run: %s%s",
			 d->name, log, "nvme persistent-event-log --action=2 /dev/", d->name);
		return RC_BUSY;
	}
	complain("%s: cannot read log %s: %s", d->name, log,
		 err == -EACCES || err == -EPERM ? "run this as root" : strerror(-err));
	return RC_FAILED;
}

static enum rc show(const struct drive *d, bool json)
{
	struct history h = {};
	struct security s;
	int err = history_read_events(d, &h);
	enum rc rc = check(d, "0Dh", err);

	if (err == -EACCES || err == -EPERM)
		return rc;
	if (err)
		rc = rc_worst(rc, check(d, "C2h", history_read_ocp(d, &h)));
	if (!h.log && !rc) {
		complain("%s: the drive keeps no history: it has neither log 0Dh nor OCP's C2h",
			 d->name);
		rc = RC_FAILED;
	}
	if (h.truncated)
		caution("%s: log %02Xh is damaged or too long, so events may be missing", d->name,
			h.log);
	err = security_read(d, &s, false);
	rc = rc_worst(rc, check(d, "C0h", err));

	(json ? print_json : print_text)(d, &h, err ? NULL : &s);
	free(h.events);
	return rc;
}

enum rc cmd_history(const struct options *o)
{
	struct drive_list list = {};
	enum rc rc = find_one_drive(&list, o->args[0]);

	if (!rc)
		rc = show(find_best_port(&list, list.at), o->json);
	find_free(&list);
	return rc;
}
