/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_GLOB_H
#define NVMEFWCTL_GLOB_H

#include "lib/list.h"

/* A list of places in some array. Its owner frees @at. */
struct ids {
	size_t *at, count;
};

/* Many globs, each with an id. All zeroes is an empty index. It keeps no copy of a glob. */
struct glob_index {
	struct glob_node *nodes;
	struct glob_entry *entries;
	size_t node_count, entry_count, searches;
};

bool glob_fits(const char *glob, const char *text);
bool globs_fit(const struct strings *globs, const char *text);

void ids_add(struct ids *ids, size_t id);
void ids_sort(struct ids *ids);
bool ids_have(const struct ids *ids, size_t id);

void glob_index_add(struct glob_index *index, const char *glob, size_t id);
void glob_index_add_literal(struct glob_index *index, const char *text, size_t id);
struct ids glob_index_find(struct glob_index *index, const char *text);
void glob_index_free(struct glob_index *index);

#endif
