/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_JCAT_H
#define NVMEFWCTL_JCAT_H

#include "package/cabinet.h"
#include "package/trust.h"

char *jcat_verify(struct cabinet *cab, const struct trust *trust);

#endif
