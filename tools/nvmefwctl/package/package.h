/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_PACKAGE_H
#define NVMEFWCTL_PACKAGE_H

#include "package/cabinet.h"

/**
 * struct opening - how to get from a file to its image
 * @member: the file to take out of a wrapper, or the image to choose in a cabinet; or NULL
 * @trust: the path of the certificates that a cabinet must be signed by, or NULL
 * @raw: do not look at what the file, or its @member, is
 */
struct opening {
	const char *member, *trust;
	bool raw;
};

/**
 * struct package - what a file has turned out to hold
 * @wrapper: its members, if it is one
 * @member: the one that was taken out of it, or NULL
 * @cabinet: the file or the @member as a cabinet; it has no releases if that is none
 * @image: if there is no cabinet, the file or the @member
 * @limit: as for package_open()
 * @wants_member: the error is that the file is a wrapper, and no member was named
 * @understood: the @cabinet has been read whole, so any error is about its signature
 * @may_pass: the error is that the certificates cannot be had, which may be mended
 */
struct package {
	struct members wrapper;
	const struct member *member;
	struct cabinet cabinet;
	struct bytes image;
	size_t limit;
	bool wants_member, understood, may_pass;
};

const char *opening_difference(const struct opening *a, const struct opening *b);
char *package_open(struct package *p, struct bytes file, const struct opening *how, size_t limit);
void package_list(const struct package *p, struct members *list);
void package_free(struct package *p);

#endif
