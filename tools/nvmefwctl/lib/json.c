// SPDX-License-Identifier: GPL-2.0
/* Make and read JSON. Whatever is empty or not known is null, and null reads as empty. */

#include <stdlib.h>

#include "lib/json.h"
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

/* This empties @messages. */
void json_add_messages(struct json_object *to, struct transcript *messages)
{
	json_add(to, "errors", json_strings(messages->errors));
	json_add(to, "warnings", json_strings(messages->warnings));
	*messages = (struct transcript){};
}

/* Return: a new object at the end of @list. */
struct json_object *json_append_object(struct json_object *list)
{
	struct json_object *o = must(json_object_new_object());

	json_object_array_add(list, o);
	return o;
}

/* Return: the member, or NULL if it has another type. */
static struct json_object *get(struct json_object *o, const char *key, enum json_type type)
{
	struct json_object *value = json_object_object_get(o, key);

	return json_object_is_type(value, type) ? value : NULL;
}

const char *json_get_text(struct json_object *o, const char *key)
{
	return json_object_get_string(get(o, key, json_type_string)) ?: "";
}

int64_t json_get_number(struct json_object *o, const char *key)
{
	return json_object_get_int64(get(o, key, json_type_int));
}

bool json_get_flag(struct json_object *o, const char *key)
{
	return json_object_get_boolean(get(o, key, json_type_boolean));
}

struct json_object *json_get_list(struct json_object *o, const char *key)
{
	return get(o, key, json_type_array);
}

size_t json_length(struct json_object *list)
{
	return list ? json_object_array_length(list) : 0;
}

/* Return: the item at @index, which moves on; or NULL at the end. */
struct json_object *json_next(struct json_object *list, size_t *index)
{
	size_t i = (*index)++;

	return i < json_length(list) ? json_object_array_get_idx(list, i) : NULL;
}

/* Return: one line, which belongs to @root. */
const char *json_text(struct json_object *root)
{
	return must((char *)json_object_to_json_string_ext(root, JSON_C_TO_STRING_NOSLASHESCAPE));
}
