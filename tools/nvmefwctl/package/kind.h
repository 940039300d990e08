/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_KIND_H
#define NVMEFWCTL_KIND_H

#include "lib/blob.h"

enum kind {
	KIND_OPAQUE,		/* an image, or a tar file, which may be one */
	KIND_CABINET,
	KIND_ZIP,
	KIND_ISO,
	KIND_RPM,
	KIND_PROGRAM,
};

enum kind kind_of(struct bytes file);
const char *kind_name(enum kind kind);

#endif
