// SPDX-License-Identifier: GPL-2.0
/* Building and parsing the words of the control protocol and of image headers. */
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

#include "lib/text.h"

static __printf(2, 0) void text_vadd(struct text *text, const char *fmt, va_list args)
{
	char *piece;
	int len = vasprintf(&piece, fmt, args);

	must(len < 0 ? NULL : piece);
	if (text->len + len >= text->room) {
		text->room = 2 * (text->len + len + 1);
		text->data = must(realloc(text->data, text->room));
	}
	memcpy(text->data + text->len, piece, len + 1);
	text->len += len;
	free(piece);
}

void text_add(struct text *text, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	text_vadd(text, fmt, args);
	va_end(args);
}

/* Ends a reply with its cause, and returns -1 for the caller to pass on. */
int text_error(struct text *text, const char *fmt, ...)
{
	va_list args;

	text_add(text, "error ");
	va_start(args, fmt);
	text_vadd(text, fmt, args);
	va_end(args);
	text_add(text, "\n");
	return -1;
}

/* Adds a padded NVMe string, without the padding and with odd bytes as \xNN. */
void text_add_field(struct text *text, const char *field, size_t size)
{
	while (size && (field[size - 1] == ' ' || !field[size - 1]))
		size--;
	for (size_t i = 0; i < size; i++) {
		unsigned char c = field[i];

		text_add(text, isprint(c) && c != '\\' ? "%c" : "\\x%02x", c);
	}
}

/* The reverse of text_add_field(). An empty word gives zeroes, as in an empty slot. */
bool parse_field(const char *word, char *field, size_t size)
{
	char bytes[64];
	size_t len = 0;

	memset(bytes, *word ? ' ' : 0, sizeof(bytes));
	while (*word) {
		if (len == MIN(size, sizeof(bytes)))
			return false;
		if (*word != '\\') {
			bytes[len++] = *word++;
			continue;
		}
		if (word[1] != 'x' || !isxdigit((unsigned char)word[2]) ||
		    !isxdigit((unsigned char)word[3]))
			return false;
		bytes[len++] = strtoul((char []){ word[2], word[3], 0 }, NULL, 16);
		word += 4;
	}
	memcpy(field, bytes, size);
	return true;
}

/* Returns how many bytes @word spells; 0 if it has anything else, or more than @room. */
size_t parse_hex(const char *word, uint8_t *bytes, size_t room)
{
	size_t digits = strspn(word, "0123456789abcdefABCDEF");

	if (word[digits] || digits % 2 || digits / 2 > room)
		return 0;
	for (; *word; word += 2)
		*bytes++ = strtoul((char []){ word[0], word[1], 0 }, NULL, 16);
	return digits / 2;
}

bool parse_number(const char *word, uint32_t max, uint32_t *value)
{
	unsigned long long number;
	char *end;

	if (!isdigit((unsigned char)*word))
		return false;
	number = strtoull(word, &end, strncmp(word, "0x", 2) ? 10 : 16);
	if (*end || number > max)
		return false;
	*value = number;
	return true;
}

/* Finds the index of @word in @choices, which ends with NULL. */
bool parse_choice(const char *word, const char *const *choices, uint32_t *value)
{
	for (uint32_t i = 0; choices[i]; i++) {
		if (!strcmp(word, choices[i])) {
			*value = i;
			return true;
		}
	}
	return false;
}

/* Returns the value if @word is "@key=value", or NULL. */
const char *value_of(const char *word, const char *key)
{
	size_t len = strlen(key);

	return !strncmp(word, key, len) && word[len] == '=' ? word + len + 1 : NULL;
}

bool list_has(const char *list, char separator, const char *item)
{
	size_t len = strlen(item);

	for (;;) {
		const char *end = strchrnul(list, separator);

		if ((size_t)(end - list) == len && !memcmp(list, item, len))
			return true;
		if (!*end)
			return false;
		list = end + 1;
	}
}
