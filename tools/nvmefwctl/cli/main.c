// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl: the command line. */

#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/apply-json.h"
#include "cli/commands.h"
#include "cli/update.h"
#include "drive/drive.h"
#include "drive/image.h"
#include "lib/message.h"

#define DEFAULT_WAIT 120

/* @value names the option's argument, if it takes one. */
static const struct flag {
	const char *name, *value;
	int code;
	const char *summary;
} flags[] = {
	{ "all", NULL, 'a', "Clear everything, even if the state file is damaged" },
	{ "candidate", "DIR", 'C', "See the host as it would be after nvmefwctl install DIR" },
	{ "dry-run", NULL, 'n', "Say what would be done, and change nothing" },
	{ "guids", NULL, 'g', "Also show the GUIDs that cabinets know a drive by; needs root" },
	{ "help", NULL, 'h', "Show this text" },
	{ "json", NULL, 'j', "Print one JSON object" },
	{ "keep", NULL, 'k', "Then note all drives as they are, for the next verify" },
	{ "keep-ids", NULL, 'K', "Keep the serial number and the other unique ids" },
	{ "member", "NAME", 'M', "Take this file out of an archive, a package or a cabinet" },
	{ "now", NULL, 'N', "Activate at once, without a reset" },
	{ "output", "FILE", 'O', "Replace FILE, whole, and print nothing" },
	{ "policy", "PATH", 'P', "Use this file or directory as the policy" },
	{ "queue", "DIR", 'Q', "Take the controllers that are queued in DIR" },
	{ "raw", NULL, 'r', "Send the file as it is, whatever it looks like" },
	{ "retry", "DIR", 'R', "Queue in DIR the controllers that are worth another try" },
	{ "sha256", "HASH", 'H', "Refuse an image with any other hash" },
	{ "slot", "N", 's', "Write to slot N, 1 to 7" },
	{ "state", "DIR", 'S', "Keep the attempts in DIR" },
	{ "trust", "PATH", 'T', "Take only a cabinet that a certificate in PATH has signed" },
	{ "wait", "SECONDS", 'w', "Wait this long for a drive that is absent; the default is 120" },
};

/* @options has the codes of the flags that the command takes. */
static const struct command {
	const char *name;
	enum rc (*run)(const struct options *o);
	const char *options;
	int min_args, max_args;
	const char *synopsis, *summary, *example;
} commands[] = {
	{ "status", cmd_status, "jg", 0, INT_MAX, "[--json] [--guids] [DEVICE...]",
	  "Show slots, revisions, and how to finish a pending activation.", "nvme0" },
	{ "list", cmd_list, "jPCS", 0, INT_MAX,
	  "[--json] [--policy PATH | --candidate DIR] [--state DIR] [DEVICE...]",
	  "Show a line for each drive: its revisions, and where it stands with the policy.",
	  "--policy ./new.conf" },
	{ "metrics", cmd_metrics, "OPS", 0, 0, "[--output FILE] [--policy PATH] [--state DIR]",
	  "Print the same, and halts and missing drives, for Prometheus.",
	  "--output /var/lib/prometheus/node-exporter/nvme-fw.prom" },
	{ "history", cmd_history, "j", 1, 1, "[--json] DEVICE",
	  "Show the drive's own record of commits and activations; needs root.", "nvme0" },
	{ "dump", cmd_dump, "K", 1, 1, "[--keep-ids] DEVICE",
	  "Print what matters to an update, for a rehearsal or a bug report; needs root.",
	  "nvme0 > drive.txt" },
	{ "update", cmd_update, "njsNHMTr", 2, 2,
	  "[--dry-run] [--json] [--slot N] [--now] [--sha256 HASH] [--member NAME] [--trust PATH] [--raw] DEVICE IMAGE",
	  "Write IMAGE to a slot that is not running, for the next reset.",
	  "--dry-run nvme0 ./e2mu300.bin" },
	{ "activate", cmd_activate, "N", 2, 2, "[--now] DEVICE SLOT",
	  "Select what SLOT holds, for the next reset.", "nvme0 2" },
	{ "apply", cmd_apply, "njPCSQR", 0, INT_MAX,
	  "[--dry-run] [--json] [--policy PATH | --candidate DIR] [--state DIR] [--retry DIR] [--queue DIR | DEVICE...]",
	  "Bring drives to the policy in /etc/nvme-fw.d.", "--dry-run --policy ./new.conf" },
	{ "verify", cmd_verify, "njkwPCS", 0, 0,
	  "[--dry-run] [--json] [--keep] [--wait SECONDS] [--policy PATH | --candidate DIR] [--state DIR]",
	  "See that the noted drives are back and well, and halt a revision that did harm.",
	  "--wait 300" },
	{ "inspect", cmd_inspect, "jMTr", 1, 1,
	  "[--json] [--member NAME] [--trust PATH] [--raw] FILE",
	  "Say what FILE is and which drives it fits, and print a policy section for it.",
	  "./ssd-2.1.cab" },
	{ "check", cmd_check, "C", 0, INT_MAX, "[--candidate DIR | PATH...]",
	  "Check policy files and their images, and print them as understood.", "./new.conf" },
	{ "install", cmd_install, "S", 1, 1, "[--state DIR] DIR",
	  "Check DIR/*.conf and the images in DIR/firmware, and make them this host's.", "./new" },
	{ "attempts", cmd_attempts, "jS", 0, 0, "[--json] [--state DIR]",
	  "Show what apply has tried.", "--json" },
	{ "clear", cmd_clear, "aS", 0, INT_MAX, "[--state DIR] --all | DEVICE...",
	  "Forget attempts, so that apply tries again.", "S1234567" },
};

#define DEVICE_HELP "\nDEVICE is a controller, a namespace, a link to one, or a serial number.\n"

static enum rc overview(FILE *to)
{
	fputs("Usage: nvmefwctl COMMAND ...\n\n", to);
	for (const struct command *c = commands; c < commands + ARRAY_SIZE(commands); c++)
		fprintf(to, "  %s %s\n      %s\n", c->name, c->synopsis, c->summary);
	fputs(DEVICE_HELP "See nvmefwctl COMMAND --help, and nvmefwctl(8).\n", to);
	return to == stdout ? RC_OK : RC_USAGE;
}

static enum rc command_help(const struct command *c)
{
	printf("Usage: nvmefwctl %s %s\n\n%s\n\n", c->name, c->synopsis, c->summary);
	for (const struct flag *f = flags; f < flags + ARRAY_SIZE(flags); f++)
		if (f->code == 'h' || strchr(c->options, f->code))
			printf("  --%s %-*s %s\n", f->name, 14 - (int)strlen(f->name),
			       f->value ?: "", f->summary);
	if (strstr(c->synopsis, "DEVICE"))
		fputs(DEVICE_HELP, stdout);
	printf("\nExample: nvmefwctl %s %s\n", c->name, c->example);
	return RC_OK;
}

/* apply and update print their object even if they never run. Return: @rc. */
static enum rc refuse(const struct command *c, const struct options *o, enum rc rc)
{
	if (rc == RC_USAGE)
		complain("usage: nvmefwctl %s %s", c->name, c->synopsis);
	if (c->run == cmd_apply && o->json)
		apply_json_print(&(struct host)HOST_INIT(), o->dry_run, o->messages);
	if (c->run == cmd_update && o->json)
		update_json_print(&(struct order){}, o);
	return rc;
}

/* Return: whether the options go together, and with @argc arguments. */
static bool is_coherent(const struct command *c, const struct options *o, int argc)
{
	if (o->candidate && c->run == cmd_apply && !o->dry_run) {
		complain("a candidate is for a dry run; nvmefwctl install makes it the policy");
		return false;
	}
	if (o->candidate && (o->policy || (c->run == cmd_check && argc)))
		return false;
	if (c->run == cmd_clear && !argc && !o->all)
		return false;
	return argc >= c->min_args && argc <= c->max_args && !(argc && (o->all || o->queue));
}

/* Return: the slot, or 0 after a message. */
int parse_slot(const char *text)
{
	if (*text >= '1' && *text <= '0' + MAX_SLOTS && !text[1])
		return *text - '0';
	complain("a slot is 1 to %d, not '%s'", MAX_SLOTS, text);
	return 0;
}

static bool set_option(struct options *o, int code)
{
	o->all |= code == 'a';
	o->dry_run |= code == 'n';
	o->guids |= code == 'g';
	o->json |= code == 'j';
	o->keep |= code == 'k';
	o->keep_ids |= code == 'K';
	o->now |= code == 'N';
	o->raw |= code == 'r';

	switch (code) {
	case 'M':
		o->member = optarg;
		if (*member_path(optarg))
			break;
		complain("--member takes the name of a file");
		return false;
	case 'C':
		o->candidate = optarg;
		break;
	case 'w':
		o->wait = atoi(optarg);
		if (*optarg && strlen(optarg) < 10 && !optarg[strspn(optarg, "0123456789")])
			break;
		complain("--wait takes a number of seconds, not '%s'", optarg);
		return false;
	case 'T':
		o->trust = optarg;
		break;
	case 'O':
		o->output = optarg;
		break;
	case 'P':
		o->policy = optarg;
		break;
	case 'Q':
		o->queue = optarg;
		break;
	case 'R':
		o->retry = optarg;
		break;
	case 'S':
		o->state = optarg;
		break;
	case 's':
		o->slot = parse_slot(optarg);
		return o->slot;
	case 'H':
		o->sha256 = optarg;
		if (image_parse_sha256(optarg))
			break;
		complain("--sha256 takes 64 hex digits, not '%s'", optarg);
		return false;
	}
	return true;
}

/* Return: whether the option that getopt_long() gave as @code is taken; if not, after a message. */
static bool take_option(const struct command *c, struct options *o, int code, const char *name,
			const char *word)
{
	if (code == ':')
		complain("%s needs a value", word);
	else if (code == '?' && optopt && strncmp(word, "--", 2))
		complain("unknown option -%c", optopt);
	else if (code == '?')
		complain("unknown option %s", word);
	else if (!strchr(c->options, code))
		complain("%s does not take --%s", c->name, name);
	else
		return set_option(o, code);
	return false;
}

static enum rc run(const struct command *c, int argc, char **argv, struct transcript *messages)
{
	struct option long_options[ARRAY_SIZE(flags) + 1] = {};
	struct options o = { .messages = messages, .wait = DEFAULT_WAIT };
	int code, index = 0;
	bool wrong = false;

	for (size_t i = 0; i < ARRAY_SIZE(flags); i++) {
		long_options[i].name = flags[i].name;
		long_options[i].has_arg = flags[i].value ? required_argument : no_argument;
		long_options[i].val = flags[i].code;
	}
	opterr = 0;
	while ((code = getopt_long(argc, argv, ":", long_options, &index)) != -1) {
		if (!wrong && (code == 'h' || (code == '?' && optopt == 'h')))
			return command_help(c);
		/* A --json that comes after the error still gets its object. */
		if (!wrong || (strchr("jn", code) && (c->run == cmd_apply || c->run == cmd_update)))
			wrong |= !take_option(c, &o, code, flags[index].name, argv[optind - 1]);
	}

	o.args = argv + optind;
	if (wrong || !is_coherent(c, &o, argc - optind))
		return refuse(c, &o, RC_USAGE);
	if (o.candidate && candidate_use(o.candidate))
		return refuse(c, &o, RC_CONFIG);
	return c->run(&o);
}

static enum rc dispatch(int argc, char **argv, struct transcript *messages)
{
	if (argc < 2)
		return overview(stderr);
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help"))
		return overview(stdout);
	if (!strcmp(argv[1], "--version")) {
		say("nvmefwctl %s", VERSION);
		return RC_OK;
	}
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(argv[1], commands[i].name))
			return run(&commands[i], argc - 1, argv + 1, messages);
	complain("unknown command '%s'; see nvmefwctl --help", argv[1]);
	return RC_USAGE;
}

int main(int argc, char **argv)
{
	static struct transcript messages;
	enum rc rc;

	messages_keep(&messages);
	rc = dispatch(argc, argv, &messages);
	if (fflush(stdout) || ferror(stdout)) {
		complain("cannot write the output: %s", strerror(errno));
		return rc ?: RC_FAILED;
	}
	return rc;
}
