/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_MATCH_H
#define NVMEFWCTL_MATCH_H

#include "drive/drive.h"
#include "policy/glob.h"
#include "policy/policy.h"

enum match {
	MATCH_NONE,		/* no section means this drive */
	MATCH_NOT_FROM,		/* one does, but not at its running revision */
	MATCH_BROKEN,		/* a section with an error may mean it */
	MATCH_CONFLICT,		/* two sections disagree about it */
	MATCH_CYCLE,		/* its steps never end */
	MATCH_BAD,		/* its section leads to a revision that is bad */
	MATCH_HOLD,		/* it is to be left alone */
	MATCH_RULE,
};

/**
 * struct verdict - what a policy says about a drive
 * @match: the kind of answer
 * @rule: the section behind it
 * @other: the second section of a conflict, the step after @rule in a cycle, or the one with "bad"
 * @key: for %MATCH_CONFLICT, what they disagree about
 */
struct verdict {
	enum match match;
	const struct rule *rule, *other;
	const char *key;
};

/**
 * struct sections - those that mean one drive. All zeroes is none.
 * @steps: those that may govern it
 * @count: their number
 * @always: the highest of the @steps that have no "from"
 * @speakers: the other @steps, by the revisions at which they speak
 * @flagging: those that have "bad"
 * @flagging_count: their number
 * @broken: the first that has an error, or NULL
 */
struct sections {
	struct section *steps;
	size_t count;
	struct ids always;
	struct glob_index speakers;
	const struct rule **flagging;
	size_t flagging_count;
	const struct rule *broken;
};

bool match_model(const struct rule *rule, const char *model);
bool match_serial(const struct rule *rule, const char *serial);
bool match_means(const struct rule *rule, const struct drive *d);
bool match_flags(const struct rule *rule, const char *revision);
const struct rule *match_bad(const struct policy *policy, const struct drive *d,
			     const char *revision);
const char *match_disagreement(const struct rule *a, const struct rule *b, const char *running);
void match_add(struct sections *s, const struct rule *rule);
struct verdict match_at(struct sections *s, const char *running);
void match_free(struct sections *s);
struct verdict match_drive(const struct policy *policy, const struct drive *d, const char *running);

#endif
