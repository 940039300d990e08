// SPDX-License-Identifier: GPL-2.0
/*
 * Read a small XML document into a tree, with expat. Wherever an element is
 * asked for something it may be NULL, and what is absent reads as empty.
 */

#include <expat.h>
#include <stdlib.h>
#include <string.h>

#include "lib/library.h"
#include "lib/text.h"
#include "lib/util.h"
#include "package/xml.h"

#define MAX_BYTES	(1024 * 1024)
#define MAX_DEPTH	32
#define MAX_ELEMENTS	16384

static struct import imports[] = {
	IMPORT(XML_ErrorString),
	IMPORT(XML_GetCurrentLineNumber),
	IMPORT(XML_GetErrorCode),
	IMPORT(XML_Parse),
	IMPORT(XML_ParserCreate),
	IMPORT(XML_ParserFree),
	IMPORT(XML_SetCharacterDataHandler),
	IMPORT(XML_SetElementHandler),
	IMPORT(XML_SetStartDoctypeDeclHandler),
	IMPORT(XML_SetUserData),
	IMPORT(XML_StopParser),
	{}
};

/**
 * struct builder - a tree that is being read
 * @parser: expat's handle
 * @root: the tree
 * @open: the element in hand
 * @link: where the next element goes
 * @depth: how many are open
 * @count: how many there are
 * @text_len: for each depth, the bytes of text so far
 * @error: why the reading was stopped
 */
struct builder {
	XML_Parser parser;
	struct element *root, *open, **link;
	size_t depth, count;
	size_t text_len[MAX_DEPTH + 1];
	char *error;
};

/* Expat may call a few more handlers after this. */
static void stop(struct builder *b, char *why)
{
	b->error = why;
	call(XML_StopParser, b->parser, XML_FALSE);
}

static void on_start(void *arg, const char *name, const char **attributes)
{
	struct builder *b = arg;
	struct element *e;

	if (!b->error && b->depth == MAX_DEPTH)
		stop(b, xasprintf("is over the limit of %d levels of XML", MAX_DEPTH));
	if (!b->error && b->count++ == MAX_ELEMENTS)
		stop(b, xasprintf("is over the limit of %d XML elements", MAX_ELEMENTS));
	if (b->error)
		return;

	e = must(calloc(1, sizeof(*e)));
	e->name = xstrdup(name);
	while (*attributes)
		strings_add(&e->attributes, xstrdup(*attributes++));
	e->parent = b->open;
	*b->link = e;
	b->link = &e->child;
	b->open = e;
	b->text_len[++b->depth] = 0;
}

static void on_text(void *arg, const char *text, int len)
{
	struct builder *b = arg;

	for (int i = 0; !b->error && i < len; i++)
		*append(b->open->text, b->text_len[b->depth]) = text[i];
}

static void on_end(void *arg, const char *name)
{
	struct builder *b = arg;
	struct element *e = b->open;
	const char *trimmed;

	if (b->error)
		return;
	on_text(b, "", 1);
	trimmed = text_trim(e->text);
	memmove(e->text, trimmed, strlen(trimmed) + 1);
	b->link = &e->next;
	b->open = e->parent;
	b->depth--;
}

/* With no definitions there is no entity to fetch, and none that could multiply. */
static void on_doctype(void *arg, const char *name, const char *system, const char *public,
		       int has_definitions)
{
	if (system || public || has_definitions)
		stop(arg, xstrdup("has a DTD, which could define entities and is not read"));
}

static bool starts_with(const char *at, const char *end, const char *prefix)
{
	return (size_t)(end - at) >= strlen(prefix) && !memcmp(at, prefix, strlen(prefix));
}

static char *find(char *at, char *end, const char *text)
{
	return memmem(at, end - at, text, strlen(text)) ?: end;
}

static void blank(char *at, const char *end)
{
	for (; at < end; at++)
		if (*at != '\n')
			*at = ' ';
}

/*
 * fwupd reads neither comments nor the declaration, so vendors ship files that XML forbids:
 * with -- in a comment, with a comment first, or with the wrong encoding. Empty both.
 *
 * Return: the encoding, or NULL for expat to tell UTF-8 from UTF-16.
 */
static const char *forgive(char *at, char *end)
{
	bool marked = starts_with(at, end, "\xef\xbb\xbf"), latin = false;
	char *close;

	for (; (at = find(at, end, "<")) < end; at = close) {
		close = at + 1;
		if (starts_with(at, end, "<![CDATA[")) {
			close = find(at, end, "]]>");
		} else if (starts_with(at, end, "<!--")) {
			close = find(at + strlen("<!"), end, "-->");
			blank(at + strlen("<!--"), close);
		} else if (starts_with(at, end, "<?xml")) {
			close = find(at, end, "?>");
			latin |= find(at, close, "8859-1") < close;
			/* That leaves an instruction to a program called x. */
			blank(at + strlen("<?x"), close);
		} else if (starts_with(at, end, "<?")) {
			close = find(at, end, "?>");
		}
	}
	return latin && !marked ? "ISO-8859-1" : NULL;
}

/**
 * xml_parse() - read a document
 * @file: its bytes, in UTF-8, UTF-16 or Latin-1
 * @root: gets the tree, or NULL
 *
 * Return: NULL, or an error that goes on from the file's name; to be freed.
 */
char *xml_parse(struct bytes file, struct element **root)
{
	struct builder b = { .link = &b.root, .error = library_load("libexpat.so.1", imports) };
	char *text;

	*root = NULL;
	if (b.error)
		return b.error;
	if (file.len > MAX_BYTES)
		return xasprintf("is over the limit of %d bytes of XML", MAX_BYTES);
	text = must(malloc(file.len + 1));
	if (file.len)
		memcpy(text, file.at, file.len);

	b.parser = must(call(XML_ParserCreate, forgive(text, text + file.len)));
	call(XML_SetUserData, b.parser, &b);
	call(XML_SetElementHandler, b.parser, on_start, on_end);
	call(XML_SetCharacterDataHandler, b.parser, on_text);
	call(XML_SetStartDoctypeDeclHandler, b.parser, on_doctype);
	if (!call(XML_Parse, b.parser, text, file.len, XML_TRUE) && !b.error)
		b.error = xasprintf("has an error in line %lu: %s",
				    call(XML_GetCurrentLineNumber, b.parser),
				    call(XML_ErrorString, call(XML_GetErrorCode, b.parser)));
	call(XML_ParserFree, b.parser);
	free(text);

	if (b.error)
		xml_free(b.root);
	else
		*root = b.root;
	return b.error;
}

/* A @name of NULL stands for any. */
static const struct element *first_named(const struct element *e, const char *name)
{
	while (e && name && strcmp(e->name, name))
		e = e->next;
	return e;
}

const struct element *xml_child(const struct element *in, const char *name)
{
	return in ? first_named(in->child, name) : NULL;
}

const struct element *xml_next(const struct element *e, const char *name)
{
	return first_named(e->next, name);
}

/* Return: the first child called @name whose @attribute has this @value, or NULL. */
const struct element *xml_find(const struct element *in, const char *name, const char *attribute,
			       const char *value)
{
	for_each_element(e, in, name)
		if (!strcmp(xml_attribute(e, attribute), value))
			return e;
	return NULL;
}

const char *xml_attribute(const struct element *e, const char *name)
{
	for (size_t i = 0; e && i < e->attributes.count; i += 2)
		if (!strcmp(e->attributes.at[i], name))
			return e->attributes.at[i + 1];
	return "";
}

const char *xml_text(const struct element *e)
{
	return e ? e->text : "";
}

void xml_free(struct element *root)
{
	while (root) {
		struct element *e = root;

		root = e->next;
		xml_free(e->child);
		strings_free(&e->attributes);
		free(e->name);
		free(e->text);
		free(e);
	}
}
