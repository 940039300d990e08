/* SPDX-License-Identifier: GPL-2.0 */
#ifndef EMU_TEXT_H
#define EMU_TEXT_H

#include "lib/util.h"

/* A growing string; all zeroes is the empty one. */
struct text {
	char *data;
	size_t len;
	size_t room;
};

__printf(2, 3) void text_add(struct text *text, const char *fmt, ...);
__printf(2, 3) int text_error(struct text *text, const char *fmt, ...);
void text_add_field(struct text *text, const char *field, size_t size);

bool parse_field(const char *word, char *field, size_t size);
size_t parse_hex(const char *word, uint8_t *bytes, size_t room);
bool parse_number(const char *word, uint32_t max, uint32_t *value);
bool parse_choice(const char *word, const char *const *choices, uint32_t *value);
const char *value_of(const char *word, const char *key);
bool list_has(const char *list, char separator, const char *item);

#endif
