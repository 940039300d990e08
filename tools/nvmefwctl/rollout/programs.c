// SPDX-License-Identifier: GPL-2.0
/*
 * Run a section's "before" and "after". The state has the "after" as owed before its "before"
 * starts, and until it has succeeded, so that no crash leaves a drive drained for good.
 */

#include <stdlib.h>
#include <string.h>

#include "drive/task.h"
#include "lib/message.h"
#include "lib/program.h"
#include "rollout/rollout.h"

/* Return: whether the drive is to get an update with a program around it. */
bool programs_any(const struct decision *decision)
{
	const struct rule *rule = decision->rule;

	return decision->goal == GOAL_UPDATE && rule && (rule->before || rule->after);
}

static bool pause_to_the_end(void)
{
	tasks_pause();
	return false;
}

static char *namespace_nodes(const struct drive *d)
{
	struct disk_list disks = d ? disks_of_drive(d) : (struct disk_list){};
	struct strings nodes = {};
	char *text;

	for (size_t i = 0; i < disks.count; i++)
		strings_add(&nodes, xasprintf("/dev/%s", disks.at[i].name));
	text = strings_join(&nodes, " ");
	strings_free(&nodes);
	free(disks.at);
	return text;
}

/* @d is NULL for a drive that is gone, and @call->result is %RES_NONE for "before". */
static char *run_program(const struct host *h, const struct drive *d, const struct owed_after *call,
			 bool *killed)
{
	char *nodes = namespace_nodes(d), *lock = state_lock_name(&h->state), *problem;
	bool is_after = call->result != RES_NONE;
	struct strings variables = {};

	strings_add(&variables,
		    xasprintf("NVME_FW_DEVICE=%s%s", d ? "/dev/" : "", d ? d->name : ""));
	strings_add(&variables, xasprintf("NVME_FW_NAMESPACES=%s", nodes));
	strings_add(&variables, xasprintf("NVME_FW_SERIAL=%s", call->id.serial));
	strings_add(&variables, xasprintf("NVME_FW_MODEL=%s", call->id.model));
	strings_add(&variables, xasprintf("NVME_FW_RUNNING_REVISION=%s", d ? d->running : ""));
	strings_add(&variables, xasprintf("NVME_FW_POLICY_REVISION=%s", call->revision));
	strings_add(&variables, xasprintf(LOCK_VARIABLE "=%s", lock));
	if (is_after)
		strings_add(&variables, xasprintf("NVME_FW_RESULT=%s", result_word(call->result)));

	tasks_hold_signals();
	problem = program_run(call->program, &variables, call->time_limit,
			      is_after ? pause_to_the_end : tasks_pause, killed);
	strings_free(&variables);
	free(nodes);
	free(lock);
	return problem;
}

static void owe_after(struct state *state, const struct drive *d, const struct rule *rule)
{
	struct owed_after *after = &state->after;

	identity_set(&after->id, d);
	state_set_text(&after->program, rule->after);
	state_set_text(&after->revision, rule->revision);
	after->time_limit = rule->time_limit;
	after->result = RES_UNKNOWN;
	after->failed = false;
}

static void settle_after(struct state *state)
{
	if (state_owes_after(state))
		*state->after.program = '\0';
	state->unsaved = true;
}

/**
 * programs_before() - make a drive ready for its update
 * @h: the host. If its state cannot be written, nothing is run.
 * @p: the drive's plan. Whatever the result, programs_after() is to follow.
 *
 * A "before" that fails by itself has declined, and has left nothing to undo.
 *
 * Return: how "before" failed, or NULL.
 */
char *programs_before(struct host *h, const struct plan *p)
{
	const struct rule *rule = p->decision.rule;
	const struct drive *d = p->seen.drive;
	struct owed_after call = {
		{ d->model, d->serial }, rule->before, rule->time_limit, rule->revision, RES_NONE,
	};
	bool killed = false;
	char *problem;

	if (h->mode == MODE_DRY_RUN) {
		if (rule->before)
			say("%s (%s): would run %s", d->name, d->serial, rule->before);
		return NULL;
	}
	if (rule->after) {
		owe_after(&h->state, d, rule);
		if (state_save(&h->state)) {
			settle_after(&h->state);
			return NULL;
		}
	}
	problem = rule->before ? run_program(h, d, &call, &killed) : NULL;
	if (problem && !killed)
		settle_after(&h->state);
	return problem;
}

/* New firmware may have changed all of a drive's names but its serial number, which may repeat. */
static const struct drive *drive_of(const struct host *h, const struct identity *id)
{
	const struct drive *renamed = NULL;

	for_each_with_serial(d, &h->drives, id->serial) {
		if (*d->state && identity_is(id, d))
			return find_best_port(&h->drives, d);
		for_each_record_with_serial(r, &h->state, id->serial)
			if (*d->state && !strcmp(r->id.model, id->model) &&
			    !strcmp(r->id.nqn, id->nqn) && !strcmp(r->pci, d->pci))
				renamed = d;
	}
	return *id->serial ? renamed : NULL;
}

/**
 * programs_after() - run the "after" that is owed, if any
 * @h: the host, whose state is then to be saved
 * @result: how the update ended; %RES_NONE for that of an earlier run
 *
 * Return: how it failed, or NULL.
 */
char *programs_after(struct host *h, enum result result)
{
	struct owed_after *after = &h->state.after;
	char *problem = NULL;
	bool killed;

	if (!state_owes_after(&h->state))
		return NULL;
	if (result == RES_NONE)
		say("drive %s (%s): %s %s, which an earlier run owes it", after->id.serial,
		    after->id.model, h->mode == MODE_LIVE ? "running" : "would run",
		    after->program);
	else
		after->result = result;

	if (h->mode == MODE_LIVE) {
		if (result != RES_NONE)
			state_save(&h->state);
		problem = run_program(h, drive_of(h, &after->id), after, &killed);
	}
	after->failed = problem;
	h->state.unsaved = true;
	if (!problem)
		settle_after(&h->state);
	return problem;
}
