// SPDX-License-Identifier: GPL-2.0
/* What the objects of --json have in common. Whatever is empty or not known is null. */

#include <stdlib.h>

#include "cli/output.h"
#include "drive/advice.h"
#include "drive/disk.h"
#include "lib/text.h"
#include "lib/util.h"

struct json_object *json_root(void)
{
	struct json_object *root = must(json_object_new_object());

	json_add(root, "version", json_number(JSON_VERSION, true));
	return root;
}

/* @key is a literal. */
void json_add(struct json_object *to, const char *key, struct json_object *value)
{
	json_object_object_add_ex(to, key, value,
				  JSON_C_OBJECT_ADD_KEY_IS_NEW | JSON_C_OBJECT_KEY_IS_CONSTANT);
}

/* JSON is UTF-8, which a file's name need not be. */
struct json_object *json_string(const char *s)
{
	char *text = text_printable(s);
	struct json_object *o = *text ? must(json_object_new_string(text)) : NULL;

	free(text);
	return o;
}

struct json_object *json_number(int64_t n, bool known)
{
	return known ? must(json_object_new_int64(n)) : NULL;
}

/* Frees the @strings. */
struct json_object *json_strings(struct strings strings)
{
	struct json_object *list = must(json_object_new_array());

	for (size_t i = 0; i < strings.count; i++)
		json_object_array_add(list, json_string(strings.at[i]));
	strings_free(&strings);
	return list;
}

/* Return: how to finish the drive's pending activation. */
struct json_object *json_finish(const struct drive *d)
{
	struct json_object *finish;
	struct advice advice;
	struct strings uses;

	if (!drive_is_pending(d))
		return NULL;
	advice = advice_for(d);
	finish = must(json_object_new_object());
	json_add(finish, "action", json_string(advice.action));
	json_add(finish, "command", json_string(advice.command));
	uses = disk_uses(d);
	if (uses.count)
		json_add(finish, "in_use", json_strings(uses));
	return finish;
}

/* Return: one line, which belongs to @root. */
const char *json_text(struct json_object *root)
{
	return must((char *)json_object_to_json_string_ext(root, JSON_C_TO_STRING_NOSLASHESCAPE));
}
