/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_JSON_H
#define NVMEFWCTL_JSON_H

#include <json.h>

#include "lib/message.h"

#define JSON_VERSION 1

struct json_object *json_root(void);
void json_add(struct json_object *to, const char *key, struct json_object *value);
struct json_object *json_string(const char *s);
struct json_object *json_number(int64_t n, bool known);
struct json_object *json_strings(struct strings strings);
void json_add_messages(struct json_object *to, struct transcript *messages);
struct json_object *json_append_object(struct json_object *list);
const char *json_text(struct json_object *root);

const char *json_get_text(struct json_object *o, const char *key);
int64_t json_get_number(struct json_object *o, const char *key);
bool json_get_flag(struct json_object *o, const char *key);
struct json_object *json_get_list(struct json_object *o, const char *key);
size_t json_length(struct json_object *list);
struct json_object *json_next(struct json_object *list, size_t *index);

/* For a list of objects, or for NULL */
#define json_for_each(item, list) \
	for (void *item##_index = &(size_t){ 0 }, *(item); \
	     ((item) = json_next(list, item##_index));)

#endif
