/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_OUTPUT_H
#define NVMEFWCTL_OUTPUT_H

#include <json.h>

#include "drive/drive.h"
#include "lib/list.h"

#define JSON_VERSION 1

struct json_object *json_root(void);
void json_add(struct json_object *to, const char *key, struct json_object *value);
struct json_object *json_string(const char *s);
struct json_object *json_number(int64_t n, bool known);
struct json_object *json_strings(struct strings strings);
struct json_object *json_finish(const struct drive *d);
const char *json_text(struct json_object *root);

#endif
