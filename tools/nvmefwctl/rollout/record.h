/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_RECORD_H
#define NVMEFWCTL_RECORD_H

#include "rollout/decide.h"

/* How far a job has got to the drive */
enum effect { EFFECT_NONE, EFFECT_REFUSED, EFFECT_CHANGED };

/**
 * struct job - one attempt to bring a drive to its policy, or one withdrawal
 * @drive: the drive
 * @goal: see &enum goal
 * @rule: the section that governs the drive; NULL only in a withdrawal
 * @revision: what the drive is to run after its next reset
 * @action: the present request, or the last
 * @slot: likewise
 * @image: the one that it has sent or is about to, or NULL
 * @canary: that image was new to this host
 * @effect: of all its requests
 * @old_warning: the drive's Critical Warning before the job
 * @old_attempts: what its record had before it, in case it comes to nothing
 * @old_sha256: likewise
 * @old_baseline: and its entry in the baseline, once that has been replaced; or zeroes
 * @fallback: what was done because the drive refused a commit action, or NULL
 * @outcome: of the last request
 */
struct job {
	struct drive *drive;
	enum goal goal;
	const struct rule *rule;
	char revision[REVISION_SIZE];
	enum action action;
	int slot;
	const struct image *image;
	bool canary;
	enum effect effect;
	int old_warning, old_attempts;
	char old_sha256[SHA256_HEX_LEN + 1];
	struct baseline old_baseline;
	const char *fallback;
	struct outcome outcome;
};

bool job_is_attempt(const struct job *job);
bool job_is_immediate(const struct job *job);

bool record_is_under_way(const struct record *r);
bool record_lacks_canary(const struct record *r);
bool record_halts(const struct record *r);
bool record_has_failed(const struct record *r);
bool record_awaits_reset(const struct record *r);
bool record_is_unfinished(const struct record *r);
bool record_fell_back(const struct record *r, const struct drive *d);
bool record_is_renamed(const struct state *state, const struct record *r, const struct drive *d);
int record_attempts(const struct record *r, const struct image *image);
const struct rule *record_section(const struct policy *policy, const struct record *r,
				  const struct drive *d);
bool record_is_a_step(const struct policy *policy, const struct record *r, const struct drive *d);

const struct record *records_halt(const struct state *state, const char *revision,
				  const struct image *image);
const struct record *records_halt_for(const struct state *state, const struct drive *d,
				      const char *revision);
bool records_any_halt(const struct state *state);
const struct record *records_wrong(const struct state *state, const char *revision,
				   const struct image *image);
bool records_prove(const struct state *state, const char *revision, const struct image *image);

void record_drive_seen(struct state *state, const struct drive *d);
void record_policy(struct state *state, const struct policy *policy, const struct drive *d,
		   const struct rule *rule);
struct record *record_begin(struct state *state, struct job *job);
void record_before_write(struct state *state, const struct job *job);
void record_after_write(struct state *state, const struct job *job);
void record_end(struct state *state, const struct job *job);

#endif
