/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_REPORT_H
#define NVMEFWCTL_REPORT_H

#include "rollout/job.h"

void report(struct job *job, void (*print)(const char *fmt, ...), char *text);
void report_start(struct job *job, bool dry_run, int attempt);
enum rc report_end(struct job *job);
void report_unwanted(const struct drive *d, const struct rule *rule);

#endif
