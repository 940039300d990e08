/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_UNPACK_H
#define NVMEFWCTL_UNPACK_H

#include "lib/digest.h"
#include "package/kind.h"

#define MAX_MEMBERS	4096
/* How much of a package's text a message repeats. */
#define QUOTED		"%.200s"

/**
 * struct member - a regular file in a package
 * @name: its path there, without a leading / or ./
 * @offset: where it is in &members.store
 * @first: the index of the first of its names; hard links give it several
 * @bytes: its length; and its content, if that was asked for
 * @digests: those that have been worked out
 */
struct member {
	char *name;
	size_t offset, first;
	struct bytes bytes;
	char *digests[DIGESTS];
};

struct members {
	struct member *at;
	size_t count;
	struct blob store;
};

char *unpack_stream(struct bytes file, enum codec codec, size_t limit, struct blob *to);
char *unpack_members(struct bytes file, const char *wanted, size_t limit, struct members *list);
char *unpack_over_limit(size_t limit);

const char *member_path(const char *name);
const char *member_base(const char *name);
bool member_ends_in(const struct member *m, const char *suffix);
const char *member_digest(struct member *m, enum digest kind);
char *members_describe(const struct members *list);
void members_free(struct members *list);

#endif
