// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl verify: hold the drives against what was noted of them, as after a reboot. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands.h"
#include "lib/json.h"
#include "rollout/rollout.h"

/* @root gets what is known only before the baseline is brought up to date. */
static enum rc look(struct host *h, const struct options *o, struct json_object *root,
		    struct losses *losses)
{
	struct json_object *rebooted = NULL;

	*h = (struct host)HOST_INIT(.mode = o->dry_run ? MODE_DRY_RUN : MODE_LIVE);
	json_object_put(losses->list);
	*losses = (struct losses){ must(json_object_new_array()) };
	if (observe_files(h, o->policy, o->state, true) || takeover_read(&h->state))
		return RC_CONFIG;

	if (h->state.kept_in)
		rebooted = json_object_new_boolean(!!strcmp(h->state.kept_in, this_boot()));
	json_object_object_add(root, "rebooted", rebooted);
	json_object_object_add(root, "noted", json_number(h->state.baselines.count, true));
	observe_drives(h, o->args, &(struct strings){});
	json_object_put(losses->list);
	*losses = verify_drives(h, o->keep ? VERIFY_ALL_AND_KEEP : VERIFY_ALL);
	return RC_OK;
}

static bool is_listed(struct json_object *list, const struct record *r)
{
	json_for_each(loss, list)
		if (!strcmp(json_get_text(loss, "serial"), r->id.serial) &&
		    !strcmp(json_get_text(loss, "revision"), r->revision))
			return true;
	return false;
}

/* The run at boot may have found the harm first. Return: the exit code for such halts. */
static enum rc add_standing_halts(struct host *h, struct json_object *lost)
{
	enum rc rc = RC_OK;

	for_each_record(r, &h->state) {
		struct json_object *o;
		char *why;

		if (!record_halts(r) || is_listed(lost, r) || !record_wanted_by(h, r))
			continue;
		why = explain_halt(r, r->revision);
		complain("%s", why);
		o = json_append_object(lost);
		json_add(o, "serial", json_string(r->id.serial));
		json_add(o, "model", json_string(r->id.model));
		json_add(o, "revision", json_string(r->revision));
		json_add(o, "reason", json_string(why));
		json_add(o, "wanted", json_object_new_boolean(true));
		free(why);
		rc = RC_FAILED;
	}
	return rc;
}

/* verify sends no firmware command. */
static void warn_of_halted_selections(const struct host *h)
{
	for_each_drive(d, &h->drives)
		if (drive_next_slot(d) && records_halt(&h->state, drive_next_revision(d), NULL))
			caution("%s (%s): %s is still selected; withdraw it with: nvmefwctl apply",
				d->name, d->serial, drive_next_revision(d));
}

enum rc cmd_verify(const struct options *o)
{
	struct json_object *root = json_root();
	double end = seconds_now() + o->wait;
	struct losses losses = {};
	struct host h;
	enum rc rc;

	if (o->json)
		messages_stand_aside();
	json_object_object_add(root, "rebooted", NULL);
	/* The lock is let go between two looks: the drive that is late may need a run. */
	while (!(rc = look(&h, o, root, &losses)) && losses.late && seconds_now() < end) {
		host_free(&h);
		sleep(1);
	}
	if (!rc && !o->dry_run && h.state.unsaved)
		rc = state_save(&h.state);
	if (!rc && !o->dry_run)
		takeover_finish(&h.state);
	rc = rc_worst(rc, report_losses(&losses));
	rc = rc_worst(rc, add_standing_halts(&h, losses.list));
	if (rc)
		warn_of_halted_selections(&h);
	else
		say("drives that were noted, and are well: %lld",
		    (long long)json_get_number(root, "noted"));

	json_add(root, "changed", json_object_new_boolean(losses.halts));
	json_add(root, "lost", losses.list);
	json_add_messages(root, o->messages);
	if (o->json)
		puts(json_text(root));
	json_object_put(root);
	host_free(&h);
	return rc;
}
