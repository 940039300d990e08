/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_DIGEST_H
#define NVMEFWCTL_DIGEST_H

#include "lib/blob.h"

#define GUID_BYTES	16
#define GUID_TEXT_LEN	36

enum digest { DIGEST_SHA1, DIGEST_SHA256, DIGEST_SHA384, DIGEST_SHA512, DIGESTS };

enum digest digest_kind(const char *hex);
char *digest_hex(enum digest kind, struct bytes data);
char *guid_format(const uint8_t id[GUID_BYTES]);
char *guid_hash(const uint8_t space[GUID_BYTES], const void *name, size_t len);

#endif
