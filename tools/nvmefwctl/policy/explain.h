/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_EXPLAIN_H
#define NVMEFWCTL_EXPLAIN_H

#include "policy/match.h"

const char *explain_slip(const char *written, const char *actual);
char *explain_bad(const struct policy *policy, const struct drive *d, const char *revision);
char *explain_verdict(const struct policy *policy, const struct drive *d, const struct verdict *v);

#endif
