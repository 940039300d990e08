/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_INDEX_H
#define NVMEFWCTL_INDEX_H

#include <stddef.h>

/**
 * struct index - finds the elements of an array that have some text as their key; zeroes at first
 * @keys: a tree, with the first and the last position of each key
 * @next: for each position, the next with the same key, or 0
 * @count: the positions so far
 */
struct index {
	void *keys;
	size_t *next;
	size_t count;
};

void index_add(struct index *index, const char *key);
void *index_next(const struct index *index, const char *key, const void *item, const void *array,
		 size_t size);
void index_free(struct index *index);

#define index_for_each(item, array, index, key) \
	for (typeof((array) + 0) item = NULL; \
	     ((item) = index_next(index, key, item, array, sizeof(*(array))));)

#endif
