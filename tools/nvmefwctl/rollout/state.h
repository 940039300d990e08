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
 * @attempts: how many reached the drive
 * @halt: an activation or a first write began, and the drive was not seen well after it
 * @from: the revision that the drive ran at the last attempt
 * @slot: the slot that last took an image, or 0
 * @stored: the hash of the last image after which @slot showed @revision
 * @wrong: the hash of the last image after which it showed another
 * @found: that other revision
 * @ran: since the last attempt, the drive has been seen running @revision
 * @uncounted: how the drive's last job failed, if that counted as no attempt
 * @pci: the PCI address at which the drive was last seen
 * @claimed: another run is at work on it; this is not in the file
 * @warned: this run has said that the drive is missing; nor is this
 *
 * The members from @from on came after the first release. They are left out of
 * the file while empty, and that release reads past them.
 */
struct record {
	char *model, *serial, *nqn;
	int domain;
	char *revision, *sha256, *result;
	int attempts;
	bool halt;
	char *from;
	int slot;
	char *stored, *wrong, *found;
	bool ran;
	char *uncounted, *pci;
	bool claimed, warned;
};

/**
 * struct state - the state file, and its lock
 * @path: its folder
 * @dir: the same, or -1 if there is none
 * @lock: held by a writer
 * @claims: see state_claim()
 * @waited: for the lock
 * @records: the attempts
 * @count: their number
 * @baseline: the drives as verify.c has noted them, or NULL
 * @kept_in: the boot in which "verify --keep" noted all drives, until the next verify; or NULL
 */
struct state {
	const char *path;
	int dir, lock, claims;
	bool waited;
	struct record *records;
	size_t count;
	struct json_object *baseline;
	char *kept_in;
};

#define STATE_CLOSED { .dir = -1, .lock = -1, .claims = -1 }

#define for_each_record(r, state) \
	for (struct record *(r) = (state)->records; (r) < (state)->records + (state)->count; (r)++)

enum rc state_open(struct state *state, const char *path, bool writing);
enum rc state_load(struct state *state);
void state_claim(struct state *state, const struct record *r);
enum rc state_save(const struct state *state);
struct state state_copy(const struct state *state);
void state_close(struct state *state);

char *state_parse(struct state *state, const char *text, size_t len);
char *state_format(const struct state *state);
bool state_is_baseline(struct json_object *list);

bool record_is_for(const struct record *r, const struct drive *d);
void record_set(char **field, const char *value);
struct record *state_find(const struct state *state, const struct drive *d, const char *revision);
struct record *state_get(struct state *state, const struct drive *d, const char *revision);
void state_remove(struct state *state, size_t index);

#endif
