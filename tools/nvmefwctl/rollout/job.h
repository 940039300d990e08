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
 * @activate: how to get the drive to run it
 * @selected: @slot is selected already, and only the reset is left
 * @recall: the drive runs the revision, and the job is to keep it so at the next reset
 * @taken: the scheduler has dealt with it
 * @refused: the records have forbidden it
 * @trial: it is the first on this host for the image
 * @reached: a command or a reset has reached the drive
 * @changed: the drive has taken one, or may have
 * @stored: the drive has accepted the image
 * @verified: @slot then showed the revision
 * @outcome: how it ended
 * @reason: the last that was said of it, to be freed; or NULL
 */
struct job {
	struct drive *drive;
	const struct rule *rule;
	const struct image *image;
	int slot;
	enum activation activate;
	bool selected, recall;
	bool taken, refused, trial;
	bool reached, changed, stored, verified;
	struct outcome outcome;
	char *reason;
};

bool job_is_immediate(const struct job *job);
bool job_is_attempt(const struct job *job);
bool job_same_firmware(const struct job *a, const struct job *b);
bool job_halts(const struct job *job);
void job_run(void *arg);
void job_pretend(struct job *job);

#endif
