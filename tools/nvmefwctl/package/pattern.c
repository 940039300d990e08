// SPDX-License-Identifier: GPL-2.0
/* The patterns in a cabinet, in the dialects that fwupd has from GLib. */

#define PCRE2_CODE_UNIT_WIDTH 8

#include <fnmatch.h>
#include <pcre2.h>
#include <stdlib.h>
#include <string.h>

#include "lib/library.h"
#include "lib/util.h"
#include "package/pattern.h"

#define MAX_STEPS 10000

static struct import imports[] = {
	IMPORT(pcre2_code_free),
	IMPORT(pcre2_compile),
	IMPORT(pcre2_match),
	IMPORT(pcre2_match_context_create),
	IMPORT(pcre2_match_context_free),
	IMPORT(pcre2_match_data_create),
	IMPORT(pcre2_match_data_free),
	IMPORT(pcre2_set_match_limit),
	{}
};

/* Return: NULL, with the answer in @found; or what is wrong with the pattern, to be freed. */
char *pattern_regex(const char *pattern, const char *text, bool *found)
{
	char *error = library_load("libpcre2-8.so.0", imports);
	pcre2_match_context *context;
	pcre2_match_data *data;
	pcre2_code *code;
	PCRE2_SIZE offset;
	int status;

	if (error)
		return error;
	code = call(pcre2_compile, (PCRE2_SPTR)pattern, strlen(pattern), 0, &status, &offset, NULL);
	if (!code)
		return xstrdup("is no regular expression");
	context = must(call(pcre2_match_context_create, NULL));
	data = must(call(pcre2_match_data_create, 1, NULL));
	call(pcre2_set_match_limit, context, MAX_STEPS);
	status = call(pcre2_match, code, (PCRE2_SPTR)text, strlen(text), 0, 0, data, context);
	call(pcre2_match_data_free, data);
	call(pcre2_match_context_free, context);
	call(pcre2_code_free, code);

	*found = status >= 0;
	if (status < 0 && status != PCRE2_ERROR_NOMATCH)
		return xasprintf("is over the limit of %d steps", MAX_STEPS);
	return NULL;
}

/* Only * and ? are special. */
bool pattern_glob(const char *pattern, const char *text)
{
	char *glob = must(calloc(2 * strlen(pattern) + 1, 1)), *to = glob;
	bool fits;

	for (; *pattern; pattern++) {
		if (*pattern == '[' || *pattern == '\\')
			*to++ = '\\';
		*to++ = *pattern;
	}
	fits = !fnmatch(glob, text, 0);
	free(glob);
	return fits;
}
