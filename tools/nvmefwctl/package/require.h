/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_REQUIRE_H
#define NVMEFWCTL_REQUIRE_H

#include "package/cabinet.h"
#include "package/target.h"

char *require_check(const struct release *r, const struct target *t, struct strings *notes);
char *require_unmet_advice(const struct release *r, const struct target *t);

#endif
