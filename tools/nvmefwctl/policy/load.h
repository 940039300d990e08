/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_LOAD_H
#define NVMEFWCTL_LOAD_H

#include "policy/policy.h"

void policy_load(struct policy *policy, const char *path);
enum rc policy_complain(const struct policy *policy);

#endif
