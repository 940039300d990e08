// SPDX-License-Identifier: GPL-2.0
/* The syntax of a value in a policy: quotes, comments, and lists as people write them. */

#include <stdlib.h>
#include <string.h>

#include "drive/drive.h"
#include "lib/text.h"
#include "lib/util.h"
#include "policy/value.h"

#define BLANKS	" \t"
#define QUOTES	"\"'"
#define STRAYS	";,\\"

static const char *const separators[] = {
	[FORM_SINGLE] = "",
	[FORM_PATH] = "",
	[FORM_TEXT] = "",
	[FORM_MODELS] = "",
	[FORM_REVISIONS] = ",;" BLANKS,
	[FORM_SERIALS] = ",;",
};

static bool is_in(char c, const char *set)
{
	return c && strchr(set, c);
}

static char last(const char *s)
{
	return *s ? s[strlen(s) - 1] : '\0';
}

/* Keep the first of several messages. */
static void note(char **first, char *text)
{
	if (*first)
		free(text);
	else
		*first = text;
}

static char *needless(const struct value *v, char c)
{
	return xasprintf("'%s' ends in a stray '%c'; %s", v->key, c,
			 c == '\\' ? "a value cannot go on in the next line" : "remove it");
}

/* Return: the quote that closes one at @s, or NULL. */
static char *closing_quote(const char *s)
{
	return is_in(*s, QUOTES) ? strchr(s + 1, *s) : NULL;
}

/* Return: the bracket that closes one at @s, or NULL. */
static char *closing_bracket(const char *s)
{
	int depth = 0;

	if (*s != '[')
		return NULL;
	for (; *s; s++) {
		s = closing_quote(s) ?: s;
		depth += (*s == '[') - (*s == ']');
		if (!depth)
			return (char *)s;
	}
	return NULL;
}

/* Unlike the globs [AB]123* and [AB]1[23], a list is all in one pair of brackets. */
static bool is_bracketed(const char *s)
{
	const char *end = closing_bracket(s);

	return end && !end[1];
}

/* Return: whether a comment starts at @s, right after a closing quote. */
static bool comment_follows_quote(struct value *v, const char *s)
{
	if (*s != ';' || !s[1] || !*separators[v->form])
		return is_in(*s, "#;");
	if (is_in(s[1 + strspn(s + 1, BLANKS)], QUOTES))
		return false;
	note(&v->warning, xasprintf("in '%s', '%.40s' is taken for a comment", v->key, s));
	return true;
}

/* Return: where the comment in @text starts, or its end. */
static char *find_comment(struct value *v, char *text)
{
	bool item_starts = true;
	char *s;

	for (s = text; *s; s++) {
		if (item_starts && closing_quote(s)) {
			s = closing_quote(s);
			if (comment_follows_quote(v, s + 1))
				return s + 1;
			continue;
		}
		if (is_in(*s, "#;") && (s > text ? is_in(s[-1], BLANKS) :
						   *s == '#' || v->form != FORM_PATH))
			break;
		if (*s == '#' && item_starts && v->form == FORM_REVISIONS)
			break;
		item_starts = is_in(*s, separators[v->form]) ||
			      (item_starts && is_in(*s, "[" BLANKS));
	}
	return s;
}

/* Return: whether the stray mark at @s, the end of the list @text, spoils no item. */
static bool is_harmless(const struct value *v, const char *text, const char *s)
{
	/* If the list does go on, its next line is an error. */
	if (*s == '\\' && v->form == FORM_REVISIONS && s > text)
		s--;
	return is_in(*s, separators[v->form]);
}

/* Return: @text without its comment, or a stray mark at its end. */
static char *cut_tail(struct value *v, char *text)
{
	char *comment = find_comment(v, text);

	if (!strcmp(comment, ";"))
		note(&v->warning, needless(v, ';'));
	*comment = '\0';

	text = text_trim(text);
	if (v->form == FORM_PATH && !is_in(*text, QUOTES))
		return text;
	for (; is_in(last(text), STRAYS); text = text_trim(text)) {
		char *mark = text + strlen(text) - 1;

		note(is_harmless(v, text, mark) ? &v->warning : &v->error, needless(v, *mark));
		*mark = '\0';
	}
	return text;
}

/* Return: what is inside the quotes, if they enclose all of @text; else NULL. */
static char *unquote(char *text)
{
	char *end = closing_quote(text);

	if (!end || end[1])
		return NULL;
	*end = '\0';
	return text_trim(text + 1);
}

static void bad_quotes(struct value *v)
{
	note(&v->error, xasprintf("the quotes in '%s' do not enclose its value", v->key));
}

/* Unlike the glob [AB] */
static bool looks_like_list(const char *s)
{
	return is_bracketed(s) && strpbrk(s, "," QUOTES);
}

/* Prose has semicolons and quotes of its own. */
static void read_text(struct value *v, char *text)
{
	char *start = text_trim(text), *end = closing_quote(start);

	if (end && is_in(end[1 + strspn(end + 1, BLANKS)] ?: '#', "#;")) {
		*end = '\0';
		start = text_trim(start + 1);
	} else if (strstr(start, " #")) {
		*strstr(start, " #") = '\0';
	}
	if (*start)
		strings_add(&v->items, xstrdup(text_trim(start)));
}

/* Return: whether @s has what was likely meant to start a comment. A glob's [; ] was not. */
static bool has_tight_comment(const struct value *v, const char *s)
{
	for (; *s && strncmp(s, "; ", 2); s++)
		s = v->form == FORM_MODELS ? closing_bracket(s) ?: s : s;
	return *s;
}

static void read_single(struct value *v, char *text)
{
	char *inner = unquote(text), *rest;

	if (inner) {
		text = inner;
	} else if (is_in(*text, QUOTES) || last(text) == '"') {
		bad_quotes(v);
		return;
	} else if (v->form == FORM_PATH) {
		/* If it is a slip, the file will not be found. */
		if (has_tight_comment(v, text) || is_in(last(text), STRAYS))
			note(&v->warning, xasprintf("all of '%.200s' is taken for the name; %s",
						    text, "if that is right, put it in quotes"));
	} else if (has_tight_comment(v, text)) {
		note(&v->error, xasprintf("'%s' has a ';' in it; %s", v->key,
					  "put a blank before a comment, or quote the value"));
		rest = text;
		text = strsep(&rest, ";");
	}
	if (looks_like_list(text))
		note(&v->warning, xasprintf("'%s' takes one value, not a list", v->key));
	else if (v->form == FORM_MODELS && !inner && strchr(text, ','))
		note(&v->warning, xasprintf("'%.40s' is taken for one model; %s", text,
					    "write several as [one, two], or put it in quotes"));
	if (*text)
		strings_add(&v->items, xstrdup(text));
}

/* Return: the end of the unquoted item at @s. A glob's brackets keep it together. */
static char *item_end(const struct value *v, char *s)
{
	for (; *s && !is_in(*s, separators[v->form]); s++)
		s = closing_bracket(s) ?: s;
	return s;
}

/* Such an item is what is left of a list in a form that we do not know. */
static bool is_debris(const struct value *v, const char *item)
{
	return strpbrk(item, QUOTES) || !strchr(item, '[') != !strchr(item, ']') ||
	       (v->form == FORM_REVISIONS && strpbrk(item, BLANKS));
}

static void split(struct value *v, char *s)
{
	bool bracketed = is_bracketed(s);

	if (bracketed) {
		s[strlen(s) - 1] = '\0';
		s++;
	}
	for (bool first = !bracketed; *(s += strspn(s, ",;" BLANKS)); first = false) {
		bool quoted = is_in(*s, QUOTES), odd_serial;
		char *end = quoted ? closing_quote(s) : item_end(v, s), *item = s + quoted;

		if (!end) {
			note(&v->error, xasprintf("a quote in '%s' is not closed", v->key));
			return;
		}
		/* One serial number on its own may have any character in it. */
		odd_serial = v->form == FORM_SERIALS && first && !*end && last(item) != '"';
		s = end + !!*end;
		*end = '\0';
		item = text_trim(item);
		if (!*item || (!quoted && !odd_serial && is_debris(v, item)))
			note(&v->error, xasprintf("cannot read '%.40s' in '%s'; %s", item, v->key,
						  "write a list as: one, two"));
		strings_add(&v->items, xstrdup(item));
	}
}

/* Templates quote a whole list as readily as one item. */
static bool is_quoted_list(const struct value *v, const char *inner)
{
	if (is_bracketed(inner))
		return true;
	if (v->form == FORM_REVISIONS)
		return strpbrk(inner, "," BLANKS);
	return strstr(inner, ", ") || strstr(inner, "; ");
}

/* A ';' may also be a part of a revision. */
static void keep_unsplit(struct value *v, const char *s)
{
	for (size_t len; (len = strcspn(s += strspn(s, "," BLANKS), "," BLANKS)); s += len)
		if (memchr(s, ';', len))
			strings_add(&v->unsplit, must(strndup(s, len)));
}

static void read_list(struct value *v, char *text)
{
	char *inner = unquote(text);

	v->whole = xstrdup(inner ?: text);
	if (!inner && v->form == FORM_SERIALS && is_in(*text, QUOTES) && !closing_quote(text)) {
		bad_quotes(v);
	} else if (inner && !is_quoted_list(v, inner)) {
		if (*inner)
			strings_add(&v->items, xstrdup(inner));
	} else {
		/* It may also be one revision with a blank in it. */
		if (inner && v->form == FORM_REVISIONS && strlen(inner) <= REVISION_BYTES &&
		    text_is_ascii(inner) && !is_bracketed(inner))
			strings_add(&v->items, xstrdup(inner));
		if (v->form == FORM_REVISIONS)
			keep_unsplit(v, v->whole);
		split(v, inner ?: text);
	}
}

/* Return: whether all of @s is a list, but for a quote, a stray mark or a comment after it. */
static bool starts_with_list(const char *s)
{
	const char *end = closing_bracket(s), *mark = strpbrk(s, "," QUOTES);

	return end && mark && mark < end &&
	       is_in(end[1 + strspn(end + 1, BLANKS)] ?: '#', "#;," QUOTES);
}

/**
 * value_read() - take a value apart
 * @v: has its key and form; gets the rest, with at least one item or an error
 * @text: the line after the '=', which is changed
 */
void value_read(struct value *v, char *text)
{
	const char *start = text + strspn(text, BLANKS);

	if (v->form == FORM_MODELS && starts_with_list(start + is_in(*start, QUOTES)))
		v->form = FORM_SERIALS;
	if (v->form == FORM_TEXT)
		read_text(v, text);
	else if (*separators[v->form])
		read_list(v, cut_tail(v, text));
	else
		read_single(v, cut_tail(v, text));
	if (!v->items.count)
		note(&v->error, xasprintf("'%s' has no value", v->key));
}

static bool needs_quotes(const char *item, enum form form)
{
	if (form == FORM_TEXT)
		return is_in(*item, QUOTES) || strstr(item, " #");
	return strpbrk(item, form == FORM_MODELS ? "," : separators[form]) ||
	       is_in(*item, "#;" QUOTES) ||
	       is_in(last(item), STRAYS "\"") || strstr(item, " ;") || strstr(item, "; ");
}

/* Return: the @items as a policy would give them, to be freed. */
char *value_write(const struct strings *items, enum form form)
{
	bool bracketed = form == FORM_MODELS && items->count > 1;
	struct strings written = {};
	char *list, *text;

	form = bracketed ? FORM_SERIALS : form;
	for (size_t i = 0; i < items->count; i++) {
		const char *item = items->at[i];
		const char *quote = !needs_quotes(item, form) ? "" : strchr(item, '"') ? "'" : "\"";

		strings_add(&written, xasprintf("%s%s%s", quote, item, quote));
	}
	list = strings_join(&written, form == FORM_SERIALS ? ", " : " ");
	text = xasprintf(bracketed ? "[%s]" : "%s", list);
	free(list);
	strings_free(&written);
	return text;
}

void value_free(struct value *v)
{
	strings_free(&v->items);
	strings_free(&v->unsplit);
	free(v->whole);
	free(v->error);
	free(v->warning);
}
