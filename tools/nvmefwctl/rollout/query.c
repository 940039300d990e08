// SPDX-License-Identifier: GPL-2.0
/* Find where each drive stands: all that list and metrics need, and where apply begins. */

#include <stdlib.h>

#include "lib/json.h"
#include "policy/load.h"
#include "rollout/rollout.h"

/* Return: the revision that the policy wants next of the drive, or an empty string. */
const char *plan_revision(const struct plan *p)
{
	return p->rule ? p->rule->revision : "";
}

/* Make a plan for each drive of the run, through its best port. */
void query_plans(struct host *h)
{
	h->plans = must(calloc(h->drives.count + 1, sizeof(*h->plans)));
	for_each_drive(d, &h->drives) {
		struct plan *p = &h->plans[h->count];

		if (!host_has_named(h, d) || find_best_port(&h->drives, d) != d)
			continue;
		h->count++;
		p->seen.drive = d;
		observe(h, p);
		if (h->mode == MODE_QUERY && p->decision.goal == GOAL_UPDATE && p->decision.rule) {
			observe_gates(h, &p->seen);
			p->decision = decide(&h->policy, &h->state, &p->seen);
		}
		p->status = explain(h, p);
		p->rule = p->decision.rule;
	}
}

/* Read and plan with no run, no lock and no command. Return: the exit code, after a message. */
enum rc query_host(struct host *h, const char *policy, const char *state, char *const *devices)
{
	enum rc rc;

	*h = (struct host)HOST_INIT(.mode = MODE_QUERY);
	rc = observe_files(h, policy, state, false);
	/* They are for whoever edits the policy, and not for a timer to log each minute. */
	strings_free(&h->policy.warnings);
	rc = rc_worst(rc, policy_complain(&h->policy));
	rc = rc_worst(rc, observe_drives(h, devices, &(struct strings){}));
	json_object_put(verify_drives(h, VERIFY_ACTIVATED).list);
	query_plans(h);
	return rc;
}
