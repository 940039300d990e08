/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_JSON_ANSWER_H
#define NVMEFWCTL_JSON_ANSWER_H

#include "lib/json.h"

void json_answer_begin(struct json_object *if_canceled);
void json_answer(struct json_object *root);

#endif
