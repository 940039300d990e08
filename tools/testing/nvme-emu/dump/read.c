// SPDX-License-Identifier: GPL-2.0
/* Reading a dump, which may have come inside a mail, quoted or indented. */
#include <stdarg.h>
#include <stdio.h>

#include "drive/drive.h"
#include "dump/dump.h"

#define HEADING		"nvme-fw dump "
#define FORMAT		"1"
#define MAX_BYTES	MIB

static const char *const page_names[] = { "identify", "slots", "health", "sanitize", NULL };

struct reader {
	const char *path;
	unsigned int line;	/* 0: the whole file is meant */
	struct text summed;
	struct dump dump;
};

static __attr(noreturn) __printf(2, 3) void refuse(const struct reader *r, const char *fmt, ...)
{
	va_list args;

	fprintf(stderr, r->line ? "%s:%u: " : "%s: ", r->path, r->line);
	va_start(args, fmt);
	vfprintf(stderr, fmt, args);
	va_end(args);
	fputc('\n', stderr);
	exit(1);
}

/*
 * A dump is printable ASCII. Whatever else a mailer or an editor has added counts as a blank, and
 * so is never echoed. Without its zeroes, UTF-16 is as good.
 */
static char *load(const struct reader *r)
{
	static char text[MAX_BYTES + 1];
	FILE *file = fopen(r->path, "re");
	size_t size = file ? fread(text, 1, sizeof(text), file) : 0, len = 0;

	if (!file || ferror(file))
		refuse(r, "%m");
	fclose(file);
	if (size > MAX_BYTES)
		refuse(r, "not a dump: it is over %u bytes", MAX_BYTES);
	for (size_t i = 0; i < size; i++) {
		char c = text[i];

		if (c == '\r' && !memchr(text + i, '\n', MIN(size - i, 5)))
			c = '\n';
		if (c)
			text[len++] = c == '\n' || (c > ' ' && c <= '~') ? c : ' ';
	}
	text[len] = '\0';
	return text;
}

/* Returns the next line that is not empty, unquoted and with single blanks; or NULL. */
static char *next_line(struct reader *r, char **text)
{
	char *line, *to;

	do {
		line = strsep(text, "\n");
		if (!line)
			return NULL;
		r->line++;
		line += strspn(line, "> ");
	} while (!*line);

	to = line;
	for (const char *from = line; *from; from++)
		if (*from != ' ' || (from[1] && from[1] != ' '))
			*to++ = *from;
	*to = '\0';
	return line;
}

/* Returns the format that the next heading names, or NULL. */
static const char *find_heading(struct reader *r, char **text)
{
	const char *line;

	while ((line = next_line(r, text))) {
		if (strncmp(line, HEADING, strlen(HEADING)))
			continue;
		/* A mail's subject may begin with the same words. */
		line += strlen(HEADING);
		if (!line[strspn(line, "0123456789")])
			return line;
	}
	return NULL;
}

static bool take_row(struct page *page, char *value)
{
	const char *where = strsep(&value, " ");
	uint32_t at;

	page->present = true;
	if (value && !strcmp(where, "refused"))
		return parse_number(value, ST_CODE_MASK, &page->refusal) && page->refusal;
	return value && parse_number(where, PAGE_BYTES - 1, &at) &&
	       parse_hex(value, page->bytes + at, PAGE_BYTES - at);
}

static bool take_pci(uint32_t *ids, char *value)
{
	for (unsigned int i = 0; i < PCI_ID_COUNT; i++)
		if (!value || !parse_number(strsep(&value, " "),
					    i == PCI_REVISION ? UINT8_MAX : UINT16_MAX, &ids[i]))
			return false;
	return !value && ids[PCI_VENDOR] && ids[PCI_VENDOR] != UINT16_MAX;
}

static bool take(struct dump *dump, const char *key, char *value)
{
	uint32_t page;

	if (parse_choice(key, page_names, &page))
		return take_row(&dump->pages[page], value);
	if (!strcmp(key, "pci"))
		return take_pci(dump->pci, value);
	if (!strcmp(key, "lowest_revision"))
		return parse_field(value, dump->lowest_revision, REVISION_BYTES);
	if (!strcmp(key, "security_version")) {
		uint64_t version = strtoull(value, &value, 10);

		dump->has_ocp = true;
		dump->security_version = MIN(version, UINT32_MAX);
		return !*value;
	}

	if (!strcmp(key, "fw/subsystem_reset_supported"))
		dump->lacks_nssrs = !strcmp(value, "0");
	else if (!strcmp(key, "fw/boot_active"))
		dump->has_boot = parse_number(value, 1, &dump->boot_active);
	else if (!strcmp(key, "fw/pending_reset") && list_has("conventional,subsystem", ',', value))
		parse_choice(value, needs_names, &dump->needs);
	/* The rest is for people. */
	return !strncmp(key, "fw/", 3) ||
	       list_has("model,revision,ids,kernel,machine,module,tool,transport", ',', key);
}

static void check_sum(const struct reader *r, const char *value)
{
	char sum[16];

	sprintf(sum, "%u", image_cksum((const uint8_t *)r->summed.data, r->summed.len));
	if (value && strcmp(value, sum))
		refuse(r, "the dump is damaged: a line was lost or changed. %s",
		       "If you edited it, delete the number after 'end'.");
}

static void read_lines(struct reader *r, char **text)
{
	char *line;

	text_add(&r->summed, "nvme-fwdump" FORMAT);
	while ((line = next_line(r, text))) {
		const char *key = strsep(&line, " ");

		if (!strcmp(key, "end")) {
			check_sum(r, line);
			return;
		}
		text_add(&r->summed, "%s", key);
		for (const char *c = line; c && *c; c++)
			if (*c != ' ')
				text_add(&r->summed, "%c", *c);
		if (!line || !take(&r->dump, key, line))
			refuse(r, "the dump is damaged: cannot read this '%.32s' line", key);
	}
	r->line = 0;
	refuse(r, "the dump is cut short: it has no 'end' line");
}

/* Exits with the cause if the file holds anything but one whole dump. */
const struct dump *dump_read(const char *path)
{
	static struct reader r;
	const struct page *pages = r.dump.pages;
	const char *format;
	char *text;

	r.path = path;
	text = load(&r);
	format = find_heading(&r, &text);
	if (!format) {
		r.line = 0;
		refuse(&r, "not a dump: no line says '" HEADING FORMAT "'; make one with %s",
		       "nvmefwctl dump DEVICE");
	}
	if (strcmp(format, FORMAT))
		refuse(&r, "the dump has format %.9s, and this release reads only " FORMAT, format);
	read_lines(&r, &text);
	if (find_heading(&r, &text))
		refuse(&r, "a second dump begins here; give each a file of its own");

	r.line = 0;
	for (unsigned int i = 0; i < PAGE_SANITIZE; i++)
		if (!pages[i].present || (i == PAGE_IDENTIFY && pages[i].refusal))
			refuse(&r, "the dump is damaged: it has no '%s' data", page_names[i]);
	return &r.dump;
}
