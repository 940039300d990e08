/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_LEDGER_H
#define NVMEFWCTL_LEDGER_H

#include "rollout/job.h"
#include "rollout/state.h"

bool ledger_is_under_way(const struct record *r);
bool ledger_halts(const struct record *r);
bool ledger_has_failed(const struct record *r);
bool ledger_awaits_reset(const struct record *r);
bool ledger_is_unfinished(const struct record *r);
const char *ledger_wrong_image(const struct record *r);
const char *ledger_stored_image(const struct record *r);
bool ledger_is_proven(const struct state *state, const struct job *job);
char *ledger_halt_story(const struct record *r, const char *revision);
char *ledger_wrong_story(const struct record *r, const struct image *image);
char *ledger_halt(const struct state *state, const char *revision, const struct image *image);
char *ledger_halted_step(const struct state *state, const struct drive *d,
			 const struct policy *policy);
const struct record *ledger_earlier_attempt(const struct state *state, const struct job *job);
bool ledger_blames(const struct state *state, const struct job *job);
char *ledger_refusal(const struct state *state, const struct job *job);

bool ledger_note_running(struct state *state, const struct drive *d);
bool ledger_note_policy(struct state *state, const struct drive *d, const struct policy *policy,
			const struct rule *rule);

/**
 * struct entry - what an attempt has overwritten in its record, in case it comes to nothing
 * @attempts: the count
 * @sha256: the hash
 */
struct entry {
	int attempts;
	char *sha256;
};

int ledger_start(struct state *state, const struct job *job, struct entry *before);
void ledger_end(struct state *state, const struct job *job, struct entry *before);

#endif
