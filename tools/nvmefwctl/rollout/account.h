/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_ACCOUNT_H
#define NVMEFWCTL_ACCOUNT_H

#include "drive/find.h"
#include "rollout/plan.h"

/* nvmefwctl(8) defines these. */
enum compliance {
	COMPLIANCE_COMPLIANT,
	COMPLIANCE_STAGED,
	COMPLIANCE_DUE,
	COMPLIANCE_BUSY,
	COMPLIANCE_HELD,
	COMPLIANCE_FAILED,
	COMPLIANCE_UNMANAGED,
};

/**
 * struct account - where one drive stands, for programs
 * @drive: the controller through which it is reached
 * @rule: the section that governs it, or NULL
 * @compliance: the word
 * @reason: the same in a sentence
 * @updating: a request or another run was at work on it when the account was opened
 * @hold: it is held by the policy, and not by a halt
 * @changed: this run has changed it, may have, or would
 */
struct account {
	struct drive *drive;
	const struct rule *rule;
	enum compliance compliance;
	char *reason;
	bool updating, hold, changed;
};

const char *compliance_word(enum compliance compliance);
const char *account_revision(const struct account *a);
void account_open(struct account *a, struct drive *d, const struct drive_list *ports,
		  const struct state *state);
void account_set(struct account *a, enum compliance word, char *reason);
void account_for_bare_drive(struct account *a, const struct policy *policy);
void account_for_finding(struct account *a, const struct finding *f, const struct policy *policy,
			 const struct state *state);
void account_for_history(struct account *a, const struct job *job, const struct state *state);
void account_for_job(struct account *a, const struct job *job, const struct state *state,
		     bool dry_run);

#endif
