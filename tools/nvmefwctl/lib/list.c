// SPDX-License-Identifier: GPL-2.0
/* Lists of strings. */

#include <stdlib.h>
#include <string.h>

#include "lib/list.h"
#include "lib/util.h"

/* The list takes @s over. */
void strings_add(struct strings *list, char *s)
{
	*append(list->at, list->count) = s;
}

/* Add a copy of @s, unless the list has it. */
void strings_add_once(struct strings *list, const char *s)
{
	if (!strings_have(list, s))
		strings_add(list, xstrdup(s));
}

/* Return: the @words, which have blanks between them. */
struct strings strings_split(const char *words)
{
	struct strings list = {};

	while (*(words += strspn(words, " "))) {
		size_t len = strcspn(words, " ");

		strings_add(&list, must(strndup(words, len)));
		words += len;
	}
	return list;
}

bool strings_have(const struct strings *list, const char *s)
{
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->at[i], s))
			return true;
	return false;
}

/* Return: all of them as one string, to be freed. */
char *strings_join(const struct strings *list, const char *between)
{
	size_t size = 1;
	char *text, *end;

	for (size_t i = 0; i < list->count; i++)
		size += strlen(between) + strlen(list->at[i]);
	text = must(calloc(size, 1));
	end = text;
	for (size_t i = 0; i < list->count; i++)
		end = stpcpy(stpcpy(end, i ? between : ""), list->at[i]);
	return text;
}

/* Leaves the list empty and usable. */
void strings_free(struct strings *list)
{
	while (list->count)
		free(list->at[--list->count]);
	free(list->at);
	list->at = NULL;
}
