// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl apply: hold each drive against the policy, and make jobs of the gaps. */

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands.h"
#include "drive/advice.h"
#include "drive/find.h"
#include "policy/explain.h"
#include "policy/load.h"
#include "policy/plan.h"
#include "rollout/rollout.h"

struct apply {
	struct policy policy;
	struct state state;
	struct drive_list drives;
	struct image *images;
	struct job *jobs;
	size_t job_count;
};

/* Some drives never name the next slot, and only we remember selecting it. */
static bool selected_by_us(const struct apply *a, const struct drive *d, const struct rule *rule)
{
	const struct record *r = state_find(&a->state, d, rule->revision);

	return r && !strcmp(r->result, result_word(RES_RESET_REQUIRED)) && !d->next &&
	       drive_is_pending(d) && strcmp(d->pending, "unknown");
}

static enum rc add_job(struct apply *a, struct drive *d, const struct rule *rule)
{
	struct job job = { .drive = d, .rule = rule };
	enum step step = plan_step(rule, d, &job.slot);
	char *problem;

	drive_read_identity(d);
	if (step == STEP_WAIT || (step == STEP_SELECT && selected_by_us(a, d, rule))) {
		say("%s (%s): %s is already staged in slot %d; to finish, %s", d->name, d->serial,
		    rule->revision, job.slot, advice_for(d).text);
		return RC_OK;
	}

	problem = plan_slot_problem(d, job.slot, step == STEP_DOWNLOAD);
	if (!problem && step == STEP_DOWNLOAD) {
		job.image = image_get(&a->images, rule->image);
		problem = image_problem(job.image, rule->sha256);
	}
	if (problem) {
		complain("%s (%s): not flashed: %s: %s", d->name, d->serial, rule->where, problem);
		free(problem);
		return RC_CONFIG;
	}
	*append(a->jobs, a->job_count) = job;
	return RC_OK;
}

static enum rc follow(struct apply *a, struct drive *d, const struct rule *rule)
{
	int selected = drive_selected_slot(d);

	if (!strcmp(d->running, rule->revision)) {
		say("%s (%s): already running %s", d->name, d->serial, d->running);
		if (drive_is_pending(d) && selected && !drive_slot_holds(d, selected, d->running))
			say("%s (%s): but slot %d (%s) is selected for the next reset", d->name,
			    d->serial, selected, d->slot[selected]);
		return RC_OK;
	}
	if (drive_is_sanitizing(d)) {
		say("%s (%s): left until its sanitize has finished", d->name, d->serial);
		return RC_BUSY;
	}
	if (!d->slots_known || !*d->running) {
		say("%s (%s): left for now: its slots cannot be read (state %s, sanitize %s)",
		    d->name, d->serial, d->state, d->sanitize);
		return RC_BUSY;
	}
	return add_job(a, d, rule);
}

static enum rc consider(struct apply *a, struct drive *d)
{
	struct verdict v = match_drive(&a->policy, d, d->running);
	bool fine = v.match == MATCH_NONE || v.match == MATCH_NOT_FROM || v.match == MATCH_HOLD;
	char *why;

	if (v.match != MATCH_NONE && !d->managed)
		return find_complain_unmanaged(d);
	if (v.match == MATCH_RULE)
		return follow(a, d, v.rule);

	why = explain_verdict(&a->policy, d, &v);
	if (fine)
		say("%s (%s): %s", d->name, d->serial, why);
	else
		complain("%s (%s): not flashed: %s", d->name, d->serial, why);
	free(why);
	return fine ? RC_OK : RC_CONFIG;
}

static int is_visible(const struct dirent *entry)
{
	return *entry->d_name != '.';
}

/*
 * udev leaves an entry for each controller that is due. Taking them before we
 * look at the drives means that no event is lost: a later one makes a new entry.
 */
static enum rc take_queue(const struct options *o, struct dirent ***names, int *count)
{
	enum rc rc = RC_OK;

	*count = scandir(o->queue, names, is_visible, versionsort);
	if (*count < 0 && errno != ENOENT) {
		complain("cannot read %s: %s", o->queue, strerror(errno));
		return RC_CONFIG;
	}
	for (int i = 0; i < *count && !o->dry_run; i++) {
		char *path = xasprintf("%s/%s", o->queue, (*names)[i]->d_name);

		if (rmdir(path) && errno != ENOENT) {
			complain("cannot remove %s: %s", path, strerror(errno));
			rc = RC_CONFIG;
		}
		free(path);
	}
	return rc;
}

static enum rc apply(struct apply *a, const struct options *o, struct dirent **queued, int count)
{
	/* Look at the drives under the lock, or another run's work would be done twice. */
	enum rc rc = state_open(&a->state, o->state, !o->dry_run) ?: state_load(&a->state);

	if (rc)
		return rc;
	for (int i = 0; i < count; i++)
		find_controller(&a->drives, queued[i]->d_name);
	if (count <= 0)
		rc = find_drives(&a->drives, o->args);

	for (size_t i = 0; i < a->drives.count; i++) {
		struct drive *d = &a->drives.at[i];
		const struct drive *port = find_best_port(&a->drives, d);

		if (port == d)
			rc = rc_worst(rc, consider(a, d));
		else
			say("%s (%s): shares its slots with %s", d->name, d->serial, port->name);
	}
	return rc_worst(rc, rollout(a->jobs, a->job_count, &a->state, o->dry_run));
}

enum rc cmd_apply(const struct options *o)
{
	struct dirent **queued = NULL;
	struct apply a = {};
	int count = 0;
	enum rc rc = o->queue ? take_queue(o, &queued, &count) : RC_OK;

	if (rc)
		goto out;

	policy_load(&a.policy, o->policy);
	rc = policy_complain(&a.policy);
	if (a.policy.count) {
		rc = rc_worst(rc, apply(&a, o, queued, count));
		state_close(&a.state);
	} else {
		say("no policy in %s: nothing to do", o->policy ?: POLICY_DIR);
	}
out:
	for (int i = 0; i < count; i++)
		free(queued[i]);
	free(queued);
	free(a.jobs);
	image_free(a.images);
	find_free(&a.drives);
	policy_free(&a.policy);
	return rc;
}
