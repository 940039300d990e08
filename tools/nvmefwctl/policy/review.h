/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_REVIEW_H
#define NVMEFWCTL_REVIEW_H

#include "policy/policy.h"

void policy_review(struct policy *policy);

#endif
