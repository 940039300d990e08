/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_UTIL_H
#define NVMEFWCTL_UTIL_H

#include <glob.h>
#include <stdarg.h>
#include <stddef.h>

#if !defined(__clang__) && __GNUC__ < 16
#error "nvmefwctl needs GCC 16 or later; name it with CC="
#endif

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof(*(a)))
#define __attr(...)	__attribute__((__VA_ARGS__))
#define __printf(a, b)	__attr(format(printf, a, b))

/* Add one zeroed element to a heap array, and give its address. */
#define append(array, count) ({					\
	auto arrayp_ = &(array);				\
	(typeof(*arrayp_))grow(arrayp_, &(count), sizeof(**arrayp_));	\
})

/* The exit codes of nvmefwctl(8). */
enum rc {
	RC_OK		= 0,
	RC_FAILED	= 1,
	RC_USAGE	= 2,
	RC_CONFIG	= 3,
	RC_NO_DEVICE	= 4,
	RC_BUSY		= 5,
	RC_CANCELED	= 130,
};

enum rc rc_worst(enum rc a, enum rc b);

void *must(void *p);
int must_not_run_out(int err);
void *grow(void *arrayp, size_t *count, size_t size);
char *xstrdup(const char *s);
__printf(1, 0) char *xvasprintf(const char *fmt, va_list ap);
__printf(1, 2) char *xasprintf(const char *fmt, ...);

double seconds_now(void);

void glob_all(const char *pattern, int flags, glob_t *paths);
int read_all(int fd, size_t limit, char **data, size_t *len);
int write_all(int fd, const void *data, size_t len);
int write_synced(int dir, const char *name, const void *data, size_t len);
int rename_synced(int dir, const char *from, const char *to);
int replace_whole(const char *path, const void *data, size_t len);
int open_regular(int dir, const char *path);
const char *file_error(int err);

#endif
