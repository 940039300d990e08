// SPDX-License-Identifier: GPL-2.0
/* Look up an array's elements by a key, so that a host with thousands of drives stays linear. */

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "lib/index.h"
#include "lib/util.h"

struct node {
	const char *key;
	size_t first, last;
	char text[];
};

static int by_key(const void *a, const void *b)
{
	return strcmp(((const struct node *)a)->key, ((const struct node *)b)->key);
}

static struct node *find(const struct index *index, const char *key)
{
	struct node **found = tfind(&(struct node){ key }, &index->keys, by_key);

	return found ? *found : NULL;
}

/* Give the next element of the array its @key, which is copied. */
void index_add(struct index *index, const char *key)
{
	struct node *node = find(index, key);
	size_t position = index->count;

	append(index->next, index->count);
	if (node) {
		index->next[node->last] = position;
	} else {
		node = must(malloc(sizeof(*node) + strlen(key) + 1));
		node->key = memcpy(node->text, key, strlen(key) + 1);
		node->first = position;
		must(tsearch(node, &index->keys, by_key));
	}
	node->last = position;
}

/* Return: the element with @key that follows @item, or with no @item the first; or NULL. */
void *index_next(const struct index *index, const char *key, const void *item, const void *array,
		 size_t size)
{
	const struct node *node = item ? NULL : find(index, key);
	size_t next = item ? index->next[((const char *)item - (const char *)array) / size] : 0;

	return node || next ? (char *)array + (node ? node->first : next) * size : NULL;
}

void index_free(struct index *index)
{
	tdestroy(index->keys, free);
	free(index->next);
	*index = (struct index){};
}
