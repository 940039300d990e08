// SPDX-License-Identifier: GPL-2.0
/*
 * The state file, which keeps the records and the baseline across boots.
 * It is only ever replaced
 * whole, and one that cannot be understood is never taken as empty.
 */

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/json.h"
#include "rollout/state.h"

#define MAX_STATE_SIZE	(16 * 1024 * 1024)
#define NEW_FILE	STATE_FILE ".new"
#define LOCK_FILE	"lock"
#define CLAIMS_FILE	"claims"
#define MAX_READS	5

#define FIELD(name, type, ...) { #name, type, offsetof(struct record, name), __VA_ARGS__ }

static const struct field {
	const char *name;
	enum json_type type;
	size_t offset;
	bool optional;
} fields[] = {
	FIELD(model, json_type_string),
	FIELD(serial, json_type_string),
	FIELD(nqn, json_type_string),
	FIELD(domain, json_type_int),
	FIELD(revision, json_type_string),
	FIELD(sha256, json_type_string),
	FIELD(attempts, json_type_int),
	FIELD(result, json_type_string),
	FIELD(halt, json_type_boolean),
	FIELD(from, json_type_string, .optional = true),
	FIELD(slot, json_type_int, .optional = true),
	FIELD(stored, json_type_string, .optional = true),
	FIELD(wrong, json_type_string, .optional = true),
	FIELD(found, json_type_string, .optional = true),
	FIELD(ran, json_type_boolean, .optional = true),
	FIELD(uncounted, json_type_string, .optional = true),
	FIELD(pci, json_type_string, .optional = true),
};

static void *member(const struct record *r, const struct field *f)
{
	return (char *)r + f->offset;
}

static struct record *add_record(struct state *state)
{
	struct record *r = append(state->records, state->count);

	for (const struct field *f = fields; f < fields + ARRAY_SIZE(fields); f++)
		if (f->type == json_type_string)
			record_set(member(r, f), "");
	return r;
}

static bool parse_field(struct record *r, const struct field *f, struct json_object *value)
{
	const char *text;
	int64_t number;

	if (!json_object_is_type(value, f->type))
		return !value && f->optional;

	switch (f->type) {
	case json_type_string:
		text = json_object_get_string(value);
		record_set(member(r, f), text);
		return strlen(text) == (size_t)json_object_get_string_len(value);
	case json_type_int:
		number = json_object_get_int64(value);
		*(int *)member(r, f) = json_object_get_int(value);
		return number >= 0 && number <= INT_MAX;
	default:
		*(bool *)member(r, f) = json_object_get_boolean(value);
		return true;
	}
}

static bool has(struct json_object *o, const char *key, enum json_type type)
{
	return json_object_is_type(json_object_object_get(o, key), type);
}

/* Return: whether @list has drives with their namespaces, as verify.c notes them. */
bool state_is_baseline(struct json_object *list)
{
	if (!json_object_is_type(list, json_type_array))
		return false;
	for (size_t i = 0; i < json_length(list); i++) {
		struct json_object *all = json_get_list(json_object_array_get_idx(list, i),
							"namespaces");

		for (size_t j = 0; j < json_length(all); j++) {
			struct json_object *one = json_object_array_get_idx(all, j);

			if (!has(one, "nsid", json_type_int) || !has(one, "bytes", json_type_int) ||
			    !has(one, "block_size", json_type_int))
				return false;
		}
		if (!all)
			return false;
	}
	return true;
}

static void empty(struct state *state)
{
	while (state->count)
		state_remove(state, state->count - 1);
	json_object_put(state->baseline);
	free(state->kept_in);
	state->baseline = NULL;
	state->kept_in = NULL;
}

static char *parse_root(struct state *state, struct json_object *root)
{
	struct json_object *version = json_object_object_get(root, "version");
	struct json_object *list = json_object_object_get(root, "records");
	struct json_object *baseline = json_object_object_get(root, "baseline");

	if (!json_object_is_type(version, json_type_int))
		return xstrdup("it has no version");
	if (json_object_get_int64(version) != STATE_VERSION)
		return xasprintf("it has version %s, and this nvmefwctl knows only %d",
				 json_object_get_string(version), STATE_VERSION);
	if (!json_object_is_type(list, json_type_array))
		return xstrdup("it has no list of records");
	if (baseline && !state_is_baseline(baseline))
		return xstrdup("it has no valid 'baseline'");
	state->baseline = json_object_get(baseline);
	if (*json_get_text(root, "kept_in"))
		state->kept_in = xstrdup(json_get_text(root, "kept_in"));

	for (size_t i = 0; i < json_object_array_length(list); i++) {
		struct json_object *item = json_object_array_get_idx(list, i);
		struct record *r = add_record(state);

		for (const struct field *f = fields; f < fields + ARRAY_SIZE(fields); f++)
			if (!parse_field(r, f, json_object_object_get(item, f->name)))
				return xasprintf("record %zu has no valid '%s'", i + 1, f->name);
	}
	return NULL;
}

/**
 * state_parse() - read the text of a state file
 * @state: gets the records, or none on failure
 * @text: the text, followed by a NUL
 * @len: its length
 *
 * Return: NULL, or what is wrong, for the caller to free.
 */
char *state_parse(struct state *state, const char *text, size_t len)
{
	struct json_tokener *tokener = must(json_tokener_new());
	struct json_object *root;
	char *problem;

	json_tokener_set_flags(tokener, JSON_TOKENER_STRICT);
	root = json_tokener_parse_ex(tokener, text, len + 1);
	if (json_tokener_get_error(tokener) != json_tokener_success || strlen(text) != len)
		problem = xasprintf("it is not valid JSON at byte %zu",
				    json_tokener_get_parse_end(tokener));
	else
		problem = parse_root(state, root);

	if (problem)
		empty(state);
	json_object_put(root);
	json_tokener_free(tokener);
	return problem;
}

static struct json_object *format_field(const struct record *r, const struct field *f)
{
	switch (f->type) {
	case json_type_string:
		return json_object_new_string(*(char **)member(r, f));
	case json_type_int:
		return json_object_new_int(*(int *)member(r, f));
	default:
		return json_object_new_boolean(*(bool *)member(r, f));
	}
}

/* Return: the text of the state file, for the caller to free. */
char *state_format(const struct state *state)
{
	struct json_object *root = must(json_object_new_object());
	struct json_object *list = must(json_object_new_array());
	int flags = JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED;
	char *text;

	json_object_object_add(root, "version", must(json_object_new_int(STATE_VERSION)));
	json_object_object_add(root, "records", list);
	for (size_t i = 0; i < state->count; i++) {
		struct json_object *item = json_append_object(list);

		for (const struct field *f = fields; f < fields + ARRAY_SIZE(fields); f++) {
			struct json_object *value = must(format_field(&state->records[i], f));

			/* To json-c, an empty string and 0 are false too. */
			if (f->optional && !json_object_get_boolean(value))
				json_object_put(value);
			else
				json_object_object_add(item, f->name, value);
		}
	}
	if (json_length(state->baseline))
		json_add(root, "baseline", json_object_get(state->baseline));
	if (state->kept_in)
		json_add(root, "kept_in", must(json_object_new_string(state->kept_in)));
	text = xasprintf("%s\n", (char *)must((char *)json_object_to_json_string_ext(root, flags)));
	json_object_put(root);
	return text;
}

static enum rc io_failure(const struct state *state, const char *verb, int err)
{
	complain("cannot %s %s/%s: %s%s", verb, state->path, STATE_FILE, file_error(err),
		 err == -EACCES && geteuid() ? "; run this as root" : "");
	return RC_CONFIG;
}

/* The lock file is private, or any user could hold up the updates. */
static int take_lock(struct state *state)
{
	state->lock = openat(state->dir, LOCK_FILE, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (state->lock < 0)
		return -errno;
	if (!flock(state->lock, LOCK_EX | LOCK_NB))
		return 0;
	say("waiting for another nvmefwctl to finish");
	fflush(stdout);
	state->waited = true;
	return flock(state->lock, LOCK_EX) ? -errno : 0;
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
	fcntl(state->claims, F_OFD_SETLK, &lock);
}

static void read_claims(struct state *state)
{
	int fd = open_regular(state->dir, CLAIMS_FILE);

	if (fd < 0)
		return;
	for (size_t i = 0; i < state->count; i++) {
		struct flock lock = { .l_type = F_RDLCK, .l_start = i, .l_len = 1 };

		if (!fcntl(fd, F_OFD_GETLK, &lock))
			state->records[i].claimed = lock.l_type != F_UNLCK;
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
	int err;

	*state = (struct state)STATE_CLOSED;
	state->path = path ?: STATE_DIR;
	if (writing && mkdir(state->path, 0755) && errno != EEXIST)
		return io_failure(state, "create", -errno);
	state->dir = open(state->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (state->dir < 0)
		return !writing && errno == ENOENT ? RC_OK : io_failure(state, "open", -errno);

	err = writing ? take_lock(state) : 0;
	return err ? io_failure(state, "lock", err) : RC_OK;
}

static enum rc read_records(struct state *state, int fd)
{
	char *text, *problem;
	size_t len;
	int err = read_all(fd, MAX_STATE_SIZE, &text, &len);

	if (err)
		return io_failure(state, "read", err);
	problem = state_parse(state, text, len);
	free(text);
	if (!problem)
		return RC_OK;
	complain("%s/%s: %s; nothing is flashed until it is restored or you run: %s",
		 state->path, STATE_FILE, problem, "nvmefwctl clear --all");
	free(problem);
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

		empty(state);
		if (fd < 0)
			return fd == -ENOENT ? RC_OK : io_failure(state, "read", fd);
		rc = read_records(state, fd);
		read_claims(state);
		replaced = !fstat(fd, &st) && !st.st_nlink;
		close(fd);
	}
	return rc;
}

/* Return: RC_OK once the records are on stable storage; else RC_CONFIG after a message. */
enum rc state_save(const struct state *state)
{
	char *text = state_format(state);
	int err = write_synced(state->dir, NEW_FILE, text, strlen(text)) ?:
		  rename_synced(state->dir, NEW_FILE, STATE_FILE);

	free(text);
	return err ? io_failure(state, "write", err) : RC_OK;
}

/* Return: the same records with no file behind them, for a dry run to change. */
struct state state_copy(const struct state *state)
{
	struct state copy = STATE_CLOSED;

	for_each_record(from, state) {
		struct record *r = append(copy.records, copy.count);

		*r = *from;
		for (const struct field *f = fields; f < fields + ARRAY_SIZE(fields); f++)
			if (f->type == json_type_string)
				*(char **)member(r, f) = xstrdup(*(char **)member(from, f));
	}
	return copy;
}

void state_close(struct state *state)
{
	empty(state);
	free(state->records);
	if (state->claims >= 0)
		close(state->claims);
	if (state->lock >= 0)
		close(state->lock);
	if (state->dir >= 0)
		close(state->dir);
}

bool record_is_for(const struct record *r, const struct drive *d)
{
	return !strcmp(r->serial, d->serial) && !strcmp(r->model, d->model) &&
	       !strcmp(r->nqn, d->nqn) && r->domain == d->domain;
}

void record_set(char **field, const char *value)
{
	free(*field);
	*field = xstrdup(value);
}

struct record *state_find(const struct state *state, const struct drive *d, const char *revision)
{
	for (size_t i = 0; i < state->count; i++)
		if (record_is_for(&state->records[i], d) &&
		    !strcmp(state->records[i].revision, revision))
			return &state->records[i];
	return NULL;
}

/* Like state_find(), but adds a missing record, which moves the others. */
struct record *state_get(struct state *state, const struct drive *d, const char *revision)
{
	struct record *r = state_find(state, d, revision);

	if (r)
		return r;
	r = add_record(state);
	record_set(&r->model, d->model);
	record_set(&r->serial, d->serial);
	record_set(&r->nqn, d->nqn);
	r->domain = d->domain;
	record_set(&r->pci, d->pci);
	record_set(&r->revision, revision);
	return r;
}

void state_remove(struct state *state, size_t index)
{
	struct record *r = &state->records[index];

	for (const struct field *f = fields; f < fields + ARRAY_SIZE(fields); f++)
		if (f->type == json_type_string)
			free(*(char **)member(r, f));
	memmove(r, r + 1, (--state->count - index) * sizeof(*r));
}
