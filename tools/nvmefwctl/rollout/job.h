/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_JOB_H
#define NVMEFWCTL_JOB_H

#include "drive/request.h"
#include "policy/policy.h"

/**
 * struct job - one attempt to bring a drive to its policy
 * @drive: the drive
 * @rule: the section that governs it
 * @image: what to download, or NULL if @slot holds the revision already
 * @slot: the slot to use
 * @taken: the scheduler has dealt with it
 * @stored: the drive has accepted the image
 * @outcome: how it ended
 */
struct job {
	struct drive *drive;
	const struct rule *rule;
	const struct image *image;
	int slot;
	bool taken, stored;
	struct outcome outcome;
};

void job_announce(const struct job *job, bool dry_run, int attempt);
void job_run(void *arg);
enum rc job_report(const struct job *job);

#endif
