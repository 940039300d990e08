// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl apply. rollout/rollout.h has the way of a run. */

#include "cli/apply-json.h"
#include "cli/commands.h"
#include "drive/disk.h"
#include "lib/json.h"
#include "policy/load.h"

static enum rc apply(struct host *h, const struct options *o, const struct strings *queued)
{
	enum rc state_rc = observe_files(h, o->policy, o->state, false);
	enum rc rc = policy_complain(&h->policy);
	struct losses losses;

	if (!h->policy.count && !state_owes_after(&h->state)) {
		say("no policy in %s: nothing to do", o->policy ?: POLICY_DIR);
		/* The object tells of the drives all the same. */
		if (o->json) {
			h->mode = MODE_QUERY;
			observe_drives(h, o->args, queued);
			query_plans(h);
		}
		return rc;
	}

	/* A withdrawal needs no state, so the run goes on. */
	rc = rc_worst(rc, state_rc);
	rc = rc_worst(rc, observe_drives(h, o->args, queued));
	losses = verify_drives(h, VERIFY_ACTIVATED);
	rc = rc_worst(rc, report_losses(&losses));
	json_object_put(losses.list);
	return rc_worst(rc, run_plans(h, o->retry));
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
	struct host h = HOST_INIT(.mode = o->dry_run ? MODE_DRY_RUN : MODE_LIVE,
				  .queued = o->queue);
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
		apply_json_print(&h, o->dry_run, o->messages);

	strings_free(&queued);
	host_free(&h);
	return rc;
}
