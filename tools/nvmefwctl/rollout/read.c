// SPDX-License-Identifier: GPL-2.0
/* Keep an account for each drive of a host. */

#include <stdlib.h>

#include "policy/load.h"
#include "rollout/read.h"

/* This may be repeated, to drop what a dry run has made up. */
enum rc survey_load_state(struct survey *s, const char *dir, bool writing)
{
	enum rc rc;

	state_close(&s->state);
	rc = state_open(&s->state, dir, writing) ?: state_load(&s->state);
	s->state_failed = rc;
	return rc;
}

/* Once the drives have been found. They do not move after this. */
void survey_open_accounts(struct survey *s)
{
	find_better_ports(&s->drives);
	for (struct drive *d = s->drives.at; d < s->drives.at + s->drives.count; d++) {
		drive_read_identity(d);
		if (find_best_port(&s->drives, d) == d)
			account_open(append(s->accounts, s->count), d, &s->drives, &s->state);
	}
}

/* Return: the account that is kept through @d; NULL if that is another port's. */
struct account *survey_account(const struct survey *s, const struct drive *d)
{
	for_each_account(a, s)
		if (a->drive == d)
			return a;
	return NULL;
}

static void glance(struct survey *s, struct account *a)
{
	struct finding f = assess(a->drive, &s->policy, &s->state, &s->images, true);

	account_for_finding(a, &f, &s->policy, &s->state);
	if (s->state_failed && a->rule)
		account_set(a, COMPLIANCE_FAILED, xstrdup("the state file cannot be used"));
	else if (a->compliance == COMPLIANCE_DUE)
		account_for_history(a, &f.job, &s->state);
	free(f.reason);
}

/* Fill in the accounts with no run, no lock and no command to a drive. */
void survey_glance(struct survey *s)
{
	for_each_account(a, s) {
		if (a->drive->managed)
			glance(s, a);
		else
			account_for_bare_drive(a, &s->policy);
	}
}

/**
 * survey_take() - read all that there is to know, and change nothing
 * @s: from %SURVEY_INIT; it is filled as far as can be, whatever the result
 * @policy: the policy's path, or NULL
 * @state: the state's folder, or NULL
 * @devices: as for find_drives()
 *
 * Return: the exit code for what could not be read or found, after a message.
 */
enum rc survey_take(struct survey *s, const char *policy, const char *state, char *const *devices)
{
	enum rc rc;

	policy_load(&s->policy, policy);
	/* They are for whoever edits the policy, and not for a timer to log each minute. */
	strings_free(&s->policy.warnings);
	rc = policy_complain(&s->policy);
	rc = rc_worst(rc, survey_load_state(s, state, false));
	rc = rc_worst(rc, find_drives(&s->drives, devices));
	survey_open_accounts(s);
	survey_glance(s);
	return rc;
}

void survey_free(struct survey *s)
{
	for_each_account(a, s)
		free(a->reason);
	free(s->accounts);
	state_close(&s->state);
	image_free(s->images);
	find_free(&s->drives);
	policy_free(&s->policy);
}
