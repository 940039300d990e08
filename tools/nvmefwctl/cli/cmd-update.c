// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl update and activate: one request to one drive, by hand. */

#include <stdlib.h>
#include <unistd.h>

#include "cli/commands.h"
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

/* @image is NULL for an activation. */
struct order {
	struct drive *drive;
	const struct image *image;
	int slot;
	bool now;
	struct outcome outcome;
};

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
		order->outcome = request_activate(d, order->slot, order->now);
	if (order->now)
		watch_end(&watch, d, &order->outcome);
}

static enum rc report_order(const struct order *order)
{
	struct drive *d = order->drive;
	const char *revision = d->slot[order->slot];

	if (result_rc(order->outcome.result))
		return outcome_complain(d, &order->outcome);

	drive_read_slots(d);
	if (order->outcome.result == RES_ACTIVATED) {
		if (*revision && !drive_slot_holds(d, order->slot, d->running))
			return outcome_complain(d, &(struct outcome){ RES_NOT_ACTIVATED });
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
	gate_warn(order->drive);
	if (order->now)
		advice_warn_of_uses(order->drive, true);
}

static enum rc run(struct order *order)
{
	struct task task = {
		.drive = order->drive,
		.size = order->image ? order->image->size : 0,
		.run = carry_out,
		.arg = order,
	};
	struct drive *d = order->drive;
	struct policy policy = {};
	enum rc rc;
	int warning;

	warn(order);
	warning = d->warning;
	tasks_run(&task, 1);
	rc = report_order(order);
	policy_load(&policy, NULL);
	report_flags(&policy, d, health_new_harm(d, warning));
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

static enum rc update(struct drive *d, const struct options *o, struct image **cache)
{
	struct order order = { .drive = d, .slot = o->slot ?: slot_for_image(d), .now = o->now };

	if (refuse(d, order_problem(&order, true)))
		return RC_FAILED;
	if (!o->slot && !d->slots_known) {
		complain("%s: the slots cannot be read now (state %s, sanitize %s); try later",
			 d->name, d->state, d->sanitize);
		return RC_BUSY;
	}
	order.image = get_image(cache, o, d);
	if (refuse(d, image_problem(order.image, o->sha256)))
		return RC_FAILED;
	for (size_t i = 0; i < order.image->notes.count; i++)
		say("%s: %s", d->name, order.image->notes.at[i]);
	if (!o->slot && order.slot == d->active)
		say("%s: only the running slot %d can be written, so its image %s replaced",
		    d->name, order.slot, o->dry_run ? "would be" : "is");
	if (!o->dry_run)
		return run(&order);
	if (drive_is_sanitizing(d))
		return outcome_complain(d, &(struct outcome){ RES_SANITIZE_IN_PROGRESS });
	warn(&order);
	describe(&order);
	return RC_OK;
}

enum rc cmd_update(const struct options *o)
{
	struct drive_list list = {};
	struct image *cache = NULL;
	enum rc rc = find_one_drive(&list, o->args[0]);

	if (!rc)
		rc = update(find_best_port(&list, list.at), o, &cache);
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
		if (refuse(order.drive, order_problem(&order, false)))
			rc = RC_FAILED;
		else
			rc = run(&order);
	}
	find_free(&list);
	return rc;
}
