/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_EXPLAIN_H
#define NVMEFWCTL_EXPLAIN_H

#include "policy/match.h"

/**
 * struct bad_revision - a revision on a drive that the policy or the hwdb has as bad
 * @revision: which
 * @staged: the next reset runs it; if not, it runs now
 * @note: what is wrong with it
 */
struct bad_revision {
	const char *revision;
	bool staged;
	char *note;
};

/* The loop must run to its end. */
#define for_each_bad_revision(bad, policy, d) \
	for (struct bad_revision (bad) = {}; explain_next_bad(policy, d, &(bad));)

const char *explain_slip(const char *written, const char *actual);
bool explain_next_bad(const struct policy *policy, const struct drive *d, struct bad_revision *bad);
char *explain_verdict(const struct policy *policy, const struct drive *d, const struct verdict *v);

#endif
