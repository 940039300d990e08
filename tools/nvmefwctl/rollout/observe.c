// SPDX-License-Identifier: GPL-2.0
/* Read all that decisions go by, and only as much of it as they use. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/advice.h"
#include "drive/module.h"
#include "lib/text.h"
#include "policy/load.h"
#include "rollout/rollout.h"

static enum rc read_state(struct state *state, const char *path, bool locking)
{
	enum rc rc = state_open(state, path, locking);

	return rc_worst(rc, state->access == STATE_UNREADABLE ? RC_OK : state_load(state));
}

/**
 * observe_files() - read the policy and the state, under the lock if the run may write
 * @h: from HOST_INIT()
 * @policy: the policy's path, or NULL
 * @state: the state's directory, or NULL
 * @always_lock: in a live run, even if there is no policy and no "after" is owed
 *
 * Return: the exit code for a state that cannot be used, after a message.
 */
enum rc observe_files(struct host *h, const char *policy, const char *state, bool always_lock)
{
	bool live = h->mode == MODE_LIVE, locking;
	enum rc rc;

	policy_load(&h->policy, policy);
	locking = live && (h->policy.count || always_lock);
	rc = read_state(&h->state, state, locking);
	if (live && !locking && state_owes_after(&h->state)) {
		state_close(&h->state);
		rc = read_state(&h->state, state, true);
	}
	/* It would otherwise flash what has been recalled meanwhile. */
	if (h->state.waited) {
		policy_free(&h->policy);
		policy_load(&h->policy, policy);
	}
	return rc;
}

/**
 * observe_drives() - read each controller of the host, those of the run first
 * @h: with its state read, so that a run which has waited does not repeat the other's work
 * @devices: the drives of the run, as for find_drives()
 * @queued: if there are any, the names of its controllers instead
 *
 * Return: the exit code for devices that could not be found, after a message.
 */
enum rc observe_drives(struct host *h, char *const *devices, const struct strings *queued)
{
	enum rc rc = queued->count ? RC_OK : find_drives(&h->drives, devices);

	for (size_t i = 0; i < queued->count; i++)
		find_controller(&h->drives, queued->at[i]);
	h->named = h->drives.count;
	find_drives(&h->drives, (char *[]){ NULL });
	for_each_drive(d, &h->drives) {
		drive_read_identity(d);
		record_drive_seen(&h->state, d);
		baseline_recall_reset(&h->state, d);
	}
	return rc;
}

/* Read each port of a drive from the module's cache. One that is gone has an empty state. */
void observe_again(struct host *h, const struct drive *d, bool in_job)
{
	struct strings ports = strings_split(drive_ports(d));

	for_each_with_serial(port, &h->drives, d->serial) {
		if (!strings_have(&ports, port->name))
			continue;
		drive_read(port);
		/* New firmware may bring a new subsystem name, but a job has to find its record. */
		if (port->managed && !in_job)
			drive_read_identity(port);
		baseline_recall_reset(&h->state, port);
	}
	strings_free(&ports);
}

static bool supply_has(const char *supply, const char *attr, const char *value)
{
	char *path = xasprintf("%s/%s", supply, attr), *text = text_first_line(path);
	bool has = !strcmp(text, value);

	free(path);
	free(text);
	return has;
}

/* A host with no known supply is on mains. The battery of a mouse has the scope "Device". */
static bool is_on_battery(void)
{
	bool online = false, discharging = false;
	glob_t supplies;

	glob_all("/sys/class/power_supply/*", 0, &supplies);
	for (size_t i = 0; i < supplies.gl_pathc; i++) {
		const char *supply = supplies.gl_pathv[i];

		if (supply_has(supply, "scope", "Device"))
			continue;
		if (supply_has(supply, "status", "Discharging"))
			discharging = true;
		else if (supply_has(supply, "online", "1") || supply_has(supply, "online", "2"))
			online = true;
	}
	globfree(&supplies);
	return discharging && !online;
}

/* Read what the gates go by, beside the drive's own health. */
void observe_gates(const struct host *h, struct snapshot *s)
{
	free(s->array_problem);
	s->array_problem = disk_array_problem(s->drive);
	s->on_battery = h->queued && is_on_battery();
	s->canary = NULL;
	s->has_gates = true;
}

static bool is_seen_in_model(const struct host *h, const struct drive *d, const char *revision)
{
	for_each_drive(other, &h->drives)
		if (other->managed && !strcmp(other->model, d->model) &&
		    (!strcmp(other->running, revision) || drive_slot_of(other, revision)))
			return true;
	return false;
}

/*
 * Return: why the policy seems to have the cabinet's version for a revision, to be freed; or NULL.
 * A vendor may really drop the letters, so this takes more than that the running revision has some.
 */
static char *misspelling(const struct host *h, const struct snapshot *s)
{
	const struct rule *rule = s->image_rule;
	const struct fit *fit = &s->image->fit;
	const struct drive *d = s->drive;

	if (!fit->spelling || strcmp(rule->revision, fit->version) ||
	    is_seen_in_model(h, d, fit->version) || strings_have(&rule->from, d->running) ||
	    !(fit->spelling_likely || is_seen_in_model(h, d, fit->spelling)))
		return NULL;
	return xasprintf("%s %s %s is likely to say %s; put 'revision = %s', or %s 'from = %s'",
			 fit->version, "is the cabinet's version, and a drive that runs",
			 d->running, fit->spelling, fit->spelling, "if the policy is right,",
			 d->running);
}

static void read_image(struct host *h, struct snapshot *s, const struct rule *rule)
{
	struct image_spec spec = rule_image(rule);
	bool query = h->mode == MODE_QUERY;
	const struct image *image;

	spec.glance = s->drive;
	image = image_get(&h->images, &spec, query ? NULL : s->drive);
	s->has_image = true;
	s->image_rule = rule;
	memcpy(s->image_for, s->drive->running, sizeof(s->image_for));
	/* A query cannot pick a cabinet's image, and root may read files that this user cannot. */
	if (query && (image->error ? image->unreadable && geteuid() :
				     !*image->sha256 && !rule->sha256))
		return;
	s->image = image;
	s->image_problem = image_problem(image, rule->sha256) ?: misspelling(h, s);
}

static void forget_image(struct snapshot *s)
{
	free(s->image_problem);
	s->image_problem = NULL;
	s->image = NULL;
	s->has_image = false;
}

static bool is_updating(const struct host *h, const struct drive *d)
{
	char status[WORD_SIZE];
	bool updating = false;

	for_each_port(port, &h->drives, d)
		updating |= !drive_attr(port, "fw/status", status, sizeof(status)) &&
			    strcmp(status, "idle");
	return updating;
}

/* Complete the plan's snapshot around its drive as that was last read, and decide. */
void observe(struct host *h, struct plan *p)
{
	struct decision *decision = &p->decision;
	struct snapshot *s = &p->seen;
	const struct drive *d = s->drive;

	s->mode = h->mode;
	s->module_loaded = d->managed || module_is_loaded();
	s->updating = is_updating(h, d);
	s->controller_reset_does = drive_is_pending(d) && advice_is_controller_reset(d);
	if (strcmp(s->image_for, d->running))
		forget_image(s);
	free(s->program_problem);
	s->program_problem = NULL;

	*decision = decide(&h->policy, &h->state, s);
	if (decision->action == ACT_READ_IMAGE) {
		read_image(h, s, decision->rule);
		*decision = decide(&h->policy, &h->state, s);
	}
	/* A user may be unable to see what root will run. */
	if (programs_any(decision) && !(h->mode == MODE_QUERY && geteuid()))
		s->program_problem = rule_program_problem(decision->rule);
	if (s->program_problem)
		*decision = decide(&h->policy, &h->state, s);
}

/* Return: whether the run is about @d, through any of its ports. */
bool host_has_named(const struct host *h, const struct drive *d)
{
	bool named = false;

	for_each_port(port, &h->drives, d)
		named |= port < h->drives.at + h->named;
	return named;
}

void plan_free(struct plan *p)
{
	forget_image(&p->seen);
	free(p->seen.program_problem);
	free(p->seen.array_problem);
	free(p->status.text);
	baseline_free(&p->job.old_baseline);
}

void host_free(struct host *h)
{
	for_each_plan(p, h)
		plan_free(p);
	free(h->plans);
	state_close(&h->state);
	image_free(h->images);
	find_free(&h->drives);
	policy_free(&h->policy);
}
