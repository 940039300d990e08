// SPDX-License-Identifier: GPL-2.0
/*
 * Match globs, singly or thousands at a time. The index is a trie, which only
 * rules globs out; fnmatch() has the last word on the rest.
 */

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "lib/util.h"
#include "policy/glob.h"

/* The trie takes the rest of a longer glob for a '*'. */
#define MAX_DEPTH 64

enum { ANY_CHARACTER = -1, ANY_TEXT = -2 };

/**
 * struct glob_node - a place in the trie. Links are array indices, with 0 for none.
 * @symbol: what leads here: a character, %ANY_CHARACTER or %ANY_TEXT
 * @child: the first node below this
 * @sibling: the next node beside it
 * @entry: the first glob that ends here
 * @search: the last search that came here
 */
struct glob_node {
	int symbol;
	unsigned int child, sibling, entry;
	size_t search;
};

struct glob_entry {
	const char *glob;
	size_t id;
	unsigned int next;
	bool literal;
};

bool glob_fits(const char *glob, const char *text)
{
	/* fnmatch() is slow, and the plain text before and after a first '*' rules most out. */
	for (; *glob != '*' && *glob != '?' && *glob != '['; glob++, text++)
		if (*glob != *text || !*glob)
			return *glob == *text;
	if (*glob == '*' && !memmem(text, strlen(text), glob + 1, strcspn(glob + 1, "*?[")))
		return false;
	/* A backslash is part of \xNN. */
	return !fnmatch(glob, text, FNM_NOESCAPE);
}

bool globs_fit(const struct strings *globs, const char *text)
{
	for (size_t i = 0; i < globs->count; i++)
		if (glob_fits(globs->at[i], text))
			return true;
	return false;
}

void ids_add(struct ids *ids, size_t id)
{
	*append(ids->at, ids->count) = id;
}

static int by_id(const void *a, const void *b)
{
	const size_t *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

/* Put them in order, each once. */
void ids_sort(struct ids *ids)
{
	size_t kept = 1;

	if (ids->count < 2)
		return;
	qsort(ids->at, ids->count, sizeof(*ids->at), by_id);
	for (size_t i = 1; i < ids->count; i++)
		if (ids->at[i] != ids->at[kept - 1])
			ids->at[kept++] = ids->at[i];
	ids->count = kept;
}

/* @ids must be in order. */
bool ids_have(const struct ids *ids, size_t id)
{
	return ids->count && bsearch(&id, ids->at, ids->count, sizeof(id), by_id);
}

/* Take the next part off *@glob. Return: a symbol that fits at least what that part does. */
static int next_symbol(const char **glob)
{
	const char *s = (*glob)++;

	if (*s != '[')
		return *s == '*' ? ANY_TEXT : *s == '?' ? ANY_CHARACTER : (unsigned char)*s;

	s += 1 + strspn(s + 1, "!^");
	*glob = s + strcspn(s, "[]");
	if (*glob > s && **glob == ']') {
		++*glob;
		return ANY_CHARACTER;
	}
	/* Only fnmatch() knows where such as []a] and [[:digit:]] end. */
	*glob = "";
	return ANY_TEXT;
}

/* Return: the node that @symbol leads to from @parent, which is made if need be. */
static unsigned int descend(struct glob_index *index, unsigned int parent, int symbol)
{
	unsigned int first = index->nodes[parent].child;

	for (unsigned int n = first; n; n = index->nodes[n].sibling)
		if (index->nodes[n].symbol == symbol)
			return n;
	*append(index->nodes, index->node_count) = (struct glob_node){ symbol, .sibling = first };
	index->nodes[parent].child = index->node_count - 1;
	return index->node_count - 1;
}

static void add(struct glob_index *index, struct glob_entry entry)
{
	const char *s = entry.glob;
	unsigned int n = 0;

	if (!index->node_count) {
		append(index->nodes, index->node_count);
		append(index->entries, index->entry_count);
	}
	for (int depth = 0; *s && depth < MAX_DEPTH; depth++)
		n = descend(index, n, entry.literal ? (unsigned char)*s++ : next_symbol(&s));
	if (*s)
		n = descend(index, n, ANY_TEXT);
	entry.next = index->nodes[n].entry;
	index->nodes[n].entry = index->entry_count;
	*append(index->entries, index->entry_count) = entry;
}

void glob_index_add(struct glob_index *index, const char *glob, size_t id)
{
	add(index, (struct glob_entry){ glob, id });
}

/* Add a @text that fits only itself, whatever characters it has. */
void glob_index_add_literal(struct glob_index *index, const char *text, size_t id)
{
	add(index, (struct glob_entry){ text, id, .literal = true });
}

/* Go on from the node @n, with what is left of @text at @rest. */
static void walk(struct glob_index *index, unsigned int n, const char *text, const char *rest,
		 struct ids *found)
{
	for (unsigned int e = *rest ? 0 : index->nodes[n].entry; e; e = index->entries[e].next) {
		const struct glob_entry *entry = &index->entries[e];

		if (entry->literal ? !strcmp(entry->glob, text) : glob_fits(entry->glob, text))
			ids_add(found, entry->id);
	}

	for (n = index->nodes[n].child; n; n = index->nodes[n].sibling) {
		struct glob_node *node = &index->nodes[n];

		if (node->symbol != ANY_TEXT) {
			if (*rest && (node->symbol == ANY_CHARACTER ||
				      node->symbol == (unsigned char)*rest))
				walk(index, n, text, rest + 1, found);
		} else if (node->search != index->searches) {
			/* The first visit has the most text left, so it covers any later one. */
			node->search = index->searches;
			for (size_t skip = 0, len = strlen(rest); skip <= len; skip++)
				walk(index, n, text, rest + skip, found);
		}
	}
}

/* Return: the ids of the globs that fit @text, in order. */
struct ids glob_index_find(struct glob_index *index, const char *text)
{
	struct ids found = {};

	index->searches++;
	if (index->node_count)
		walk(index, 0, text, text, &found);
	ids_sort(&found);
	return found;
}

void glob_index_free(struct glob_index *index)
{
	free(index->nodes);
	free(index->entries);
}
