// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl update and activate: one request to one drive, by hand. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/update.h"
#include "drive/advice.h"
#include "drive/find.h"
#include "drive/health.h"
#include "drive/request.h"
#include "drive/task.h"
#include "drive/watch.h"
#include "lib/message.h"
#include "policy/load.h"
#include "policy/slot.h"
#include "rollout/rollout.h"

static void carry_out(void *arg)
{
	struct order *order = arg;
	struct drive *d = order->drive;
	struct watch watch;

	if (order->now)
		watch_begin(&watch, d);
	if (order->image)
		order->outcome = request_update(d, order->slot, order->image, order->now);
	else
		order->outcome = request_activate(d, order->slot, order->now, NULL);
	if (order->now)
		watch_end(&watch, d, &order->outcome);
}

/* End the order for a reason that no request gave. */
static enum rc fail(struct order *order, enum result result)
{
	order->outcome = (struct outcome){ result };
	order->ended = true;
	return outcome_complain(order->drive, &order->outcome);
}

/* @ran is the revision that ran before the request. */
static enum rc report_order(struct order *order, const char *ran)
{
	struct drive *d = order->drive;
	const char *revision = d->slot[order->slot];

	if (!order->outcome.unsent)
		drive_read_slots(d);
	if (result_rc(order->outcome.result))
		return outcome_complain(d, &order->outcome);

	/* Only now does a bare image show its revision. */
	if (order->image && order->image->fit.age != AGE_SAME &&
	    drive_slot_holds(d, order->slot, ran))
		say("%s: the drive already runs %s, which is what slot %d now shows", d->name, ran,
		    order->slot);
	if (order->outcome.result == RES_ACTIVATED) {
		if (*revision && !drive_slot_holds(d, order->slot, d->running))
			return fail(order, RES_NOT_ACTIVATED);
		say("%s: running %s from slot %d", d->name, d->running, order->slot);
		outcome_caution(d, &order->outcome);
		return RC_OK;
	}
	if (order->now)
		say("%s: the drive cannot activate this image without a reset", d->name);
	say("%s: slot %d (%s) is selected; to finish, %s", d->name, order->slot,
	    *revision ? revision : "revision not shown", advice_for(d).text);
	if (!order->now && find_udev_flag(d, "NVME_FW_PREFERS_NOW"))
		say("%s: should that not activate it: this vendor's drives want --now", d->name);
	advice_warn_of_uses(d, false);
	return RC_OK;
}

/* Say and free a @problem, if there is one. */
static bool refuse(const struct drive *d, char *problem)
{
	if (!problem)
		return false;
	complain("%s: %s", d->name, problem);
	free(problem);
	return true;
}

static char *order_problem(const struct order *order, bool writing)
{
	char *problem = slot_problem(order->drive, order->slot, writing);

	if (problem || !order->now || order->drive->can_activate_now)
		return problem;
	return xasprintf("the drive cannot activate firmware without a reset; %s",
			 "leave out --now, and then reset it");
}

static void describe(const struct order *order)
{
	const struct drive *d = order->drive;
	const char *held = d->slots_known ? d->slot[order->slot] : "an unknown revision";

	say("%s: would write %s to slot %d, which holds %s, and activate %s", d->name,
	    order->image->path, order->slot, *held ? held : "nothing",
	    order->now ? "now" : "at the next reset");
}

/* What would hold apply back is the operator's to weigh. */
static void warn(const struct order *order)
{
	report_gates(order->drive);
	if (order->now)
		advice_warn_of_uses(order->drive, true);
}

/* Say what speaks against a cabinet's release. Return: whether that is worth a question. */
static bool warn_of_release(const struct order *order)
{
	const struct fit *fit = &order->image->fit;
	const struct drive *d = order->drive;

	if (fit->age == AGE_OLDER)
		caution("%s (%s): the cabinet's version %s is older than %s, which the drive runs",
			d->name, d->serial, fit->version, d->running);
	if (fit->age == AGE_SAME)
		caution("%s (%s): the drive already runs %s, and the cabinet's version is %s",
			d->name, d->serial, d->running, fit->version);
	if (fit->unmet)
		report(d, caution, fit->unmet);
	return fit->age == AGE_OLDER || fit->unmet;
}

/* A job in the background would be stopped by reading the terminal. */
static bool can_ask(const struct options *o)
{
	return !o->json && isatty(STDERR_FILENO) && tcgetpgrp(STDIN_FILENO) == getpgrp();
}

static enum rc ask(struct order *order)
{
	struct drive *d = order->drive, before = *d;
	char answer[WORD_SIZE] = "";

	fprintf(stderr, "Write it to slot %d of %s all the same? [y/N] ", order->slot, d->name);
	if (!fgets(answer, sizeof(answer), stdin))
		fputc('\n', stderr);
	answer[strcspn(answer, "\r\n")] = '\0';
	if (strcasecmp(answer, "y") && strcasecmp(answer, "yes"))
		return fail(order, RES_CANCELED);

	/* The slot and the release were chosen before the question, which may have stood long. */
	drive_read_slots(d);
	if (d->active == before.active && d->next == before.next &&
	    !strcmp(d->running, before.running))
		return RC_OK;
	complain("%s: its firmware has changed meanwhile, so nothing was sent; try again", d->name);
	return RC_BUSY;
}

static enum rc run(struct order *order)
{
	struct task task = {
		.drive = order->drive,
		.size = order->image ? order->image->size : 0,
		.run = carry_out,
		.arg = order,
	};
	struct drive *d = order->drive, before = *d;
	struct policy policy = {};
	enum rc rc;

	tasks_run(&task, 1);
	order->ended = true;
	order->changed = outcome_may_have_changed(&order->outcome);
	rc = report_order(order, before.running);
	policy_load(&policy, NULL);
	report_flags(&policy, d, health_new_harm(d, before.warning, true));
	policy_free(&policy);
	return rc;
}

/* A name is a file here before it is one in the firmware search path. */
static struct image *get_image(struct image **cache, const struct options *o, const struct drive *d)
{
	const char *name = o->args[1];
	char *cwd = *name != '/' && !access(name, F_OK) ? get_current_dir_name() : NULL;
	char *full = cwd ? xasprintf("%s/%s", cwd, name) : xstrdup(name);
	struct image_spec spec = { full, { o->member, o->trust, o->raw }, o->sha256 };
	struct image *image = image_get(cache, &spec, d);

	free(full);
	free(cwd);
	return image;
}

static enum rc update(struct order *order, const struct options *o, struct image **cache)
{
	const struct drive *d = order->drive;
	const struct image *image;
	bool doubtful;

	order->slot = o->slot ?: slot_for_image(d);
	if (refuse(d, order_problem(order, true)))
		return RC_FAILED;
	if (!o->slot && !d->slots_known) {
		complain("%s: the slots cannot be read now (state %s, sanitize %s); try later",
			 d->name, d->state, d->sanitize);
		return RC_BUSY;
	}
	image = get_image(cache, o, d);
	if (refuse(d, image_problem(image, o->sha256)))
		return RC_FAILED;
	order->image = image;
	for (size_t i = 0; i < image->notes.count; i++)
		say("%s: %s", d->name, image->notes.at[i]);
	if (!o->slot && order->slot == d->active)
		say("%s: only the running slot %d can be written, so its image %s replaced",
		    d->name, order->slot, o->dry_run ? "would be" : "is");
	if (o->dry_run && drive_is_sanitizing(d))
		return fail(order, RES_SANITIZE_IN_PROGRESS);
	warn(order);
	doubtful = warn_of_release(order);
	if (!o->dry_run)
		return (doubtful && can_ask(o) ? ask(order) : RC_OK) ?: run(order);
	describe(order);
	order->changed = true;
	return RC_OK;
}

enum rc cmd_update(const struct options *o)
{
	struct order order = { .now = o->now };
	struct drive_list list = {};
	struct image *cache = NULL;
	enum rc rc;

	if (o->json)
		update_json_begin(o);
	rc = find_one_drive(&list, o->args[0]);
	if (!rc) {
		order.drive = find_best_port(&list, list.at);
		rc = update(&order, o, &cache);
	}
	if (o->json)
		update_json_print(&order, o);
	image_free(cache);
	find_free(&list);
	return rc;
}

enum rc cmd_activate(const struct options *o)
{
	struct order order = { .slot = parse_slot(o->args[1]), .now = o->now };
	struct drive_list list = {};
	enum rc rc = order.slot ? find_one_drive(&list, o->args[0]) : RC_USAGE;

	if (!rc) {
		order.drive = find_best_port(&list, list.at);
		rc = refuse(order.drive, order_problem(&order, false)) ? RC_FAILED : RC_OK;
	}
	if (!rc) {
		warn(&order);
		rc = run(&order);
	}
	find_free(&list);
	return rc;
}
