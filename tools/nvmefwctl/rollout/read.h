/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_SURVEY_H
#define NVMEFWCTL_SURVEY_H

#include "rollout/account.h"

/**
 * struct survey - a host's drives, held against its policy
 * @policy: all sections
 * @state: the records
 * @state_failed: they cannot be used, and there are none
 * @drives: the controllers in question
 * @images: those loaded so far
 * @accounts: one for each set of slots among @drives
 * @count: their number
 */
struct survey {
	struct policy policy;
	struct state state;
	bool state_failed;
	struct drive_list drives;
	struct image *images;
	struct account *accounts;
	size_t count;
};

#define SURVEY_INIT { .state = STATE_CLOSED }

#define for_each_account(a, s) \
	for (struct account *(a) = (s)->accounts; (a) < (s)->accounts + (s)->count; (a)++)

enum rc survey_load_state(struct survey *s, const char *dir, bool writing);
void survey_open_accounts(struct survey *s);
struct account *survey_account(const struct survey *s, const struct drive *d);
void survey_glance(struct survey *s);
enum rc survey_take(struct survey *s, const char *policy, const char *state, char *const *devices);
void survey_free(struct survey *s);

#endif
