/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_STATE_H
#define NVMEFWCTL_STATE_H

#include "drive/drive.h"
#include "lib/util.h"

#define STATE_DIR	"/var/lib/nvme-fw"
#define STATE_FILE	"state.json"
#define STATE_VERSION	1
#define MAX_ATTEMPTS	3

/**
 * struct record - the attempts to bring one drive to one revision
 * @model: as in &struct drive
 * @serial: likewise
 * @nqn: likewise
 * @domain: likewise
 * @revision: the revision that the policy asked for
 * @sha256: the hash of the image sent last; empty if none was
 * @result: how the last attempt ended; "started" until it has
 * @attempts: how many were begun
 * @halt: an immediate activation began, and the drive was not seen well after it
 */
struct record {
	char *model, *serial, *nqn;
	int domain;
	char *revision, *sha256, *result;
	int attempts;
	bool halt;
};

struct state {
	const char *path;
	int dir, lock;
	struct record *records;
	size_t count;
};

enum rc state_open(struct state *state, const char *path, bool writing);
enum rc state_load(struct state *state);
enum rc state_save(const struct state *state);
void state_close(struct state *state);

char *state_parse(struct state *state, const char *text, size_t len);
char *state_format(const struct state *state);

bool record_is_for(const struct record *r, const struct drive *d);
void record_set(char **field, const char *value);
struct record *state_find(const struct state *state, const struct drive *d, const char *revision);
struct record *state_get(struct state *state, const struct drive *d, const char *revision);
const struct record *state_halted(const struct state *state, const char *revision,
				  const char *sha256);
void state_remove(struct state *state, size_t index);

#endif
