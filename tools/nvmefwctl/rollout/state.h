/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_STATE_H
#define NVMEFWCTL_STATE_H

#include "drive/disk.h"
#include "drive/request.h"
#include "lib/index.h"
#include "lib/json.h"

#define STATE_DIR	"/var/lib/nvme-fw"
#define STATE_FILE	"state.json"
#define STATE_VERSION	1
#define MAX_ATTEMPTS	3

/* Tells "before" and "after" which directory's lock their parent holds. */
#define LOCK_VARIABLE	"NVMEFWCTL_LOCKED"

/* A set of slots, across boots and ports. The members are as in &struct drive. */
struct identity {
	char *model, *serial, *nqn;
	int domain;
};

/* The run that has begun an attempt since it took the lock */
enum claim { UNCLAIMED, CLAIMED_BY_ANOTHER, CLAIMED_BY_US };

/**
 * struct record - the attempts to bring one drive to one revision
 * @id: the drive
 * @revision: the revision that the policy asked for
 * @sha256: the hash of the image sent last; empty if none was
 * @result: how the last attempt ended
 * @attempts: how many reached the drive
 * @halt: an activation or a first write began, and the drive was not seen well after it
 * @from: the revision that the drive ran at the last attempt. The first release left it empty.
 * @slot: the slot that last took an image, or 0
 * @stored: the hash of the last image after which @slot showed @revision
 * @wrong: the hash of the last image after which it showed another
 * @found: that other revision
 * @ran: since the last attempt, the drive has been seen running @revision
 * @uncounted: how the drive's last job failed, if that counted as no attempt
 * @pci: the PCI address at which the drive was last seen
 * @canary_slot: an image that is new to this host is about to be written there; or 0
 * @canary_held: the revision that this slot showed before
 * @claim: who is at work on it; this is not in the file
 * @warned: this run has said that the drive is missing; nor is this
 *
 * The members from @from on are left out of the file while empty, and the first
 * release reads past them.
 */
struct record {
	struct identity id;
	char *revision, *sha256;
	enum result result;
	int attempts;
	bool halt;
	char *from;
	int slot;
	char *stored, *wrong, *found;
	bool ran;
	enum result uncounted;
	char *pci;
	int canary_slot;
	char *canary_held;
	enum claim claim;
	bool warned;
};

struct namespace {
	uint32_t nsid;
	struct shape shape;
};

struct namespaces {
	struct namespace *at;
	size_t count;
};

/**
 * struct baseline - a drive as it was before a reset that is in someone else's hands
 * @id: the drive; its domain is negative if that was not known
 * @running: the revision that it ran
 * @revision: the one that it was to get, or empty
 * @staged_in: the boot in which that was staged; empty if a reboot need not start it
 * @namespaces: as Linux had them
 * @ports: how many were live
 * @pci: its address
 * @warning: its Critical Warning; negative if that was not known
 * @reset: fw/pending_reset, if a controller reset was known not to do; the module forgets that
 * @fell_back: a boot left it with the old revision and no selection, and it was staged again
 * @outlasted_boot: a boot left the revision selected, and did not start it
 */
struct baseline {
	struct identity id;
	char *running, *revision, *staged_in;
	struct namespaces namespaces;
	int ports;
	char *pci;
	int warning;
	char *reset;
	bool fell_back, outlasted_boot;
};

struct baselines {
	struct baseline *at;
	size_t count;
	struct index serials;
};

/**
 * struct owed_after - an "after" that has yet to succeed
 * @id: the drive
 * @program: its path; empty if none is owed
 * @time_limit: in seconds
 * @revision: what the drive was to get
 * @result: how that ended, or %RES_UNKNOWN
 * @failed: it has been run, in vain
 */
struct owed_after {
	struct identity id;
	char *program;
	int time_limit;
	char *revision;
	enum result result;
	bool failed;
};

/* A reader takes the state for writable, since it cannot tell. */
enum access { STATE_WRITABLE, STATE_READ_ONLY, STATE_UNREADABLE };

/**
 * struct state - the state file, and its lock
 * @path: its directory
 * @dir: the same, or -1 if there is none
 * @lock: held by a writer
 * @claims: see state_claim()
 * @access: what has turned out to be possible
 * @waited: for the lock
 * @unsaved: it has changed since it was read or saved
 * @records: the attempts
 * @count: their number
 * @serials: an index of @records
 * @baselines: the drives that verify.c is to look at
 * @kept_in: the boot in which "verify --keep" noted all drives, until the next verify; or NULL
 * @after: see &struct owed_after
 */
struct state {
	const char *path;
	int dir, lock, claims;
	enum access access;
	bool waited, unsaved;
	struct record *records;
	size_t count;
	struct index serials;
	struct baselines baselines;
	char *kept_in;
	struct owed_after after;
};

#define STATE_CLOSED { .dir = -1, .lock = -1, .claims = -1 }

#define for_each_record(r, state) \
	for (struct record *(r) = (state)->records; (r) < (state)->records + (state)->count; (r)++)

#define for_each_record_with_serial(r, state, serial) \
	index_for_each(r, (state)->records, &(state)->serials, serial)

#define for_each_record_of(r, state, d) \
	for (struct record *(r) = NULL; ((r) = state_next_of(state, d, r));)

#define for_each_baseline(b, list) \
	for (struct baseline *(b) = (list)->at; (b) < (list)->at + (list)->count; (b)++)

#define for_each_baseline_with_serial(b, list, serial) \
	index_for_each(b, (list)->at, &(list)->serials, serial)

/* state-file.c */
enum rc state_open(struct state *state, const char *path, bool writing);
enum rc state_load(struct state *state);
void state_peek(struct state *state);
char *state_lock_name(const struct state *state);
void state_claim(struct state *state, const struct record *r);
enum rc state_save(struct state *state);
void state_close(struct state *state);

/* state.c */
char *state_parse(struct state *state, const char *text, size_t len);
char *state_format(const struct state *state);
struct state state_copy(const struct state *state);
void state_empty(struct state *state);

void state_set_text(char **field, const char *value);
void identity_set(struct identity *id, const struct drive *d);
bool identity_is(const struct identity *id, const struct drive *d);
struct record *state_next_of(const struct state *state, const struct drive *d, struct record *r);
struct record *state_find(const struct state *state, const struct drive *d, const char *revision);
struct record *state_get(struct state *state, const struct drive *d, const char *revision);
size_t state_forget(struct state *state, const char *serial, const struct drive *d);
bool state_owes_after(const struct state *state);

bool namespaces_parse(struct namespaces *to, struct json_object *list);
struct json_object *namespaces_format(const struct namespaces *from);
struct baseline *baselines_add(struct baselines *list, const char *serial);
void baselines_move(struct baselines *list, struct baseline *b);
void baselines_remove(struct baselines *list, struct baseline *b);
void baselines_free(struct baselines *list);
void baseline_free(struct baseline *b);

#endif
