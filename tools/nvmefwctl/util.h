/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_UTIL_H
#define NVMEFWCTL_UTIL_H

#include <stdbool.h>
#include <stddef.h>

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof(*(a)))
#define PRINTF_LIKE(n)	__attribute__((__format__(__printf__, n, (n) + 1)))

/* Add one zeroed element to a heap array, and give its address. */
#define append(array, count) \
	((__typeof__(array))grow(&(array), &(count), sizeof(*(array))))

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
void *grow(void *arrayp, size_t *count, size_t size);
char *xstrdup(const char *s);
PRINTF_LIKE(1) char *xasprintf(const char *fmt, ...);

int read_all(int fd, size_t limit, char **data, size_t *len);
int write_all(int fd, const void *data, size_t len);
int open_regular(int dir, const char *path);
const char *file_error(int err);

PRINTF_LIKE(1) void say(const char *fmt, ...);
PRINTF_LIKE(1) void complain(const char *fmt, ...);

#endif
