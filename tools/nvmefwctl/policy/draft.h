/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_DRAFT_H
#define NVMEFWCTL_DRAFT_H

#include "drive/find.h"
#include "drive/source.h"

char *draft_policy(const struct source *s, const struct drive_list *drives,
		   const struct release *const *gets, struct strings *lines);

#endif
