/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_TRUST_H
#define NVMEFWCTL_TRUST_H

#include "lib/blob.h"

struct trust;

char *trust_load(const char *path, struct trust **trustp);
const char *trust_remark(const struct trust *trust);
const char *trust_verify(const struct trust *trust, struct bytes signature, struct bytes data,
			 char **signer);
void trust_free(struct trust *trust);

#endif
