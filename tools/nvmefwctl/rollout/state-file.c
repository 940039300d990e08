// SPDX-License-Identifier: GPL-2.0
/*
 * The state file and its lock. The file is only ever replaced whole, and one that
 * cannot be understood is never taken as empty.
 */

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/message.h"
#include "rollout/state.h"

#define MAX_STATE_SIZE	(16 * 1024 * 1024)
#define NEW_FILE	STATE_FILE ".new"
#define LOCK_FILE	"lock"
#define CLAIMS_FILE	"claims"
#define MAX_READS	5

/* From here on, the state is at best @access. */
static enum rc io_failure(struct state *state, enum access access, const char *verb, int err)
{
	complain("cannot %s %s/%s: %s%s", verb, state->path, STATE_FILE, file_error(err),
		 err == -EACCES && geteuid() ? "; run this as root" : "");
	state->access = access > state->access ? access : state->access;
	return RC_CONFIG;
}

/* Return: what %LOCK_VARIABLE is for a child of the writer, to be freed. */
char *state_lock_name(const struct state *state)
{
	struct stat st = {};

	fstat(state->dir, &st);
	return xasprintf("%llu:%llu", (unsigned long long)st.st_dev, (unsigned long long)st.st_ino);
}

static enum rc wait_for_lock(struct state *state)
{
	char *name = state_lock_name(state);
	bool nested = !strcmp(name, getenv(LOCK_VARIABLE) ?: "");

	free(name);
	if (nested) {
		complain("cannot lock %s: %s; use list, status or --dry-run there", state->path,
			 "this is run by 'before' or 'after', whose apply holds the lock");
		state->access = STATE_READ_ONLY;
		return RC_CONFIG;
	}
	say("waiting for another nvmefwctl to finish");
	fflush(stdout);
	state->waited = true;
	return flock(state->lock, LOCK_EX) ? io_failure(state, STATE_READ_ONLY, "lock", -errno) :
					     RC_OK;
}

/*
 * The lock file is private, or any user could hold up the updates. On a read-only
 * file system it still keeps two runs from withdrawing at once.
 */
static enum rc take_lock(struct state *state)
{
	enum rc rc = RC_OK;

	state->lock = openat(state->dir, LOCK_FILE, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (state->lock < 0) {
		rc = io_failure(state, STATE_READ_ONLY, "lock", -errno);
		state->lock = openat(state->dir, LOCK_FILE, O_RDONLY | O_CLOEXEC);
	}
	if (state->lock < 0 || !flock(state->lock, LOCK_EX | LOCK_NB))
		return rc;
	if (!wait_for_lock(state))
		return rc;
	close(state->lock);
	state->lock = -1;
	return RC_CONFIG;
}

/**
 * state_claim() - show readers that this run is at work on a record, until it ends
 * @state: the records; nothing happens unless they are locked
 * @r: one of them
 *
 * The claim is a lock on the byte of %CLAIMS_FILE with the record's index. No user can
 * forge one. If it cannot be had, readers only take the attempt for a killed one.
 */
void state_claim(struct state *state, const struct record *r)
{
	struct flock lock = { .l_type = F_WRLCK, .l_start = r - state->records, .l_len = 1 };

	if (state->lock < 0)
		return;
	if (state->claims < 0)
		state->claims = openat(state->dir, CLAIMS_FILE, O_RDWR | O_CREAT | O_CLOEXEC, 0644);
	fchmod(state->claims, 0644);
	fcntl(state->claims, F_OFD_SETLK, &lock);
}

static void read_claims(struct state *state)
{
	int fd = open_regular(state->dir, CLAIMS_FILE);

	if (fd < 0)
		return;
	for (size_t i = 0; i < state->count; i++) {
		struct flock lock = { .l_type = F_RDLCK, .l_start = i, .l_len = 1 };

		if (!fcntl(fd, F_OFD_GETLK, &lock) && lock.l_type != F_UNLCK)
			state->records[i].claim = CLAIMED_BY_ANOTHER;
	}
	close(fd);
}

/**
 * state_open() - get at the state directory
 * @state: to be passed to state_close(), whatever the result
 * @path: the directory, or NULL for %STATE_DIR
 * @writing: create it, and keep every other writer out until state_close()
 *
 * Return: RC_OK, or RC_CONFIG after a message.
 */
enum rc state_open(struct state *state, const char *path, bool writing)
{
	bool created;

	*state = (struct state)STATE_CLOSED;
	state->path = path ?: STATE_DIR;
	created = writing && !mkdir(state->path, 0755);
	if (writing && !created && errno != EEXIST)
		return io_failure(state, STATE_READ_ONLY, "create", -errno);
	state->dir = open(state->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (state->dir < 0 && (writing || errno != ENOENT))
		return io_failure(state, STATE_UNREADABLE, "open", -errno);
	/* Any user may list the drives, whatever root's umask was. */
	if (created)
		fchmod(state->dir, 0755);
	return writing ? take_lock(state) : RC_OK;
}

static enum rc read_records(struct state *state, int fd)
{
	char *text, *problem;
	size_t len;
	int err = read_all(fd, MAX_STATE_SIZE, &text, &len);

	if (err)
		return io_failure(state, STATE_UNREADABLE, "read", err);
	problem = state_parse(state, text, len);
	free(text);
	if (!problem)
		return RC_OK;
	complain("%s/%s: %s; nothing is flashed until it is restored or you run: %s",
		 state->path, STATE_FILE, problem, "nvmefwctl clear --all");
	free(problem);
	state->access = STATE_UNREADABLE;
	return RC_CONFIG;
}

enum rc state_load(struct state *state)
{
	enum rc rc = RC_OK;
	bool replaced = true;

	/* The claims fit only the file of their moment, so read again if a run has replaced it. */
	for (int tries = 0; !rc && replaced && tries < MAX_READS; tries++) {
		int fd = state->dir < 0 ? -ENOENT : open_regular(state->dir, STATE_FILE);
		struct stat st;

		state_empty(state);
		if (fd == -ENOENT)
			return RC_OK;
		if (fd < 0)
			return io_failure(state, STATE_UNREADABLE, "read", fd);
		rc = read_records(state, fd);
		read_claims(state);
		replaced = !fstat(fd, &st) && !st.st_nlink;
		close(fd);
	}
	return rc;
}

/* Read the file in %STATE_DIR, for a command that can do without it: a failure leaves it empty. */
void state_peek(struct state *state)
{
	int fd = open_regular(AT_FDCWD, STATE_DIR "/" STATE_FILE);
	char *text;
	size_t len;

	state->path = STATE_DIR;
	if (fd < 0)
		return;
	if (!read_all(fd, MAX_STATE_SIZE, &text, &len)) {
		free(state_parse(state, text, len));
		free(text);
	}
	close(fd);
}

/* Return: RC_OK once the state is on stable storage; else RC_CONFIG, with a message only once. */
enum rc state_save(struct state *state)
{
	char *text;
	int err;

	if (state->access != STATE_WRITABLE)
		return RC_CONFIG;
	text = state_format(state);
	err = write_synced(state->dir, NEW_FILE, text, strlen(text)) ?:
	      rename_synced(state->dir, NEW_FILE, STATE_FILE);
	free(text);
	state->unsaved = false;
	return err ? io_failure(state, STATE_READ_ONLY, "write", err) : RC_OK;
}

void state_close(struct state *state)
{
	state_empty(state);
	if (state->claims >= 0)
		close(state->claims);
	if (state->lock >= 0)
		close(state->lock);
	if (state->dir >= 0)
		close(state->dir);
}
