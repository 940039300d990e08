// SPDX-License-Identifier: GPL-2.0
/*
 * Preloaded into nvmefwctl on a stand-in host, whose /sys is plain files. A
 * write to fw/ runs the stand-in's "request", whose exit status is the errno.
 */

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* Return: 0 or a negative errno. */
static int hand_over(char *path, char *line)
{
	char program[] = "/standin/bin/request";
	int status;
	pid_t pid;

	if (posix_spawn(&pid, program, NULL, NULL, (char *[]){ program, path, line, NULL },
			(char *[]){ NULL }) ||
	    waitpid(pid, &status, 0) < 0 || !WIFEXITED(status))
		return -EIO;
	return -WEXITSTATUS(status);
}

ssize_t write(int fd, const void *data, size_t len)
{
	char link[32], path[PATH_MAX] = "";

	snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
	if (readlink(link, path, sizeof(path) - 1) < 0 || fnmatch("/sys/*/fw/*", path, 0))
		return syscall(SYS_write, fd, data, len);
	errno = -hand_over(path, strndupa(data, len));
	return errno ? -1 : (ssize_t)len;
}

/* If the test asks for it, the power fails just after an image has taken its place. */
int renameat(int from_dir, const char *from, int to_dir, const char *to)
{
	int err = renameat2(from_dir, from, to_dir, to, 0);

	if (!err && !fnmatch("*.bin", to, 0) && !access("/standin/cut", F_OK))
		_exit(9);
	return err;
}

int rename(const char *from, const char *to)
{
	return renameat(AT_FDCWD, from, AT_FDCWD, to);
}
