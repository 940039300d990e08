// SPDX-License-Identifier: GPL-2.0
/* Lines for people: results, warnings and errors. Only the main thread prints. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/message.h"
#include "lib/text.h"

static struct transcript *transcript;
static bool aside;

/* From now on, put a copy of each warning and error in @to; or in nothing, if that is NULL. */
void messages_keep(struct transcript *to)
{
	transcript = to;
}

/* Leave standard output to a program: results go to standard error too. */
void messages_stand_aside(void)
{
	aside = true;
}

static bool stderr_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat st;
	char id[48];

	if (!stream || fstat(STDERR_FILENO, &st))
		return false;
	snprintf(id, sizeof(id), "%llu:%llu", (unsigned long long)st.st_dev,
		 (unsigned long long)st.st_ino);
	return !strcmp(id, stream);
}

/* No file name or label can forge a second line or drive the terminal. */
static void print_line(FILE *to, const char *prefix, struct strings *kept, const char *fmt,
		       va_list ap)
{
	char *raw = xvasprintf(fmt, ap);
	char *line = text_printable(raw);

	fprintf(to, "%s%s\n", prefix, line);
	if (kept)
		strings_add(kept, line);
	else
		free(line);
	free(raw);
}

/* One line of results. */
void say(const char *fmt, ...)
{
	va_list ap;

	va_start(ap, fmt);
	print_line(aside ? stderr : stdout, "", NULL, fmt, ap);
	va_end(ap);
}

/* One line about a risk, which leaves the exit code alone. */
void caution(const char *fmt, ...)
{
	va_list ap;

	fflush(stdout);
	va_start(ap, fmt);
	print_line(stderr, stderr_is_journal() ? "<4>warning: " : "nvmefwctl: warning: ",
		   transcript ? &transcript->warnings : NULL, fmt, ap);
	va_end(ap);
}

/* One line about a failure. The journal takes "<3>" as the priority err. */
void complain(const char *fmt, ...)
{
	va_list ap;

	fflush(stdout);
	va_start(ap, fmt);
	print_line(stderr, stderr_is_journal() ? "<3>" : "nvmefwctl: ",
		   transcript ? &transcript->errors : NULL, fmt, ap);
	va_end(ap);
}
