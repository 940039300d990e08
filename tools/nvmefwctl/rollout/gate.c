// SPDX-License-Identifier: GPL-2.0
/*
 * Look at the drive and the host before an update, and at the drive after it.
 * A gate that is shut costs no attempt. None stands in the way of a withdrawal,
 * without which the next reset would start firmware that nobody wants.
 */

#include <glob.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "drive/disk.h"
#include "drive/health.h"
#include "drive/task.h"
#include "lib/message.h"
#include "lib/program.h"
#include "lib/text.h"
#include "rollout/rollout.h"

static char *warning_in(const struct drive *d, int mask)
{
	char *what = health_warnings(d, mask) ? health_describe(d->warning) : NULL;
	char *why = what ? xasprintf("it reports %s", what) : NULL;

	free(what);
	return why;
}

static char *unhealthy(const struct drive *d, const struct image *image)
{
	return warning_in(d, WARNING_ALL & ~WARNING_TEMPERATURE);
}

static char *too_hot(const struct drive *d, const struct image *image)
{
	return warning_in(d, WARNING_TEMPERATURE);
}

static char *in_weak_array(const struct drive *d, const struct image *image)
{
	return disk_array_problem(d);
}

static char *not_recommended(const struct drive *d, const struct image *image)
{
	return image && image->fit.unmet ? xstrdup(image->fit.unmet) : NULL;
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
static char *on_battery(const struct drive *d, const struct image *image)
{
	bool online = false, discharging = false;
	glob_t supplies = {};

	glob("/sys/class/power_supply/*", 0, NULL, &supplies);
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
	return discharging && !online ? xstrdup("the host runs on battery") : NULL;
}

/**
 * struct gate_rule - what one gate does
 * @why: returns what holds the drive back, to be freed; or NULL. There may be no image.
 * @compliance: of such a drive
 * @rc: %RC_BUSY if that may pass, so that the drive is tried again
 * @way: how to pass the gate
 */
struct gate_rule {
	char *(*why)(const struct drive *d, const struct image *image);
	enum compliance compliance;
	enum rc rc;
	const char *way;
};

static const struct gate_rule gates[GATES] = {
	[GATE_HEALTH] = { unhealthy, HELD, RC_FAILED, "replace the drive" },
	[GATE_TEMPERATURE] = { too_hot, BUSY, RC_BUSY, "let its temperature settle" },
	[GATE_ARRAY] = { in_weak_array, HELD, RC_BUSY, "let the array recover" },
	[GATE_BATTERY] = { on_battery, BUSY, RC_BUSY, "connect it to mains" },
	[GATE_RECOMMENDS] = { not_recommended, HELD, RC_FAILED, "do as the vendor recommends" },
};

/* For a request by hand, which goes on: some cures are firmware. */
void gate_warn(const struct drive *d)
{
	if (!strcmp(d->running, FAILED_REVISION))
		report(d, caution, "its firmware has failed, and reports " FAILED_REVISION);
	for (enum gate g = 0; g < GATE_BATTERY; g++) {
		char *why = gates[g].why(d, NULL);

		if (why)
			report(d, caution, why);
		free(why);
	}
}

/* Return: whether a gate is shut to the plan's job, as far as is known. The plan then says so. */
bool gate_holds(const struct host *h, struct plan *p)
{
	const struct rule *rule = p->job.rule;

	for (enum gate g = 0; g < GATES && !p->job.recall; g++) {
		bool lifted = rule->ignore & 1 << g || (g == GATE_BATTERY && !h->queued);
		char *why = lifted ? NULL : gates[g].why(p->drive, p->job.image);

		if (!why)
			continue;
		plan_set(p, gates[g].compliance,
			 xasprintf("left at %s: %s; %s, or put 'ignore = %s' in %s [%s]",
				   p->drive->running, why, gates[g].way, gate_words[g], rule->where,
				   rule->label));
		p->rc = gates[g].rc;
		p->gate = gate_words[g];
		free(why);
		return true;
	}
	return false;
}

/* Return: whether the job's section names a program, for which the drive must go alone. */
bool gate_has_program(const struct job *job)
{
	return !job->recall && (job->rule->before || job->rule->after);
}

static bool pause_to_the_end(void)
{
	tasks_pause();
	return false;
}

/* @result is NULL for "before". Return: NULL, or how it failed, to be freed. */
static char *run_program(const struct job *job, const char *path, const char *result)
{
	const struct drive *d = job->drive;
	struct disk_list disks = disks_of_drive(d);
	struct strings nodes = {}, variables = {};
	char *namespaces, *problem;

	for (size_t i = 0; i < disks.count; i++)
		strings_add(&nodes, xasprintf("/dev/%s", disks.at[i].name));
	namespaces = strings_join(&nodes, " ");
	strings_add(&variables, xasprintf("NVME_FW_DEVICE=/dev/%s", d->name));
	strings_add(&variables, xasprintf("NVME_FW_NAMESPACES=%s", namespaces));
	strings_add(&variables, xasprintf("NVME_FW_SERIAL=%s", d->serial));
	strings_add(&variables, xasprintf("NVME_FW_MODEL=%s", d->model));
	strings_add(&variables, xasprintf("NVME_FW_RUNNING_REVISION=%s", d->running));
	strings_add(&variables, xasprintf("NVME_FW_POLICY_REVISION=%s", job->rule->revision));
	if (result)
		strings_add(&variables, xasprintf("NVME_FW_RESULT=%s", result));

	/* Dying now would leave "before" with no "after". */
	tasks_hold_signals();
	signal(SIGPIPE, SIG_IGN);
	problem = program_run(path, &variables, job->rule->time_limit,
			      result ? pause_to_the_end : tasks_pause);
	strings_free(&variables);
	strings_free(&nodes);
	free(namespaces);
	free(disks.at);
	return problem;
}

/* A drive that cannot be read now may need the firmware; but its last warning still counts. */
static bool holds_afresh(const struct host *h, struct plan *p)
{
	int err = h->dry_run ? 0 : drive_write(p->drive, "fw/refresh", "1");
	struct drive *d = p->drive;

	if (!h->dry_run && !err)
		drive_read_warning(d);
	if (err && d->warning >= 0 && !(p->job.rule->ignore & 1 << GATE_HEALTH))
		caution("%s (%s): its health is not known, as it cannot be read now (%s); %s",
			d->name, d->serial, strerror(-err), "going by the last reading");
	return gate_holds(h, p);
}

/**
 * gate_before() - look at a drive whose turn has come, and run its section's "before"
 * @h: the host
 * @p: its plan, which owes a gate_after() whatever the result
 *
 * Return: whether the job may start. If not, the plan says why.
 */
bool gate_before(const struct host *h, struct plan *p)
{
	struct job *job = &p->job;
	char *problem;

	if (job->recall)
		return true;
	if (holds_afresh(h, p))
		return false;
	if (p->drive->warning < 0 && !(job->rule->ignore & 1 << GATE_HEALTH))
		report(p->drive, say, "its health is not known, and so holds nothing back");

	if (job->rule->before && h->dry_run) {
		say("%s (%s): would run %s", p->drive->name, p->drive->serial, job->rule->before);
	} else if (job->rule->before) {
		problem = run_program(job, job->rule->before, NULL);
		if (problem) {
			plan_set(p, BUSY, xasprintf("left at %s until 'before' of %s succeeds: %s",
						    p->drive->running, job->rule->where, problem));
			p->rc = tasks_canceled() ? RC_CANCELED : RC_BUSY;
			p->gate = "before";
			free(problem);
			return false;
		}
	}
	job->owes_after = job->rule->after && !h->dry_run;
	/* The program may have taken minutes. */
	if (job->rule->before && holds_afresh(h, p))
		return false;
	job->old_warning = p->drive->warning;
	return true;
}

/* Fail a job whose firmware has started, and has brought a Critical Warning. */
void gate_check_health(struct job *job)
{
	if (job->outcome.result == RES_ACTIVATED)
		outcome_find_harm(&job->outcome, job->drive, job->old_warning);
}

/* Run the section's "after", if that is owed. Return: false if it failed; the plan then says so. */
bool gate_after(struct plan *p, enum result result)
{
	const struct rule *rule = p->job.rule;
	char *problem;

	if (!p->job.owes_after)
		return true;
	p->job.owes_after = false;
	problem = run_program(&p->job, rule->after, result_word(result));
	if (!problem)
		return true;
	plan_set(p, FAILED, xasprintf("'after' of %s failed, so no further drive is started: %s",
				      rule->where, problem));
	report(p->drive, complain, p->reason);
	free(problem);
	return false;
}
