// SPDX-License-Identifier: GPL-2.0
/*
 * Parse a policy file. An error never makes a section vanish, which could hand
 * its drives to another: it stays as a broken rule that holds them back.
 */

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "drive/drive.h"
#include "drive/image.h"
#include "lib/program.h"
#include "lib/text.h"
#include "policy/policy.h"
#include "policy/value.h"

#define MAX_LINE	65536
/* How much of a value a message repeats. */
#define SHOWN		"%.200s"

enum key {
	MODEL, REVISION, IMAGE, SHA256, FROM, SERIAL, SLOT, ACTIVATE, PRIORITY, HOLD, MEMBER, TRUST,
	RAW, IGNORE, BEFORE, AFTER, TIME_LIMIT, REBOOT_FLAG, BAD, NOTE, KEY_COUNT
};

static const char *const key_names[KEY_COUNT] = {
	"model", "revision", "image", "sha256", "from", "serial", "slot", "activate", "priority",
	"hold", "member", "trust", "raw", "ignore", "before", "after", "time_limit", "reboot_flag",
	"bad", "note",
};

const char *const activation_words[ACTIVATIONS] = { "next-reset", "now", "reset" };
const char *const gate_words[GATES] = { "health", "temperature", "array", "battery",
					"recommends" };

/**
 * struct parser - the reading of one file
 * @policy: where the rules go
 * @file: the file's name
 * @line: the number of the line in hand
 * @rule: the open section, or NULL
 * @heading: the line where it starts
 * @seen: the line on which it gave each key
 * @unbounded: its model and serial cannot be trusted to say which drives it means
 * @has_model: some line so far is about a model, as in any policy
 */
struct parser {
	struct policy *policy;
	const char *file;
	unsigned int line;
	struct rule *rule;
	unsigned int heading;
	unsigned int seen[KEY_COUNT];
	bool unbounded, has_model;
};

static char *position(const struct parser *p, unsigned int line)
{
	return line ? xasprintf("%s:%u", p->file, line) : xstrdup(p->file);
}

static void open_rule(struct parser *p, const char *label)
{
	p->rule = append(p->policy->rules, p->policy->count);
	p->rule->where = position(p, p->line);
	p->rule->label = xstrdup(label);
	p->rule->time_limit = DEFAULT_TIME_LIMIT;
	p->heading = p->line;
	p->unbounded = false;
	memset(p->seen, 0, sizeof(p->seen));
}

/* Record an error in the open section, and free its @text. */
static void fail_at(struct parser *p, unsigned int line, char *text)
{
	char *where = position(p, line);

	if (!p->rule)
		open_rule(p, "");
	p->rule->broken = true;
	strings_add(&p->policy->errors, xasprintf("%s: %s", where, text));
	free(where);
	free(text);
}

static void fail(struct parser *p, char *text)
{
	fail_at(p, p->line, text);
}

static void free_rule(struct rule *rule)
{
	strings_free(&rule->models);
	strings_free(&rule->bad);
	strings_free(&rule->from);
	strings_free(&rule->from_unsplit);
	strings_free(&rule->serials);
	free(rule->where);
	free(rule->label);
	free(rule->serial_whole);
	free(rule->revision);
	free(rule->image);
	free(rule->member);
	free(rule->trust);
	free(rule->sha256);
	free(rule->before);
	free(rule->after);
	free(rule->note);
}

static void close_rule(struct parser *p)
{
	struct rule *rule = p->rule;
	bool broken, empty = true, flags_only = p->seen[BAD];

	if (!rule)
		return;
	broken = rule->broken;
	for (enum key k = 0; k < KEY_COUNT; k++) {
		empty &= !p->seen[k];
		flags_only &= !p->seen[k] || k == MODEL || k == SERIAL || k == BAD || k == NOTE;
	}

	if (empty && !broken) {
		/* A heading whose lines are all commented out asks for nothing. */
		free_rule(rule);
		p->policy->count--;
	} else if (!broken) {
		for (enum key k = MODEL; k <= (rule->hold || flags_only ? MODEL : IMAGE); k++)
			if (!p->seen[k])
				fail_at(p, p->heading, xasprintf("section [%s] has no '%s'",
								 rule->label, key_names[k]));
		if (p->seen[NOTE] && !p->seen[BAD])
			fail_at(p, p->seen[NOTE], xstrdup("'note' goes with 'bad'"));
	} else if (p->unbounded) {
		strings_free(&rule->models);
		strings_free(&rule->serials);
	}
	p->rule = NULL;
}

static bool is_comment_or_empty(const char *s)
{
	s += strspn(s, " \t");
	return !*s || *s == '#' || *s == ';';
}

/* Such a value could only ever fail to match, and nobody would see why. */
static bool check_ascii(struct parser *p, const char *value)
{
	char *shown;

	if (text_is_ascii(value))
		return true;
	shown = text_escape(value);
	fail(p, xasprintf("'" SHOWN "' has a character that is not plain ASCII", shown));
	free(shown);
	return false;
}

static bool check_revision(struct parser *p, const char *value)
{
	size_t bytes = 0;

	if (!check_ascii(p, value))
		return false;
	for (const char *s = value; *s; bytes++)
		s += !strncmp(s, "\\x", 2) && strspn(s + 2, "0123456789abcdef") >= 2 ? 4 : 1;
	if (bytes && bytes <= REVISION_BYTES)
		return true;
	fail(p, xasprintf("'" SHOWN "' is no revision: a drive reports 1 to %d characters", value,
			  REVISION_BYTES));
	return false;
}

static bool check_origin(struct parser *p, const char *value)
{
	return strpbrk(value, "*?[") ? check_ascii(p, value) : check_revision(p, value);
}

/* Move the items of @v to @list, unless one of them fails the @check. */
static void take_list(struct parser *p, struct strings *list, struct value *v,
		      bool (*check)(struct parser *p, const char *value))
{
	for (size_t i = 0; i < v->items.count; i++)
		if (!check(p, v->items.at[i]))
			return;
	*list = v->items;
	v->items = (struct strings){};
}

/* Return: the index of @word among @count @words, in any case; or @count. */
static size_t find_word(const char *word, const char *const *words, size_t count)
{
	size_t i = 0;

	while (i < count && strcasecmp(word, words[i]))
		i++;
	return i;
}

static bool parse_switch(const char *word, bool *on)
{
	/* Templates turn a yes into True. */
	static const char *const words[] = { "no", "yes", "false", "true", "off", "on", "0", "1" };
	size_t i = find_word(word, words, ARRAY_SIZE(words));

	*on = i % 2;
	return i < ARRAY_SIZE(words);
}

static bool parse_int(const char *word, int *number)
{
	char *end;
	long long n = strtoll(word, &end, 10);

	*number = n;
	return !*end && n >= INT_MIN && n <= INT_MAX;
}

/* Return: NULL, or what the key takes instead. */
static const char *set_value(struct parser *p, enum key k, struct value *v)
{
	struct rule *rule = p->rule;
	const char *value = v->items.at[0];

	switch (k) {
	case MODEL:
		take_list(p, &rule->models, v, check_ascii);
		return NULL;
	case SERIAL:
		take_list(p, &rule->serials, v, check_ascii);
		rule->serial_whole = xstrdup(v->whole);
		return NULL;
	case FROM:
		take_list(p, &rule->from, v, check_origin);
		rule->from_unsplit = v->unsplit;
		v->unsplit = (struct strings){};
		return NULL;
	case BAD:
		take_list(p, &rule->bad, v, check_origin);
		return NULL;
	case NOTE:
		rule->note = xstrdup(value);
		return NULL;
	case REVISION:
		rule->revision = check_revision(p, value) ? xstrdup(value) : NULL;
		return NULL;
	case IMAGE:
		rule->image = xstrdup(value);
		return NULL;
	case MEMBER:
		rule->member = xstrdup(value);
		return *member_path(value) ? NULL : "the name of a file";
	case TRUST:
		rule->trust = xstrdup(value);
		return *value == '/' ? NULL : "a full path";
	case BEFORE:
	case AFTER:
		*(k == BEFORE ? &rule->before : &rule->after) = xstrdup(value);
		return *value == '/' ? NULL : "the full path of a program";
	case TIME_LIMIT:
		return parse_int(value, &rule->time_limit) && rule->time_limit > 0 ? NULL :
		       "a number of seconds";
	case IGNORE:
		for (size_t i = 0; i < v->items.count; i++)
			rule->ignore |= 1 << find_word(v->items.at[i], gate_words, GATES);
		return rule->ignore >> GATES ?
		       "health, temperature, array, battery or recommends" : NULL;
	case REBOOT_FLAG:
		return parse_switch(value, &rule->reboot_flag) ? NULL : "yes or no";
	case RAW:
		return parse_switch(value, &rule->raw) ? NULL : "yes or no";
	case SHA256:
		rule->sha256 = xstrdup(value);
		return image_parse_sha256(rule->sha256) ? NULL : "64 hex digits";
	case SLOT:
		rule->slot = *value - '0';
		return rule->slot >= 1 && rule->slot <= MAX_SLOTS && !value[1] ? NULL : "1 to 7";
	case ACTIVATE:
		rule->activate = find_word(value, activation_words, ACTIVATIONS);
		return rule->activate < ACTIVATIONS ? NULL : "next-reset, now or reset";
	case PRIORITY:
		return parse_int(value, &rule->priority) ? NULL : "a whole number";
	default:
		return parse_switch(value, &rule->hold) ? NULL : "yes or no";
	}
}

static void set_key(struct parser *p, enum key k, char *text)
{
	static const enum form forms[KEY_COUNT] = {
		[MODEL] = FORM_MODELS, [SERIAL] = FORM_SERIALS, [FROM] = FORM_REVISIONS,
		[BAD] = FORM_REVISIONS, [IGNORE] = FORM_REVISIONS, [NOTE] = FORM_TEXT,
		[IMAGE] = FORM_PATH,
	};
	struct value v = { .key = key_names[k], .form = forms[k] };
	const char *wanted = NULL;

	value_read(&v, text);
	if (v.warning)
		strings_add(&p->policy->warnings,
			    xasprintf("%s:%u: %s", p->file, p->line, v.warning));
	if (v.error)
		fail(p, xstrdup(v.error));
	/* A model with a stray mark still tells which drives the error is about. */
	if (!v.error || (k == MODEL && v.items.count))
		wanted = set_value(p, k, &v);
	if (wanted)
		fail(p, xasprintf("%s takes %s, not '" SHOWN "'", v.key, wanted,
				  v.whole ?: v.items.at[0]));
	value_free(&v);
}

static void parse_pair(struct parser *p, char *line)
{
	char *text = line + strcspn(line, "=:");
	enum key k;

	if (!*text) {
		fail(p, xasprintf("'" SHOWN "' is neither 'key = value' nor '[label]'", line));
		return;
	}
	*text++ = '\0';
	line = text_trim(line);
	k = find_word(line, key_names, KEY_COUNT);
	p->has_model |= k == MODEL;

	if (!p->rule) {
		fail(p, xasprintf("'" SHOWN "' comes before the first [section]", line));
		p->unbounded = true;
	} else if (k == KEY_COUNT) {
		fail(p, xasprintf("unknown key '" SHOWN "'; the keys are %s %s %s", line,
				  "model revision image sha256 from serial slot activate",
				  "priority hold member trust raw ignore before after time_limit",
				  "reboot_flag bad note"));
	} else if (p->seen[k]) {
		fail(p, xasprintf("'%s' was already given on line %u", line, p->seen[k]));
		p->unbounded |= k == MODEL || k == SERIAL;
	} else {
		p->seen[k] = p->line;
		set_key(p, k, text);
	}
}

static void parse_heading(struct parser *p, char *line)
{
	char *end = strchr(line, ']');

	while (end && !is_comment_or_empty(end + 1))
		end = strchr(end + 1, ']');
	if (end)
		*end = '\0';
	close_rule(p);
	open_rule(p, text_trim(line + 1));
	if (!end)
		fail(p, xstrdup("a section heading must end with ']'"));
}

/* Return: what the section asks image_get() for. */
struct image_spec rule_image(const struct rule *rule)
{
	return (struct image_spec){
		rule->image, { rule->member, rule->trust, rule->raw }, rule->sha256, rule->revision,
	};
}

/* Return: why a program of the section must not be run, to be freed; or NULL. */
char *rule_program_problem(const struct rule *rule)
{
	char *problem = rule->before ? program_problem(rule->before) : NULL;

	return problem ?: rule->after ? program_problem(rule->after) : NULL;
}

/* One error does for a file that is no policy: the one at @first, with advice. */
static void point_to_inspect(struct parser *p, size_t first)
{
	struct strings *errors = &p->policy->errors;
	char *text = xasprintf("%s" OR_INSPECT, errors->at[first], p->file);

	while (errors->count > first)
		free(errors->at[--errors->count]);
	strings_add(errors, text);
}

/* Add the sections of one file, given as @len bytes of @data, to @policy. */
void policy_parse(struct policy *policy, const char *file, const char *data, size_t len)
{
	struct parser p = { .policy = policy, .file = file };
	char *text = text_decode(data, len, &p.line), *rest = text, *line;
	size_t earlier = policy->errors.count;
	bool starts_wrong = !text;

	if (!text)
		fail(&p, xstrdup("this is not text; save a policy as UTF-8"));

	while ((line = text_next_line(&rest))) {
		p.line++;
		if (is_comment_or_empty(line))
			continue;
		starts_wrong |= !p.rule && *line != '[';
		if (*line == '[')
			parse_heading(&p, line);
		else if (strlen(line) > MAX_LINE)
			fail(&p, xasprintf("the line is longer than %d bytes", MAX_LINE));
		else
			parse_pair(&p, line);
	}
	close_rule(&p);
	if (starts_wrong && !p.has_model)
		point_to_inspect(&p, earlier);
	free(text);
}

/* Record that a file cannot be read, and free the reason @why. It may mean any drive. */
void policy_fail_file(struct policy *policy, const char *file, char *why)
{
	struct parser p = { .policy = policy, .file = file };

	fail(&p, why);
}

/* Leaves the policy empty and usable. */
void policy_free(struct policy *policy)
{
	while (policy->count)
		free_rule(&policy->rules[--policy->count]);
	free(policy->rules);
	policy->rules = NULL;
	strings_free(&policy->errors);
	strings_free(&policy->warnings);
}
