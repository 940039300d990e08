/* SPDX-License-Identifier: GPL-2.0 */
#ifndef EMU_UTIL_H
#define EMU_UTIL_H

#include <assert.h>
#include <err.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "NVMe structures are used in place");
static_assert(sizeof(size_t) == 8, "offsets and lengths in commands reach 2^34");

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof(*(a)))
#define BIT(n)		(1ULL << (n))
#define KIB		1024U
#define MIB		(1024U * KIB)
#define __attr(...)	__attribute__((__VA_ARGS__))
#define __printf(f, a)	__attr(format(printf, f, a))

/* Returns @p; a test rig has no use for limping on without memory. */
static inline void *must(void *p)
{
	if (!p)
		errx(1, "out of memory");
	return p;
}

static inline void put_le(void *to, uint64_t value, size_t bytes)
{
	memcpy(to, &value, bytes);
}

static inline uint64_t get_le(const void *from, size_t bytes)
{
	uint64_t value = 0;

	memcpy(&value, from, bytes);
	return value;
}

#endif
