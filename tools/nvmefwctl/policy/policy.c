// SPDX-License-Identifier: GPL-2.0
/*
 * Read policy files. An error never makes a section vanish, which could hand
 * its drives to another: it stays as a broken rule that holds them back.
 */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <ini.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "drive/drive.h"
#include "drive/image.h"
#include "lib/text.h"
#include "lib/util.h"
#include "policy/policy.h"

#define MAX_FILE_SIZE	(1024 * 1024)
/* inih would cut a longer one in two. */
#define MAX_LINE	(INI_MAX_LINE - 3)

enum key { MODEL, REVISION, IMAGE, SHA256, FROM, SERIAL, SLOT, ACTIVATE, KEY_COUNT };

static const char *const key_names[KEY_COUNT] = {
	"model", "revision", "image", "sha256", "from", "serial", "slot", "activate",
};

/**
 * struct parser - the reading of one file
 * @policy: where the rules go
 * @file: the file's name
 * @line: the number of the line in hand
 * @rule: the open section, or NULL
 * @heading: the line where it starts
 * @seen: the line on which it gave each key
 * @unbounded: its model and serial cannot be trusted to say which drives it means
 */
struct parser {
	struct policy *policy;
	const char *file;
	unsigned int line;
	struct rule *rule;
	unsigned int heading;
	unsigned int seen[KEY_COUNT];
	bool unbounded;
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
	*append(p->policy->errors, p->policy->error_count) = xasprintf("%s: %s", where, text);
	free(where);
	free(text);
}

static void fail(struct parser *p, char *text)
{
	fail_at(p, p->line, text);
}

static void free_rule(struct rule *rule)
{
	for (size_t i = 0; i < rule->from_count; i++)
		free(rule->from[i]);
	free(rule->from);
	free(rule->where);
	free(rule->label);
	free(rule->model);
	free(rule->serial);
	free(rule->revision);
	free(rule->image);
	free(rule->sha256);
}

static void close_rule(struct parser *p)
{
	struct rule *rule = p->rule;
	bool broken, empty = true;

	if (!rule)
		return;
	broken = rule->broken;
	for (enum key k = 0; k < KEY_COUNT; k++)
		empty &= !p->seen[k];

	if (empty && !broken) {
		/* A heading whose lines are all commented out asks for nothing. */
		free_rule(rule);
		p->policy->count--;
	} else if (!broken) {
		for (enum key k = MODEL; k <= IMAGE; k++)
			if (!p->seen[k])
				fail_at(p, p->heading, xasprintf("section [%s] has no '%s'",
								 rule->label, key_names[k]));
	} else if (p->unbounded) {
		free(rule->model);
		free(rule->serial);
		rule->model = NULL;
		rule->serial = NULL;
	}
	p->rule = NULL;
}

static bool is_quote(char c)
{
	return c == '"' || c == '\'';
}

static bool is_comment_or_empty(const char *s)
{
	s += strspn(s, " \t");
	return !*s || *s == '#' || *s == ';';
}

/* Return: @value without its quotes and comment, or NULL if the quotes are wrong. */
static char *unquote(char *value)
{
	char *end;

	if (is_quote(*value)) {
		end = strchr(value + 1, *value);
		if (!end || !is_comment_or_empty(end + 1))
			return NULL;
		*end = '\0';
		return text_trim(value + 1);
	}
	for (end = value; *end; end++)
		if (*end == '#' && (end == value || end[-1] == ' ' || end[-1] == '\t'))
			break;
	*end = '\0';
	value = text_trim(value);
	return *value && value[strlen(value) - 1] == '"' ? NULL : value;
}

/* Such a value could only ever fail to match, and nobody would see why. */
static bool check_ascii(struct parser *p, const char *value)
{
	char *shown;

	if (text_is_ascii(value))
		return true;
	shown = text_escape(value);
	fail(p, xasprintf("'%s' has a character that is not plain ASCII", shown));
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
	fail(p, xasprintf("'%s' is no revision: a drive reports 1 to %d characters", value,
			  REVISION_BYTES));
	return false;
}

/* Revisions between blanks or commas; quotes keep a revision with a blank whole. */
static void add_revisions(struct parser *p, char *list)
{
	static const char separators[] = " \t,";

	while (!is_comment_or_empty(list += strspn(list, separators))) {
		bool quoted = is_quote(*list);
		char *end = quoted ? strchr(list + 1, *list) : list + strcspn(list, separators);
		char *item = list + quoted;

		if (!end) {
			fail(p, xstrdup("a quote in 'from' is not closed"));
			return;
		}
		list = end + !!*end;
		*end = '\0';
		item = text_trim(item);
		if (check_revision(p, item))
			*append(p->rule->from, p->rule->from_count) = xstrdup(item);
	}
}

static void set_from(struct parser *p, char *value)
{
	char *copy = xstrdup(value);
	char *inner = is_quote(*copy) ? unquote(copy) : NULL;

	/* Quotes around the whole list: the parts, and the whole if that can be one. */
	if (inner && strpbrk(inner, " \t,")) {
		if (strlen(inner) <= REVISION_BYTES && text_is_ascii(inner))
			*append(p->rule->from, p->rule->from_count) = xstrdup(inner);
		value = inner;
	}
	add_revisions(p, value);
	if (!p->rule->from_count && !p->rule->broken)
		fail(p, xstrdup("'from' has no value"));
	free(copy);
}

static void set_value(struct parser *p, enum key k, char *value)
{
	struct rule *rule = p->rule;

	switch (k) {
	case MODEL:
		rule->model = check_ascii(p, value) ? xstrdup(value) : NULL;
		break;
	case SERIAL:
		rule->serial = check_ascii(p, value) ? xstrdup(value) : NULL;
		break;
	case REVISION:
		rule->revision = check_revision(p, value) ? xstrdup(value) : NULL;
		break;
	case IMAGE:
		rule->image = xstrdup(value);
		break;
	case SHA256:
		rule->sha256 = xstrdup(value);
		if (!image_parse_sha256(rule->sha256))
			fail(p, xasprintf("sha256 takes 64 hex digits, not '%s'", value));
		break;
	case SLOT:
		if (*value >= '1' && *value <= '0' + MAX_SLOTS && !value[1])
			rule->slot = *value - '0';
		else
			fail(p, xasprintf("slot takes 1 to %d, not '%s'", MAX_SLOTS, value));
		break;
	default:
		rule->now = !strcasecmp(value, "now");
		if (!rule->now && strcasecmp(value, "next-reset"))
			fail(p, xasprintf("activate takes next-reset or now, not '%s'", value));
	}
}

static void set_key(struct parser *p, enum key k, char *raw)
{
	char *value;

	if (k == FROM) {
		set_from(p, raw);
		return;
	}
	value = unquote(raw);
	if (!value)
		fail(p, xasprintf("the quotes in '%s' do not enclose its value", key_names[k]));
	else if (!*value)
		fail(p, xasprintf("'%s' has no value", key_names[k]));
	else
		set_value(p, k, value);
}

static int on_pair(void *user, const char *section, const char *name, const char *value)
{
	struct parser *p = user;
	enum key k = 0;
	char *copy;

	while (k < KEY_COUNT && strcasecmp(name, key_names[k]))
		k++;

	if (!p->rule) {
		fail(p, xasprintf("'%s' comes before the first [section]", name));
		p->unbounded = true;
	} else if (k == KEY_COUNT) {
		fail(p, xasprintf("unknown key '%s'; the keys are %s", name,
				  "model revision image sha256 from serial slot activate"));
	} else if (p->seen[k]) {
		fail(p, xasprintf("'%s' was already given on line %u", name, p->seen[k]));
		p->unbounded |= k == MODEL || k == SERIAL;
	} else {
		p->seen[k] = p->line;
		copy = xstrdup(value ?: "");
		set_key(p, k, copy);
		free(copy);
	}
	return 1;
}

/* inih tells of no empty or repeated section, and cuts long labels. */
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

/* Add the sections of one file, given as @len bytes of @data, to @policy. */
void policy_parse(struct policy *policy, const char *file, const char *data, size_t len)
{
	struct parser p = { .policy = policy, .file = file };
	char *text = text_decode(data, len, &p.line), *rest = text, *line;

	if (!text)
		fail(&p, xstrdup("this is not text; save the file as UTF-8"));

	/* Line by line, because inih reports only the first error in its input. */
	while ((line = text_next_line(&rest))) {
		p.line++;
		if (is_comment_or_empty(line))
			continue;
		if (*line == '[')
			parse_heading(&p, line);
		else if (strlen(line) > MAX_LINE)
			fail(&p, xasprintf("the line is longer than %d bytes", MAX_LINE));
		else if (ini_parse_string(line, on_pair, &p))
			fail(&p, xasprintf("'%s' is neither 'key = value' nor '[label]'", line));
	}
	close_rule(&p);
	free(text);
}

static void fail_file(struct policy *policy, const char *file, int err)
{
	struct parser p = { .policy = policy, .file = file };

	fail(&p, xstrdup(file_error(err)));
}

static void load_file(struct policy *policy, const char *file)
{
	int fd = open_regular(AT_FDCWD, file), err = fd;
	char *data = NULL;
	size_t len = 0;

	if (fd >= 0) {
		err = read_all(fd, MAX_FILE_SIZE, &data, &len);
		close(fd);
	}
	if (err)
		fail_file(policy, file, err);
	else
		policy_parse(policy, file, data, len);
	free(data);
}

static int is_policy_name(const struct dirent *entry)
{
	return !fnmatch("*.conf", entry->d_name, FNM_PERIOD | FNM_CASEFOLD);
}

/**
 * policy_load() - read a policy file, or each *.conf in a directory
 * @policy: gets the rules and the errors
 * @path: the file or directory; NULL for %POLICY_DIR, which need not exist
 */
void policy_load(struct policy *policy, const char *path)
{
	const char *dir = path ?: POLICY_DIR;
	struct dirent **names;
	int count = scandir(dir, &names, is_policy_name, alphasort);

	if (count < 0) {
		if (errno == ENOTDIR)
			load_file(policy, dir);
		else if (path || errno != ENOENT)
			fail_file(policy, dir, -errno);
		return;
	}
	for (int i = 0; i < count; i++) {
		char *file = xasprintf("%s/%s", dir, names[i]->d_name);

		load_file(policy, file);
		free(file);
		free(names[i]);
	}
	free(names);
}

void policy_free(struct policy *policy)
{
	for (size_t i = 0; i < policy->count; i++)
		free_rule(&policy->rules[i]);
	for (size_t i = 0; i < policy->error_count; i++)
		free(policy->errors[i]);
	free(policy->rules);
	free(policy->errors);
}
