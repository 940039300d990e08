// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl verify: hold the drives against what was noted of them, as after a reboot. */

#include <stdio.h>
#include <unistd.h>

#include "cli/commands.h"
#include "lib/json.h"
#include "rollout/rollout.h"

/* @root gets what is known only before the baseline is brought up to date. */
static enum rc look(struct host *h, const struct options *o, struct json_object *root)
{
	*h = (struct host)HOST_INIT(.verifying = true, .dry_run = o->dry_run);
	read_policy_and_state(h, o->policy, o->state);
	if (h->state_failed || takeover_read(h))
		return RC_CONFIG;
	json_object_object_add(root, "rebooted", verify_rebooted(h));
	json_object_object_add(root, "noted", json_number(json_length(h->state.baseline), true));
	read_drives(h, o->args, &(struct strings){});
	verify_drives(h, o->keep);
	return RC_OK;
}

enum rc cmd_verify(const struct options *o)
{
	struct json_object *root = json_root();
	double end = seconds_now() + o->wait;
	bool halts = false;
	struct host h;
	enum rc rc;

	if (o->json)
		messages_stand_aside();
	json_object_object_add(root, "rebooted", NULL);
	/* The lock is let go between two looks: the drive that is late may need a run. */
	while (!(rc = look(&h, o, root)) && h.late && seconds_now() < end) {
		host_free(&h);
		sleep(1);
	}
	if (!rc && !o->dry_run && h.unsaved)
		rc = state_save(&h.state);
	if (!rc && !o->dry_run)
		takeover_finish(&h);
	rc = rc_worst(rc, report_losses(&h));
	if (!rc)
		say("drives that were noted, and are well: %lld",
		    (long long)json_get_number(root, "noted"));

	json_for_each(loss, h.lost)
		halts |= *json_get_text(loss, "revision");
	json_add(root, "changed", json_object_new_boolean(halts));
	json_add(root, "lost", json_object_get(h.lost) ?: must(json_object_new_array()));
	json_add_messages(root, o->messages);
	if (o->json)
		puts(json_text(root));
	json_object_put(root);
	host_free(&h);
	return rc;
}
