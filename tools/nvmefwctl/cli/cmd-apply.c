// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl apply. rollout/rollout.h has the way of a run. */

#include "cli/apply-json.h"
#include "cli/commands.h"
#include "drive/disk.h"
#include "policy/load.h"

static enum rc apply(struct host *h, const struct options *o, const struct strings *queued)
{
	enum rc rc;

	read_policy_and_state(h, o->policy, o->state);
	rc = policy_complain(&h->policy);
	if (h->policy.count && !h->state_failed) {
		rc = rc_worst(rc, read_drives(h, o->args, queued));
		verify_drives(h, false);
		plan_host(h);
		return rc_worst(rc, act(h, o->retry));
	}

	if (h->policy.count)
		rc = RC_CONFIG;
	else
		say("no policy in %s: nothing to do", o->policy ?: POLICY_DIR);
	/* The object tells of the drives all the same. */
	if (o->json) {
		h->glance = true;
		read_drives(h, o->args, queued);
		plan_host(h);
	}
	return rc;
}

static enum rc put_off(const struct options *o, const struct strings *queued)
{
	enum rc rc = RC_BUSY;

	for (size_t i = 0; o->retry && !o->dry_run && i < queued->count; i++)
		rc = rc_worst(rc, queue_add(o->retry, queued->at[i]));
	return rc;
}

enum rc cmd_apply(const struct options *o)
{
	struct host h = HOST_INIT(.dry_run = o->dry_run, .queued = o->queue);
	struct strings queued = {};
	enum rc rc = RC_OK;

	if (o->json)
		apply_json_begin(o->dry_run);
	if (o->queue) {
		disk_never_claim();
		rc = queue_take(o->queue, o->dry_run, &queued);
	}
	if (queue_is_masked())
		rc = rc_worst(rc, put_off(o, &queued));
	/* A queue that cannot be read is not an empty one, which would mean all drives. */
	else if (!rc || queued.count)
		rc = rc_worst(rc, apply(&h, o, &queued));
	if (o->json)
		apply_json_print(&h, o->messages);

	strings_free(&queued);
	host_free(&h);
	return rc;
}
