/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_MATCH_H
#define NVMEFWCTL_MATCH_H

#include "drive/drive.h"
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

bool match_glob(const char *glob, const char *text);
bool match_any(const struct strings *globs, const char *text);
bool match_model(const struct rule *rule, const char *model);
bool match_serial(const struct rule *rule, const char *serial);
bool match_means(const struct rule *rule, const struct drive *d);
const struct rule *match_bad(const struct policy *policy, const struct drive *d,
			     const char *revision);
const char *match_disagreement(const struct rule *a, const struct rule *b, const char *running);
struct verdict match_drive(const struct policy *policy, const struct drive *d, const char *running);

#endif
