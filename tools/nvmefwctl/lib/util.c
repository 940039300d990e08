// SPDX-License-Identifier: GPL-2.0
/* Memory and files. */

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "lib/util.h"

/**
 * rc_worst() - choose the exit code for a run with several outcomes
 * @a: one outcome
 * @b: another
 *
 * Return: the one that needs attention sooner.
 */
enum rc rc_worst(enum rc a, enum rc b)
{
	static const enum rc order[] = {
		RC_FAILED, RC_CANCELED, RC_USAGE, RC_CONFIG, RC_NO_DEVICE, RC_BUSY,
	};

	for (size_t i = 0; i < ARRAY_SIZE(order); i++)
		if (a == order[i] || b == order[i])
			return order[i];
	return RC_OK;
}

/* Exiting is safe at any point: the state file is written ahead of each attempt. */
void *must(void *p)
{
	if (!p) {
		fputs("nvmefwctl: out of memory\n", stderr);
		exit(RC_FAILED);
	}
	return p;
}

static int give_up(const char *path, int err)
{
	if (err == ENOENT || err == ENOTDIR)
		return 0;
	fprintf(stderr, "nvmefwctl: cannot read %s: %s\n", path, strerror(err));
	exit(RC_FAILED);
}

/* Return: @err, of opening a file, unless it would make a drive seem to be gone when it is not. */
int must_not_run_out(int err)
{
	if (err == -EMFILE || err == -ENFILE || err == -ENOMEM)
		give_up("the drives' files", -err);
	return err;
}

/* As glob(), but a directory that exists and cannot be read is not taken for an empty one. */
void glob_all(const char *pattern, int flags, glob_t *paths)
{
	*paths = (glob_t){};
	if (glob(pattern, flags, give_up, paths) == GLOB_NOSPACE)
		must(NULL);
}

void *grow(void *arrayp, size_t *count, size_t size)
{
	char *array;

	memcpy(&array, arrayp, sizeof(array));
	/* The capacity is the next power of two. */
	if (!(*count & (*count - 1)))
		array = must(reallocarray(array, *count ? 2 * *count : 1, size));
	memcpy(arrayp, &array, sizeof(array));
	return memset(array + (*count)++ * size, 0, size);
}

char *xstrdup(const char *s)
{
	return must(strdup(s));
}

char *xvasprintf(const char *fmt, va_list ap)
{
	char *s;

	return must(vasprintf(&s, fmt, ap) < 0 ? NULL : s);
}

char *xasprintf(const char *fmt, ...)
{
	va_list ap;
	char *s;

	va_start(ap, fmt);
	s = xvasprintf(fmt, ap);
	va_end(ap);
	return s;
}

/* Return: the time on a clock that nobody sets. */
double seconds_now(void)
{
	struct timespec t;

	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec / 1e9;
}

/**
 * read_all() - read a file to its end
 * @fd: the file
 * @limit: the most bytes to accept
 * @data: gets the bytes and a final NUL, to be freed by the caller
 * @len: gets their number
 *
 * Return: 0, or a negative errno; -EFBIG over @limit.
 */
int read_all(int fd, size_t limit, char **data, size_t *len)
{
	char *buf = must(malloc(limit + 1));
	ssize_t n;

	for (*len = 0; *len <= limit; *len += n) {
		n = read(fd, buf + *len, limit + 1 - *len);
		if (n < 0) {
			n = -errno;
			free(buf);
			return n;
		}
		if (!n) {
			buf[*len] = '\0';
			*data = buf;
			return 0;
		}
	}
	free(buf);
	return -EFBIG;
}

int write_all(int fd, const void *data, size_t len)
{
	for (size_t done = 0; done < len;) {
		ssize_t n = write(fd, (const char *)data + done, len - done);

		if (n < 0)
			return -errno;
		done += n;
	}
	return 0;
}

/* Write a file that anyone may read to stable storage. Return: 0 or a negative errno. */
int write_synced(int dir, const char *name, const void *data, size_t len)
{
	int fd = openat(dir, name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
	int err;

	if (fd < 0)
		return -errno;
	err = fchmod(fd, 0644) ? -errno : write_all(fd, data, len);
	if (!err && fsync(fd))
		err = -errno;
	close(fd);
	return err;
}

/* Put such a file in its place, for good. Return: 0 or a negative errno. */
int rename_synced(int dir, const char *from, const char *to)
{
	return renameat(dir, from, dir, to) || fsync(dir) ? -errno : 0;
}

/**
 * replace_whole() - write a file that anyone may read, and nobody sees half of
 * @path: the file, which must be a regular one if it exists
 * @data: its new content
 * @len: the length of that
 *
 * Others may be able to write to the folder, so the temporary name is not one to guess.
 *
 * Return: 0, or a negative errno for file_error().
 */
int replace_whole(const char *path, const void *data, size_t len)
{
	struct stat st;
	char *temporary;
	int fd, err;

	if (!lstat(path, &st) && !S_ISREG(st.st_mode))
		return S_ISDIR(st.st_mode) ? -EISDIR : -EBADFD;
	temporary = xasprintf("%s.XXXXXX", path);
	fd = mkostemp(temporary, O_CLOEXEC);
	if (fd < 0) {
		err = -errno;
	} else {
		err = fchmod(fd, 0644) ? -errno : write_all(fd, data, len);
		if (close(fd) && !err)
			err = -errno;
		if (!err && rename(temporary, path))
			err = -errno;
		if (err)
			unlink(temporary);
	}
	free(temporary);
	return err;
}

/**
 * open_regular() - open a file for reading, if it is a regular one
 * @dir: what a relative @path starts from
 * @path: the file
 *
 * Merely opening a FIFO or a device can block or have effects.
 *
 * Return: a descriptor, or a negative errno for file_error().
 */
int open_regular(int dir, const char *path)
{
	struct stat st;
	int fd;

	if (fstatat(dir, path, &st, 0))
		return -errno;
	if (!S_ISREG(st.st_mode))
		return S_ISDIR(st.st_mode) ? -EISDIR : -EBADFD;
	fd = openat(dir, path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	return fd < 0 ? -errno : fd;
}

const char *file_error(int err)
{
	return err == -EBADFD ? "Not a regular file" : strerror(-err);
}
