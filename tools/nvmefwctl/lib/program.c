// SPDX-License-Identifier: GPL-2.0
/* Run an operator's program as root, if nobody else can have put it there. */

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/program.h"
#include "lib/util.h"

#define MAX_LINKS	40
/* From SIGTERM to SIGKILL */
#define GRACE_SECONDS	5

static char *path_problem(const char *path, int links);

/* @path is the program, or a folder or a link on the way to it. */
static char *part_problem(const char *path, int links)
{
	int folder = strrchr(path, '/') - path;
	char link[PATH_MAX] = "", *to, *problem;
	struct stat st;

	if (lstat(path, &st))
		return xasprintf("%s: %s", path, strerror(errno));
	if (st.st_uid)
		return xasprintf("%s does not belong to root", path);
	if (!S_ISLNK(st.st_mode)) {
		/* In a sticky folder, others cannot replace what is root's. */
		if (!(st.st_mode & 022) || (S_ISDIR(st.st_mode) && st.st_mode & S_ISVTX))
			return NULL;
		return xasprintf("others than root can write to %s", path);
	}

	if (links == MAX_LINKS || readlink(path, link, sizeof(link) - 1) < 0)
		return xasprintf("%s: %s", path, strerror(links == MAX_LINKS ? ELOOP : errno));
	to = *link == '/' ? xstrdup(link) : xasprintf("%.*s/%s", folder, path, link);
	problem = path_problem(to, links + 1);
	free(to);
	return problem;
}

static char *path_problem(const char *path, int links)
{
	char *problem = part_problem("/", links);

	for (const char *end = path; !problem && *end;) {
		char *part;

		end = strchrnul(end + 1, '/');
		part = must(strndup(path, end - path));
		problem = part_problem(part, links);
		free(part);
	}
	return problem;
}

/* Return: why the program at the full @path must not be run, to be freed; or NULL. */
char *program_problem(const char *path)
{
	char *problem = path_problem(path, 0);
	struct stat st;

	if (!problem && (stat(path, &st) || !S_ISREG(st.st_mode) || !(st.st_mode & 0100)))
		return xasprintf("%s is not an executable file", path);
	return problem;
}

/* In a process group of its own, with its output among our messages. Return: 0 or an errno. */
static int spawn(pid_t *pid, const char *path, const struct strings *variables)
{
	posix_spawn_file_actions_t actions;
	char **env = NULL;
	posix_spawnattr_t attr;
	sigset_t none, all;
	size_t count = 0;
	int err;

	for (size_t i = 0; i < variables->count; i++)
		*append(env, count) = variables->at[i];
	for (char **ours = environ; *ours; ours++)
		if (strncmp(*ours, "NVME_FW_", strlen("NVME_FW_")))
			*append(env, count) = *ours;
	*append(env, count) = NULL;

	sigemptyset(&none);
	sigfillset(&all);
	posix_spawnattr_init(&attr);
	posix_spawnattr_setsigmask(&attr, &none);
	posix_spawnattr_setsigdefault(&attr, &all);
	posix_spawnattr_setflags(&attr, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK |
					POSIX_SPAWN_SETSIGDEF);
	posix_spawn_file_actions_init(&actions);
	err = posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) ?:
	      posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO) ?:
	      posix_spawn(pid, path, &actions, &attr, (char *[]){ (char *)path, NULL }, env);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attr);
	free(env);
	return err;
}

/* Return: whether it has ended. It is left to be reaped, so its number stays its own. */
static bool has_ended(pid_t pid)
{
	siginfo_t info = {};

	return waitid(P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT) || info.si_pid;
}

/**
 * program_run() - run a program with no shell and no argument, and wait for it
 * @path: its full path
 * @variables: "NAME=value", in place of any NVME_FW_* of ours
 * @seconds: its time limit, after which all of its process group is ended
 * @pause: waits a moment, and returns whether to end it early
 * @killed: set if it did not get to its own end, and so may have done half of its work
 *
 * Return: NULL if it exited with 0; else what happened, to be freed.
 */
char *program_run(const char *path, const struct strings *variables, int seconds,
		  bool (*pause)(void), bool *killed)
{
	double end = seconds_now() + seconds;
	char *problem = program_problem(path);
	bool canceled = false;
	int err, status = 0;
	pid_t pid;

	if (problem)
		return problem;
	/* Whoever started us may have had the status thrown away. */
	signal(SIGCHLD, SIG_DFL);
	fflush(stdout);
	err = spawn(&pid, path, variables);
	if (err)
		return xasprintf("cannot run %s: %s", path, strerror(err));

	while (!canceled && !has_ended(pid) && seconds_now() < end)
		canceled = pause();
	if (!has_ended(pid)) {
		*killed = true;
		kill(-pid, SIGTERM);
		for (end = seconds_now() + GRACE_SECONDS; !has_ended(pid) && seconds_now() < end;)
			pause();
		kill(-pid, SIGKILL);
		/* One that is stuck on a dead disk must not take us with it. */
		if (waitpid(pid, &status, WNOHANG) == pid && canceled && !status)
			return NULL;
		return canceled ? xasprintf("%s was canceled", path) :
				  xasprintf("%s did not end within %d s", path, seconds);
	}
	if (waitpid(pid, &status, 0) < 0)
		return xasprintf("cannot wait for %s: %s", path, strerror(errno));
	*killed = WIFSIGNALED(status);
	if (*killed)
		return xasprintf("%s was killed by signal %d", path, WTERMSIG(status));
	return status ? xasprintf("%s exited with %d", path, WEXITSTATUS(status)) : NULL;
}
