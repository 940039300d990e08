// SPDX-License-Identifier: GPL-2.0
/* What the state holds, and its JSON. What earlier releases wrote is converted as it is read. */

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/json.h"
#include "lib/text.h"
#include "rollout/state.h"

/* A NUMBER is 0 while it is empty, and a KNOWN_NUMBER negative. */
enum type { TEXT, NUMBER, KNOWN_NUMBER, FLAG, RESULT, NAMESPACES };

/* What stands in the file for a member that is empty */
enum presence { REQUIRED, NULL_IF_EMPTY, ABSENT_IF_EMPTY };

struct field {
	const char *name;
	size_t offset;
	enum type type;
	enum presence presence;
};

#define RECORD(name, member, ...)	{ name, offsetof(struct record, member), __VA_ARGS__ }
#define BASELINE(name, member, ...)	{ name, offsetof(struct baseline, member), __VA_ARGS__ }
#define AFTER(name, member, ...)	{ name, offsetof(struct owed_after, member), __VA_ARGS__ }

static const struct field record_fields[] = {
	RECORD("model", id.model, TEXT),
	RECORD("serial", id.serial, TEXT),
	RECORD("nqn", id.nqn, TEXT),
	RECORD("domain", id.domain, NUMBER),
	RECORD("revision", revision, TEXT),
	RECORD("sha256", sha256, TEXT),
	RECORD("attempts", attempts, NUMBER),
	RECORD("result", result, RESULT),
	RECORD("halt", halt, FLAG),
	RECORD("from", from, TEXT, ABSENT_IF_EMPTY),
	RECORD("slot", slot, NUMBER, ABSENT_IF_EMPTY),
	RECORD("stored", stored, TEXT, ABSENT_IF_EMPTY),
	RECORD("wrong", wrong, TEXT, ABSENT_IF_EMPTY),
	RECORD("found", found, TEXT, ABSENT_IF_EMPTY),
	RECORD("ran", ran, FLAG, ABSENT_IF_EMPTY),
	RECORD("uncounted", uncounted, RESULT, ABSENT_IF_EMPTY),
	RECORD("pci", pci, TEXT, ABSENT_IF_EMPTY),
	RECORD("canary_slot", canary_slot, NUMBER, ABSENT_IF_EMPTY),
	RECORD("canary_held", canary_held, TEXT, ABSENT_IF_EMPTY),
	{}
};

static const struct field baseline_fields[] = {
	BASELINE("serial", id.serial, TEXT, NULL_IF_EMPTY),
	BASELINE("model", id.model, TEXT, NULL_IF_EMPTY),
	BASELINE("nqn", id.nqn, TEXT, NULL_IF_EMPTY),
	BASELINE("domain", id.domain, KNOWN_NUMBER, NULL_IF_EMPTY),
	BASELINE("running_revision", running, TEXT, NULL_IF_EMPTY),
	BASELINE("policy_revision", revision, TEXT, NULL_IF_EMPTY),
	BASELINE("staged_in", staged_in, TEXT, NULL_IF_EMPTY),
	BASELINE("namespaces", namespaces, NAMESPACES),
	BASELINE("ports", ports, NUMBER, ABSENT_IF_EMPTY),
	BASELINE("pci", pci, TEXT, ABSENT_IF_EMPTY),
	BASELINE("critical_warning", warning, KNOWN_NUMBER, ABSENT_IF_EMPTY),
	BASELINE("reset", reset, TEXT, ABSENT_IF_EMPTY),
	BASELINE("fell_back", fell_back, FLAG, ABSENT_IF_EMPTY),
	BASELINE("outlasted_boot", outlasted_boot, FLAG, ABSENT_IF_EMPTY),
	{}
};

static const struct field after_fields[] = {
	AFTER("model", id.model, TEXT),
	AFTER("serial", id.serial, TEXT),
	AFTER("nqn", id.nqn, TEXT),
	AFTER("domain", id.domain, NUMBER),
	AFTER("program", program, TEXT),
	AFTER("time_limit", time_limit, NUMBER),
	AFTER("revision", revision, TEXT),
	AFTER("result", result, RESULT),
	AFTER("failed", failed, FLAG),
	{}
};

static bool has(struct json_object *o, const char *key, enum json_type type)
{
	return json_object_is_type(json_object_object_get(o, key), type);
}

/* Return: whether @list is valid. Either way, &namespaces.at is to be freed. */
bool namespaces_parse(struct namespaces *to, struct json_object *list)
{
	if (!json_object_is_type(list, json_type_array))
		return false;
	for (size_t i = 0; i < json_length(list); i++) {
		struct json_object *one = json_object_array_get_idx(list, i);
		struct namespace *ns = append(to->at, to->count);

		/* Linux makes a WWID of ASCII. Anything else would change with each save. */
		if (!has(one, "nsid", json_type_int) || !has(one, "bytes", json_type_int) ||
		    !has(one, "block_size", json_type_int) ||
		    !text_is_ascii(json_get_text(one, "wwid")))
			return false;
		ns->nsid = json_get_number(one, "nsid");
		ns->shape.bytes = json_get_number(one, "bytes");
		ns->shape.block_size = json_get_number(one, "block_size");
		snprintf(ns->shape.id, sizeof(ns->shape.id), "%s", json_get_text(one, "wwid"));
	}
	return true;
}

struct json_object *namespaces_format(const struct namespaces *from)
{
	struct json_object *list = must(json_object_new_array());

	for (size_t i = 0; i < from->count; i++) {
		struct json_object *o = json_append_object(list);

		json_add(o, "nsid", json_number(from->at[i].nsid, true));
		json_add(o, "wwid", json_string(from->at[i].shape.id));
		json_add(o, "bytes", json_number(from->at[i].shape.bytes, true));
		json_add(o, "block_size", json_number(from->at[i].shape.block_size, true));
	}
	return list;
}

/* With no @value, the member becomes empty. Return: whether the value is of its type. */
static bool parse_member(void *member, enum type type, struct json_object *value)
{
	const char *text = json_object_get_string(value) ?: "";
	int64_t number = json_object_get_int64(value);

	switch (type) {
	case TEXT:
	case RESULT:
		if (type == TEXT)
			state_set_text(member, text);
		else
			*(enum result *)member = result_of(text);
		return json_object_is_type(value, json_type_string) &&
		       strlen(text) == (size_t)json_object_get_string_len(value);
	case NUMBER:
	case KNOWN_NUMBER:
		*(int *)member = value || type == NUMBER ? json_object_get_int(value) : -1;
		return json_object_is_type(value, json_type_int) && number >= 0 &&
		       number <= INT_MAX;
	case FLAG:
		*(bool *)member = json_object_get_boolean(value);
		return json_object_is_type(value, json_type_boolean);
	default:
		return namespaces_parse(member, value);
	}
}

/* Return: the name of the first member that is not valid, or NULL. All are set either way. */
static const char *parse_object(void *to, const struct field *fields, struct json_object *from)
{
	const char *invalid = NULL;

	for (const struct field *f = fields; f->name; f++) {
		struct json_object *value = json_object_object_get(from, f->name);

		if (!parse_member((char *)to + f->offset, f->type, value) &&
		    (value || f->presence == REQUIRED))
			invalid = invalid ?: f->name;
	}
	return invalid;
}

static struct json_object *format_member(const void *member, enum type type)
{
	switch (type) {
	case TEXT:
		return must(json_object_new_string(*(char *const *)member));
	case RESULT:
		return must(json_object_new_string(result_word(*(const enum result *)member)));
	case NUMBER:
	case KNOWN_NUMBER:
		return json_number(*(const int *)member, *(const int *)member >= 0);
	case FLAG:
		return must(json_object_new_boolean(*(const bool *)member));
	default:
		return namespaces_format(member);
	}
}

static struct json_object *format_object(const void *from, const struct field *fields)
{
	struct json_object *o = must(json_object_new_object());

	for (const struct field *f = fields; f->name; f++) {
		struct json_object *value = format_member((const char *)from + f->offset, f->type);

		/* To json-c, an empty string and 0 are false too. */
		if (f->presence != REQUIRED && f->type != KNOWN_NUMBER &&
		    !json_object_get_boolean(value)) {
			json_object_put(value);
			value = NULL;
		}
		if (value || f->presence != ABSENT_IF_EMPTY)
			json_add(o, f->name, value);
	}
	return o;
}

static void free_object(void *object, const struct field *fields)
{
	for (const struct field *f = fields; f->name; f++)
		if (f->type == TEXT || f->type == NAMESPACES)
			free(*(void **)((char *)object + f->offset));
}

/* The first release noted only the hash that it had sent last, and the result. */
static void convert_first_release(struct record *r)
{
	if (*r->from || *r->stored || *r->wrong)
		return;
	if (r->result == RES_WRONG_REVISION)
		state_set_text(&r->wrong, r->sha256);
	if (r->result == RES_RESET_REQUIRED || r->result == RES_ACTIVATED)
		state_set_text(&r->stored, r->sha256);
}

static char *parse_records(struct state *state, struct json_object *list)
{
	if (!json_object_is_type(list, json_type_array))
		return xstrdup("it has no list of records");
	for (size_t i = 0; i < json_length(list); i++) {
		struct record *r = append(state->records, state->count);
		const char *invalid;

		invalid = parse_object(r, record_fields, json_object_array_get_idx(list, i));
		if (invalid)
			return xasprintf("record %zu has no valid '%s'", i + 1, invalid);
		index_add(&state->serials, r->id.serial);
		convert_first_release(r);
	}
	return NULL;
}

static bool parse_baselines(struct baselines *to, struct json_object *list)
{
	for (size_t i = 0; i < json_length(list); i++) {
		struct json_object *item = json_object_array_get_idx(list, i);

		if (parse_object(baselines_add(to, json_get_text(item, "serial")), baseline_fields,
				 item))
			return false;
	}
	return true;
}

static char *parse_root(struct state *state, struct json_object *root)
{
	struct json_object *version = json_object_object_get(root, "version");
	struct json_object *baseline = json_object_object_get(root, "baseline");
	struct json_object *after = json_object_object_get(root, "owed_after");

	if (!json_object_is_type(version, json_type_int))
		return xstrdup("it has no version");
	if (json_object_get_int64(version) != STATE_VERSION)
		return xasprintf("it has version %s, and this nvmefwctl knows only %d",
				 json_object_get_string(version), STATE_VERSION);
	if (baseline && (!json_object_is_type(baseline, json_type_array) ||
			 !parse_baselines(&state->baselines, baseline)))
		return xstrdup("it has no valid 'baseline'");
	if (after && parse_object(&state->after, after_fields, after))
		return xstrdup("it has no valid 'owed_after'");
	if (*json_get_text(root, "kept_in"))
		state->kept_in = xstrdup(json_get_text(root, "kept_in"));
	return parse_records(state, json_object_object_get(root, "records"));
}

/**
 * state_parse() - read the text of a state file
 * @state: gets what it holds, or nothing on failure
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
		state_empty(state);
	json_object_put(root);
	json_tokener_free(tokener);
	return problem;
}

/* Return: the text of the state file, for the caller to free. */
char *state_format(const struct state *state)
{
	struct json_object *root = must(json_object_new_object());
	struct json_object *list = must(json_object_new_array());
	int flags = JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED;
	char *text;

	json_add(root, "version", json_number(STATE_VERSION, true));
	json_add(root, "records", list);
	for_each_record(r, state)
		json_object_array_add(list, format_object(r, record_fields));
	if (state->baselines.count) {
		list = must(json_object_new_array());
		json_add(root, "baseline", list);
	}
	for_each_baseline(b, &state->baselines)
		json_object_array_add(list, format_object(b, baseline_fields));
	if (state->kept_in)
		json_add(root, "kept_in", must(json_object_new_string(state->kept_in)));
	if (state_owes_after(state))
		json_add(root, "owed_after", format_object(&state->after, after_fields));
	text = xasprintf("%s\n", (char *)must((char *)json_object_to_json_string_ext(root, flags)));
	json_object_put(root);
	return text;
}

/* Return: the same with no file behind it, for a dry run to change. */
struct state state_copy(const struct state *state)
{
	struct state copy = STATE_CLOSED;
	char *text = state_format(state);

	free(state_parse(&copy, text, strlen(text)));
	free(text);
	copy.access = state->access;
	for (size_t i = 0; i < copy.count; i++)
		copy.records[i].claim = state->records[i].claim;
	return copy;
}

void state_empty(struct state *state)
{
	for_each_record(r, state)
		free_object(r, record_fields);
	free(state->records);
	state->records = NULL;
	state->count = 0;
	index_free(&state->serials);
	baselines_free(&state->baselines);
	free(state->kept_in);
	state->kept_in = NULL;
	free_object(&state->after, after_fields);
	state->after = (struct owed_after){};
}

void state_set_text(char **field, const char *value)
{
	char *copy = xstrdup(value);

	free(*field);
	*field = copy;
}

void identity_set(struct identity *id, const struct drive *d)
{
	state_set_text(&id->model, d->model);
	state_set_text(&id->serial, d->serial);
	state_set_text(&id->nqn, d->nqn);
	id->domain = d->domain;
}

/* Without fw/, the tool takes a drive's domain for 0. */
bool identity_is(const struct identity *id, const struct drive *d)
{
	return !strcmp(id->serial, d->serial) && !strcmp(id->model, d->model) &&
	       !strcmp(id->nqn, d->nqn) && (id->domain < 0 ? 0 : id->domain) == d->domain;
}

/* For for_each_record_of() */
struct record *state_next_of(const struct state *state, const struct drive *d, struct record *r)
{
	do
		r = index_next(&state->serials, d->serial, r, state->records, sizeof(*r));
	while (r && !identity_is(&r->id, d));
	return r;
}

struct record *state_find(const struct state *state, const struct drive *d, const char *revision)
{
	for_each_record_of(r, state, d)
		if (!strcmp(r->revision, revision))
			return r;
	return NULL;
}

/* Like state_find(), but adds a missing record, which moves the others. */
struct record *state_get(struct state *state, const struct drive *d, const char *revision)
{
	struct record *r = state_find(state, d, revision);

	if (r)
		return r;
	r = append(state->records, state->count);
	parse_object(r, record_fields, NULL);
	identity_set(&r->id, d);
	state_set_text(&r->pci, d->pci);
	state_set_text(&r->revision, revision);
	index_add(&state->serials, d->serial);
	return r;
}

bool state_owes_after(const struct state *state)
{
	return state->after.program && *state->after.program;
}

static bool is_meant(const struct identity *id, const char *serial, const struct drive *d)
{
	return serial ? !strcmp(id->serial, serial) : identity_is(id, d);
}

/* Remove all that is kept under @serial, or else of @d. Return: how many entries that was. */
size_t state_forget(struct state *state, const char *serial, const struct drive *d)
{
	size_t before = state->count + state->baselines.count, kept = 0;
	bool owed = state_owes_after(state) && is_meant(&state->after.id, serial, d);

	if (owed)
		*state->after.program = '\0';
	for (size_t i = state->baselines.count; i--;)
		if (is_meant(&state->baselines.at[i].id, serial, d))
			baselines_remove(&state->baselines, &state->baselines.at[i]);

	index_free(&state->serials);
	for_each_record(r, state) {
		if (is_meant(&r->id, serial, d)) {
			free_object(r, record_fields);
		} else {
			index_add(&state->serials, r->id.serial);
			state->records[kept++] = *r;
		}
	}
	state->count = kept;
	return before - kept - state->baselines.count + owed;
}

/* Return: a new entry, empty but for its serial number. The others move. */
struct baseline *baselines_add(struct baselines *list, const char *serial)
{
	struct baseline *b = append(list->at, list->count);

	parse_object(b, baseline_fields, NULL);
	state_set_text(&b->id.serial, serial);
	index_add(&list->serials, serial);
	return b;
}

/* Add an entry that is in no list, or in one that is only to be freed. It is left as zeroes. */
void baselines_move(struct baselines *list, struct baseline *b)
{
	index_add(&list->serials, b->id.serial);
	*append(list->at, list->count) = *b;
	*b = (struct baseline){};
}

void baseline_free(struct baseline *b)
{
	free_object(b, baseline_fields);
	*b = (struct baseline){};
}

/* @b may have been taken over, and be all zeroes. */
void baselines_remove(struct baselines *list, struct baseline *b)
{
	baseline_free(b);
	memmove(b, b + 1, (list->at + --list->count - b) * sizeof(*b));
	index_free(&list->serials);
	for_each_baseline(other, list)
		index_add(&list->serials, other->id.serial);
}

void baselines_free(struct baselines *list)
{
	for_each_baseline(b, list)
		baseline_free(b);
	free(list->at);
	index_free(&list->serials);
	*list = (struct baselines){};
}
