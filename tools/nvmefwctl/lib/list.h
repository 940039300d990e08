/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_LIST_H
#define NVMEFWCTL_LIST_H

#include <stddef.h>

/* A list that owns its strings. */
struct strings {
	char **at;
	size_t count;
};

void strings_add(struct strings *list, char *s);
void strings_add_once(struct strings *list, const char *s);
struct strings strings_split(const char *words);
bool strings_have(const struct strings *list, const char *s);
char *strings_join(const struct strings *list, const char *between);
void strings_free(struct strings *list);

#endif
