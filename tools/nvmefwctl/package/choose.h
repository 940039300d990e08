/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_CHOOSE_H
#define NVMEFWCTL_CHOOSE_H

#include "package/cabinet.h"
#include "package/target.h"

/**
 * struct wish - what the operator has said of the image; each may be NULL
 * @file: its name in the cabinet
 * @sha256: its hash
 * @revision: the revision that it is to hold
 */
struct wish {
	const char *file, *sha256, *revision;
};

struct releases {
	const struct release **at;
	size_t count;
};

char *choose_releases(const struct cabinet *cab, const struct wish *wish, const struct target *t,
		      struct releases *chosen);
char *release_name(const struct release *r);
char *release_guids(const struct release *r);

#endif
