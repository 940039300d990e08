// SPDX-License-Identifier: GPL-2.0
/* Text as editors save it and as drives report it. */

#include <errno.h>
#include <fnmatch.h>
#include <iconv.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text.h"
#include "lib/util.h"

static const struct encoding {
	const char *name;
	size_t width;
	bool big_endian;
} wide[] = {
	{ "UTF-32LE", 4 }, { "UTF-32BE", 4, true }, { "UTF-16LE", 2 }, { "UTF-16BE", 2, true },
};

static uint32_t code_unit(const struct encoding *e, const char *at)
{
	uint32_t unit = 0;

	for (size_t i = 0; i < e->width; i++)
		unit = unit << 8 | (unsigned char)at[e->big_endian ? i : e->width - 1 - i];
	return unit;
}

/* Return: how many of the bytes are ASCII characters in that encoding. */
static size_t ascii_bytes(const struct encoding *e, const char *data, size_t len)
{
	size_t count = 0;

	for (size_t at = 0; at + e->width <= len; at += e->width) {
		uint32_t unit = code_unit(e, data + at);

		count += unit && unit < 0x80 ? e->width : 0;
	}
	return count;
}

/* Return: the name of a 16- or 32-bit encoding, or NULL for a file of bytes. */
static const char *wide_encoding(const char *data, size_t len)
{
	const struct encoding *e, *end = wide + ARRAY_SIZE(wide);

	for (e = wide; e < end; e++)
		if (len >= e->width && code_unit(e, data) == 0xfeff)
			return e->name;
	if (!memchr(data, 0, len))
		return NULL;
	/* Without a mark: most of a policy is ASCII, or else its first character is. */
	for (e = wide; e < end; e++)
		if (ascii_bytes(e, data, len) > len / 2)
			return e->name;
	for (e = wide; e < end; e++)
		if (len >= e->width && ascii_bytes(e, data, e->width))
			return e->name;
	return NULL;
}

static bool is_graphic(unsigned char c)
{
	return c >= 0x20 && c < 0x7f;
}

/* What word processors and web pages put in place of blanks and quotes. */
static void simplify(char *text)
{
	static const struct {
		const char *from;
		char to;
	} plain[] = {
		{ "\ufeff", ' ' }, { "\u00a0", ' ' }, { "\u200b", ' ' }, { "\u202f", ' ' },
		{ "\u3000", ' ' }, { "\x1a", ' ' },
		{ "\u201c", '"' }, { "\u201d", '"' }, { "\u201e", '"' },
		{ "\u2018", '\'' }, { "\u2019", '\'' },
		{ "\r\r\n", '\n' }, { "\r\n", '\n' }, { "\r", '\n' },
	};
	const char *in = text;

	while (*in) {
		size_t step = 1;
		char c = *in;

		for (size_t i = 0; !is_graphic(c) && i < ARRAY_SIZE(plain); i++) {
			if (*in == *plain[i].from &&
			    !strncmp(in, plain[i].from, strlen(plain[i].from))) {
				c = plain[i].to;
				step = strlen(plain[i].from);
				break;
			}
		}
		*text++ = c;
		in += step;
	}
	*text = '\0';
}

/**
 * text_decode() - turn the bytes of a text file into a string with LF line ends
 * @data: the bytes
 * @len: their number
 * @bad_line: on failure, gets the line where they stop being text
 *
 * UTF-16 and UTF-32 become UTF-8. Other bytes stay as they are, so a comment
 * may be in any code page.
 *
 * Return: a string to free, or NULL.
 */
char *text_decode(const char *data, size_t len, unsigned int *bad_line)
{
	const char *encoding = wide_encoding(data, len);
	char *text = must(calloc(2 * len + 1, 1)), *end = text;
	size_t left = len, room = 2 * len;
	bool whole;

	if (encoding) {
		iconv_t cd = iconv_open("UTF-8", encoding);
		char *in = (char *)data;

		if (cd != (iconv_t)-1) {
			iconv(cd, &in, &left, &end, &room);
			iconv_close(cd);
		}
	} else {
		end = mempcpy(text, data, len);
		left = 0;
	}
	whole = !left && text + strlen(text) == end;

	simplify(text);
	if (whole)
		return text;

	*bad_line = 1;
	for (const char *p = text; *p; p++)
		*bad_line += *p == '\n';
	free(text);
	return NULL;
}

/* Cut the next line off *@text. Return: it, trimmed, or NULL at the end. */
char *text_next_line(char **text)
{
	char *line = strsep(text, "\n");

	return line ? text_trim(line) : NULL;
}

/* Return: the first line of a file, trimmed, or empty if there is none; to be freed. */
char *text_first_line(const char *path)
{
	FILE *f = fopen(path, "re");
	char buf[PATH_MAX] = "";

	if (f) {
		if (!fgets(buf, sizeof(buf), f))
			*buf = '\0';
		fclose(f);
	} else {
		must_not_run_out(-errno);
	}
	return xstrdup(text_trim(buf));
}

char *text_trim(char *s)
{
	static const char blanks[] = " \t\n\v\f";
	size_t len;

	s += strspn(s, blanks);
	for (len = strlen(s); len && strchr(blanks, s[len - 1]); len--)
		;
	s[len] = '\0';
	return s;
}

bool text_is_ascii(const char *s)
{
	while (is_graphic(*s))
		s++;
	return !*s;
}

/* Return: the length of the UTF-8 character at @s; 0 for a control or a stray byte. */
static size_t printable_length(const unsigned char *s)
{
	size_t len = *s >= 0xf0 ? 4 : *s >= 0xe0 ? 3 : 2;

	if (*s < 0xc2 || *s > 0xf4)
		return is_graphic(*s);
	for (size_t i = 1; i < len; i++)
		if ((s[i] & 0xc0) != 0x80)
			return 0;
	/* Control codes and forms that are too long; then surrogates and what is past U+10FFFF. */
	if (((*s == 0xc2 || *s == 0xe0) && s[1] < 0xa0) || (*s == 0xf0 && s[1] < 0x90))
		return 0;
	return (*s == 0xed && s[1] >= 0xa0) || (*s == 0xf4 && s[1] >= 0x90) ? 0 : len;
}

static size_t ascii_length(const unsigned char *s)
{
	return is_graphic(*s) && *s != '\\';
}

static char *escape(const char *s, size_t (*keep)(const unsigned char *s))
{
	char *out = must(malloc(4 * strlen(s) + 1)), *end = out;

	while (*s) {
		size_t len = keep((const unsigned char *)s);

		if (len)
			end = mempcpy(end, s, len);
		else
			end += sprintf(end, "\\x%02x", (unsigned char)*s);
		s += len ?: 1;
	}
	*end = '\0';
	return out;
}

/* Return: a copy of @s that is safe on a terminal and stays on one line. */
char *text_printable(const char *s)
{
	return escape(s, printable_length);
}

/* Return: a copy of a drive's string, escaped as the module escapes revisions. */
char *text_escape(const char *s)
{
	return escape(s, ascii_length);
}

/* Return: @s as it goes between the quotes of a Prometheus label. */
char *text_label(const char *s)
{
	char *plain = text_printable(s), *out = must(malloc(2 * strlen(plain) + 1)), *end = out;

	for (s = plain; *s; s++) {
		if (*s == '"' || *s == '\\')
			*end++ = '\\';
		*end++ = *s;
	}
	*end = '\0';
	free(plain);
	return out;
}

/* Return: @s as one operand of a shell command, to be freed. */
char *text_operand(const char *s)
{
	char *word = must(malloc(4 * strlen(s) + sizeof("-- ''")));
	char *end = stpcpy(word, *s == '-' ? "-- " : "");
	const char *quote = fnmatch("+([-A-Za-z0-9+,./:@_])", s, FNM_EXTMATCH) ? "'" : "";

	end = stpcpy(end, quote);
	for (; *s; s++)
		end = stpcpy(end, *s == '\'' ? "'\\''" : (char[]){ *s, '\0' });
	stpcpy(end, quote);
	return word;
}
