// SPDX-License-Identifier: GPL-2.0
/*
 * Parse the line that was written to a request file.
 */
#include <linux/kstrtox.h>
#include <linux/string.h>
#include <linux/stringify.h>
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
	args->refusal = result;
	args->why = why;
	return result;
}

static const char *parse_from(char *list, struct nvme_fw_args *args)
{
	while (list) {
		if (args->nr_from == NVME_FW_MAX_FROM)
			return "from= takes " __stringify(NVME_FW_MAX_FROM) " revisions at most";
		if (!nvme_fw_rev_parse(&args->from[args->nr_from++], strsep(&list, ",")))
			return "from= takes revisions of 1 to 8 characters, with commas between";
	}
	return NULL;
}

static const char *parse_sha256(const char *hex, struct nvme_fw_args *args)
{
	size_t i = 0;

	if (!IS_REACHABLE(CONFIG_CRYPTO_LIB_SHA256))
		return "sha256= needs a kernel with CONFIG_CRYPTO_LIB_SHA256";
	while (i < SHA256_DIGEST_SIZE && nvme_fw_parse_byte(&args->sha256[i], hex + 2 * i))
		i++;
	args->has_sha256 = i == SHA256_DIGEST_SIZE && !hex[2 * i];
	return args->has_sha256 ? NULL : "sha256= takes 64 hexadecimal digits";
}

/* Returns what is wrong with a word before the slot, or NULL. */
static const char *parse_word(char *value, struct nvme_fw_args *args)
{
	const char *key = strsep(&value, "=");

	if (!value) {
		if (args->nowait)
			return "nowait is given twice";
		args->nowait = true;
		return NULL;
	}
	if (!strcmp(key, "to") && !nvme_fw_has_to(args))
		return !strchr(value, ',') && nvme_fw_rev_parse(&args->to, value) ?
		       NULL : "to= takes one revision of 1 to 8 characters";
	if (!strcmp(key, "from") && !args->nr_from)
		return parse_from(value, args);
	if (!strcmp(key, "sha256") && !args->has_sha256)
		return parse_sha256(value, args);
	return "the words before the slot are to=, from=, sha256= and nowait, each at most once";
}

/* Returns why the words do not go with the file or with each other, or NULL. */
static const char *check_words(const struct nvme_fw_verb *verb, const struct nvme_fw_args *args)
{
	if (nvme_fw_has_to(args) && nvme_fw_action_is_boot(verb->action))
		return "a boot partition has no revision for to=";
	if (args->has_sha256 && !verb->image)
		return "sha256= needs an image";
	if (!args->nowait)
		return NULL;
	if (verb->action != NVME_FW_CA_STORE && verb->action != NVME_FW_CA_UPDATE)
		return "nowait is only for store and update";
	if (!nvme_fw_has_to(args))
		return "nowait needs to=";
	/* A path would be opened as the kernel, and not as the writer. */
	return args->image[0] == '/' ? "nowait needs a name under /lib/firmware, not a path" : NULL;
}

/* Take the next word off a line that has no blank at either end. */
static char *next_word(char **line)
{
	char *word = strsep(line, BLANKS);

	if (*line)
		*line += strspn(*line, BLANKS);
	return word;
}

static enum nvme_fw_result parse_target(const struct nvme_fw_verb *verb, const char *word,
					struct nvme_fw_args *args)
{
	bool boot = nvme_fw_action_is_boot(verb->action);

	args->spare = !strcmp(word, "spare");
	if (verb->image && !boot && (args->spare || !strcmp(word, "auto")))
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
 * nvme_fw_parse() - parse "[WORD...] SLOT [IMAGE]"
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
	const char *why;
	char *word;

	/* With its padding, so that two can be compared */
	memset(args, 0, sizeof(*args));

	/* sysfs cuts a longer write here, and a cut name may be another file. */
	if (len >= PAGE_SIZE)
		return refuse(args, NVME_FW_INVALID_REQUEST, "the line is too long");
	if (memchr(line, '\0', len))
		return refuse(args, NVME_FW_INVALID_REQUEST, "the line holds a NUL");
	line = trim(line, len);
	if (strpbrk(line, LINE_ENDS))
		return refuse(args, NVME_FW_INVALID_REQUEST, "more than one line");

	while ((word = next_word(&line)) && (strchr(word, '=') || !strcmp(word, "nowait"))) {
		why = parse_word(word, args);
		if (why)
			return refuse(args, NVME_FW_INVALID_REQUEST, why);
	}
	if (!word)
		return refuse(args, NVME_FW_INVALID_REQUEST, "the slot is missing");
	if (line && !verb->image)
		return refuse(args, NVME_FW_INVALID_REQUEST, "text follows the slot");
	if (!line && verb->image)
		return refuse(args, NVME_FW_INVALID_REQUEST, "a slot and an image are needed");
	if (line && line[0] != '/' && has_dotdot(line))
		return refuse(args, NVME_FW_INVALID_REQUEST,
			      "the firmware loader takes no name with \"..\"");
	args->image = line;
	why = check_words(verb, args);
	if (why)
		return refuse(args, NVME_FW_INVALID_REQUEST, why);
	return parse_target(verb, word, args);
}
