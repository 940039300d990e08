// SPDX-License-Identifier: GPL-2.0
/*
 * Parse the line that was written to a request file.
 */
#include <linux/kstrtox.h>
#include <linux/string.h>
#include <asm/page.h>

#include "parse.h"

#define BLANKS		" \t"
#define LINE_ENDS	"\r\n"

/* strim() will not do: isspace() takes 0xa0, which ends many UTF-8 letters. */
static char *trim(char *line, size_t len)
{
	while (len && strchr(BLANKS LINE_ENDS, line[len - 1]))
		len--;
	line[len] = '\0';
	return line + strspn(line, BLANKS LINE_ENDS);
}

static bool has_dotdot(const char *name)
{
	for (;;) {
		size_t len = strcspn(name, "/");

		if (len == 2 && name[0] == '.' && name[1] == '.')
			return true;
		if (!name[len])
			return false;
		name += len + 1;
	}
}

static enum nvme_fw_result refuse(struct nvme_fw_args *args, enum nvme_fw_result result,
				  const char *why)
{
	args->why = why;
	return result;
}

static enum nvme_fw_result parse_target(const struct nvme_fw_verb *verb, const char *word,
					struct nvme_fw_args *args)
{
	bool boot = nvme_fw_action_is_boot(verb->action);

	if (verb->image && !boot && !strcmp(word, "auto"))
		return NVME_FW_NONE;
	if (!*word || word[strspn(word, "0123456789")])
		return refuse(args, NVME_FW_INVALID_REQUEST, "the slot is not a number");
	if (kstrtouint(word, 10, &args->target) || args->target > (boot ? 1 : NVME_FW_MAX_SLOTS))
		return refuse(args, NVME_FW_INVALID_SLOT, "the number is out of range");
	if (!args->target && !boot && !verb->image)
		return refuse(args, NVME_FW_INVALID_SLOT, "slot 0 needs an image");
	return NVME_FW_NONE;
}

/**
 * nvme_fw_parse() - parse "SLOT" or "SLOT IMAGE"
 * @verb: the file that was written
 * @line: @len bytes and a NUL; it is changed
 * @len: the size of the write
 * @args: the result
 *
 * Return: NVME_FW_NONE, or the result that refuses the line
 */
enum nvme_fw_result nvme_fw_parse(const struct nvme_fw_verb *verb, char *line, size_t len,
				  struct nvme_fw_args *args)
{
	char *word;

	*args = (struct nvme_fw_args) { };

	/* sysfs cuts a longer write here, and a cut name may be another file. */
	if (len >= PAGE_SIZE)
		return refuse(args, NVME_FW_INVALID_REQUEST, "the line is too long");
	if (memchr(line, '\0', len))
		return refuse(args, NVME_FW_INVALID_REQUEST, "the line holds a NUL");
	line = trim(line, len);
	if (strpbrk(line, LINE_ENDS))
		return refuse(args, NVME_FW_INVALID_REQUEST, "more than one line");

	word = strsep(&line, BLANKS);
	if (line && !verb->image)
		return refuse(args, NVME_FW_INVALID_REQUEST, "text follows the slot");
	if (!line && verb->image)
		return refuse(args, NVME_FW_INVALID_REQUEST, "a slot and an image are needed");
	if (line) {
		args->image = line + strspn(line, BLANKS);
		if (args->image[0] != '/' && has_dotdot(args->image))
			return refuse(args, NVME_FW_INVALID_REQUEST,
				      "the firmware loader takes no name with \"..\"");
	}
	return parse_target(verb, word, args);
}
