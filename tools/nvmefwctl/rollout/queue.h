/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_QUEUE_H
#define NVMEFWCTL_QUEUE_H

#include "lib/list.h"
#include "lib/util.h"

enum rc queue_take(const char *dir, bool dry_run, struct strings *names);
enum rc queue_add(const char *dir, const char *name);

#endif
