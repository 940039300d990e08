// SPDX-License-Identifier: GPL-2.0
/* Hashes, and the GUIDs that are made from them. All text is in lower case. */

#include <nettle/base16.h>
#include <nettle/nettle-meta.h>
#include <nettle/sha2.h>
#include <nettle/version.h>
#include <stdlib.h>
#include <string.h>

#include "lib/digest.h"
#include "lib/util.h"

static const struct nettle_hash *const hashes[DIGESTS] = {
	&nettle_sha1, &nettle_sha256, &nettle_sha384, &nettle_sha512,
};

static void hash(const struct nettle_hash *h, struct bytes head, struct bytes tail, uint8_t *out)
{
	void *context = must(malloc(h->context_size));

	h->init(context);
	h->update(context, head.len, head.at);
	if (tail.len)
		h->update(context, tail.len, tail.at);
#if NETTLE_VERSION_MAJOR >= 4
	h->digest(context, out);
#else
	h->digest(context, h->digest_size, out);
#endif
	free(context);
}

/* Return: the kind of digest that has as many digits as @hex, or %DIGESTS. */
enum digest digest_kind(const char *hex)
{
	enum digest kind = 0;

	while (kind < DIGESTS && strlen(hex) != 2 * hashes[kind]->digest_size)
		kind++;
	return kind;
}

/* Return: the digits, to be freed. */
char *digest_hex(enum digest kind, struct bytes data)
{
	size_t size = hashes[kind]->digest_size;
	char *hex = must(calloc(2 * size + 1, 1));
	uint8_t out[SHA512_DIGEST_SIZE];

	hash(hashes[kind], data, (struct bytes){}, out);
	base16_encode_update(hex, size, out);
	return hex;
}

/* Return: the bytes in their order, with the usual hyphens; to be freed. */
char *guid_format(const uint8_t id[GUID_BYTES])
{
	char hex[2 * GUID_BYTES + 1] = "";

	base16_encode_update(hex, GUID_BYTES, id);
	return xasprintf("%.8s-%.4s-%.4s-%.4s-%s", hex, hex + 8, hex + 12, hex + 16, hex + 20);
}

/* Return: the version 5 UUID of @name in the namespace @space, to be freed. */
char *guid_hash(const uint8_t space[GUID_BYTES], const void *name, size_t len)
{
	uint8_t out[SHA512_DIGEST_SIZE];

	hash(&nettle_sha1, (struct bytes){ space, GUID_BYTES }, (struct bytes){ name, len }, out);
	out[6] = (out[6] & 0x0f) | 0x50;
	out[8] = (out[8] & 0x3f) | 0x80;
	return guid_format(out);
}
