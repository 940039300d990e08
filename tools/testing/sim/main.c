// SPDX-License-Identifier: GPL-2.0
/* The simulator's command line. */
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "sim.h"

static const char usage[] =
	"usage: sim check SEED COUNT     check that many histories, up to the first that fails\n"
	"       sim print SEED COUNT     print them, with what came of each step\n"
	"       sim calm SEED COUNT      the same for histories that a guest can replay\n"
	"       sim replay < FILE        the same for the steps in FILE\n"
	"       sim serve COMMAND...     be the host of a command, which may use:\n"
	"       sim step STEP...         take one step";

static unsigned long runs;

static void add_files(struct text *log)
{
	static const char *const files[] = {
		"fw/running_revision", "fw/pending_reset", "fw/active_slot", "fw/slot_after_reset",
		"fw/slot1", "fw/slot2", "fw/slot3",
	};

	for_each_port(p) {
		if (!p->act)
			continue;
		text_add(log, "= drive %td", p - ports);
		for (size_t i = 0; i < ARRAY_SIZE(files); i++)
			for (typeof(*p->files) *f = p->files; *f->name; f++)
				if (f->value && !strcmp(f->name, files[i]))
					text_add(log, " %s=%s", f->name + strlen("fw/"), f->value);
		text_add(log, "\n");
	}
}

/* Take the steps, with what came of them in @log. Return: whether the promises were kept. */
static bool play(char *steps, struct text *log)
{
	for (char *line; !broken.len && (line = strsep(&steps, "\n"));) {
		if (strchr("#=", *line))
			continue;
		text_add(log, "%s\n", line);
		step(line, log);
		if (log->len > 3 && !strncmp(line, "emu ", 4))
			log->data[log->len -= strlen("ok\n")] = '\0';
		if (strncmp(line, "run ", 4) && strcmp(line, "predict"))
			continue;
		runs += *line == 'r';
		add_files(log);
	}
	for (char *line = broken.data, *end; broken.len && (end = strchr(line, '\n'));
	     line = end + 1)
		text_add(log, "# BROKEN: %.*s\n", (int)(end - line), line);
	return !broken.len;
}

static int play_seeds(unsigned int seed, unsigned int count, bool print, bool calm)
{
	struct timespec start, end;
	bool kept = true;

	clock_gettime(CLOCK_MONOTONIC, &start);
	for (unsigned int i = 0; i < count && (kept || print); i++) {
		struct text steps = {}, log = {};
		bool fine;

		promises_start();
		history_make(&steps, seed + i, calm);
		fine = play(steps.data, &log);
		if (print || !fine)
			printf("# seed %u\n%s", seed + i, log.data);
		kept &= fine;
		free(steps.data);
		free(log.data);
	}
	clock_gettime(CLOCK_MONOTONIC, &end);
	if (kept && !print)
		printf("%u histories, %lu runs of the tool, %.0f a second\n", count, runs,
		       runs / (end.tv_sec - start.tv_sec + (end.tv_nsec - start.tv_nsec) / 1e9));
	return !kept;
}

static int replay(void)
{
	struct text log = {};
	char *steps = NULL;
	size_t size = 0;
	bool kept;

	if (getdelim(&steps, &size, '\0', stdin) <= 0)
		errx(2, "no steps on standard input");
	kept = play(steps, &log);
	fputs(log.data ?: "", stdout);
	return !kept;
}

static int serve_command(char **command)
{
	pid_t pid = fork();
	int status;

	if (!pid) {
		execvp(*command, command);
		err(127, "%s", *command);
	}
	return serve(pid, &status) ? status : 124;
}

static int send_step(char **words)
{
	struct call call = { CALL_STEP };
	struct answer answer;

	for (size_t len = 0; *words && len < sizeof(call.text); words++)
		len += snprintf(call.text + len, sizeof(call.text) - len, "%s%s", len ? " " : "",
				*words);
	call_simulator(call, &answer);
	fputs(answer.data, stdout);
	return !!answer.result;
}

int main(int argc, char **argv)
{
	const char *mode = argc > 1 ? argv[1] : "";

	if (!strcmp(mode, "step"))
		return send_step(argv + 2);
	if (!list_has("check print calm replay serve", ' ', mode))
		errx(2, "%s", usage);
	linux_start();
	write_file(PROGRAMS "/before", "\n");
	write_file(PROGRAMS "/after", "\n");
	if (chmod(PROGRAMS "/before", 0755) || chmod(PROGRAMS "/after", 0755) || !serve(0, NULL))
		err(99, "cannot set the host up");

	if (!strcmp(mode, "replay"))
		return replay();
	if (!strcmp(mode, "serve") && argc > 2)
		return serve_command(argv + 2);
	if (argc != 4)
		errx(2, "%s", usage);
	return play_seeds(atoi(argv[2]), atoi(argv[3]), strcmp(mode, "check"),
			  !strcmp(mode, "calm"));
}
