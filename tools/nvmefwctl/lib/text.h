/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_TEXT_H
#define NVMEFWCTL_TEXT_H

#include <stddef.h>

char *text_decode(const char *data, size_t len, unsigned int *bad_line);
char *text_next_line(char **text);
char *text_first_line(const char *path);
char *text_trim(char *s);
bool text_is_ascii(const char *s);
char *text_printable(const char *s);
char *text_escape(const char *s);
char *text_label(const char *s);
char *text_operand(const char *s);

#endif
