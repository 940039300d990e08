// SPDX-License-Identifier: GPL-2.0
/*
 * Check a cabinet against its catalogues of checksums and signatures, which are
 * JSON in gzip. libjcat unpacks those without a limit, and wants a keyring on
 * disk, which the sandbox does not allow.
 */

#include <nettle/base64.h>
#include <stdlib.h>
#include <string.h>

#include "lib/json.h"
#include "lib/util.h"
#include "package/jcat.h"

#define MAX_BYTES	(4 * 1024 * 1024)
#define MAX_BLOBS	16
#define MAX_CATALOGUES	8
#define FLAG_UTF8	0x1

enum { BLOB_SHA256 = 1, BLOB_PKCS7 = 3, BLOB_SHA512 = 10 };

static struct bytes bytes_of(const char *s)
{
	return (struct bytes){ (const uint8_t *)s, strlen(s) };
}

/* Return: the catalogue in @file, or NULL. */
static struct json_object *parse(const struct member *file)
{
	struct json_object *root = NULL;
	struct blob json = {};
	char *error = unpack_stream(file->bytes, CODEC_GZIP, MAX_BYTES, &json);

	if (!error) {
		struct json_tokener *tokener = must(json_tokener_new());

		root = json_tokener_parse_ex(tokener, (const char *)json.bytes.at, json.bytes.len);
		json_tokener_free(tokener);
	}
	blob_free(&json);
	free(error);
	return root;
}

/* Add the elements of the list @from, which may be NULL, to the list @to. */
static void extend(struct json_object *to, struct json_object *from)
{
	for (size_t i = 0; i < json_length(from); i++)
		json_object_array_add(to, json_object_get(json_object_array_get_idx(from, i)));
}

static bool is_item_for(struct json_object *item, const char *name, bool by_alias)
{
	struct json_object *aliases = json_get_list(item, "AliasIds");

	for (size_t i = 0; by_alias && i < json_length(aliases); i++)
		if (!strcmp(json_object_get_string(json_object_array_get_idx(aliases, i)) ?: "",
			    name))
			return true;
	return !strcmp(json_get_text(item, "Id"), name);
}

/* Return: all that the catalogues have for @m, to be put. */
static struct json_object *blobs_for(struct json_object *items, const struct member *m)
{
	struct json_object *blobs = must(json_object_new_array());

	for (int by_alias = 0; by_alias < 2 && !json_length(blobs); by_alias++) {
		for (size_t i = 0; i < json_length(items); i++) {
			struct json_object *item = json_object_array_get_idx(items, i);

			if (is_item_for(item, member_base(m->name), by_alias))
				extend(blobs, json_get_list(item, "Blobs"));
		}
	}
	return blobs;
}

/* Return: the blob's data as text, to be freed. One that is not flagged as UTF-8 is base64. */
static char *data_of(struct json_object *blob)
{
	const char *data = json_get_text(blob, "Data");
	size_t len = strlen(data);
	char *decoded = must(calloc(len + 1, 1));
	struct base64_decode_ctx base64;

	base64_decode_init(&base64);
	if (!json_object_object_get(blob, "Flags") || json_get_number(blob, "Flags") & FLAG_UTF8 ||
	    !base64_decode_update(&base64, &len, (uint8_t *)decoded, strlen(data), data))
		memcpy(decoded, data, strlen(data));
	return decoded;
}

/* SHA-1 proves too little to count. */
static enum digest digest_for(int64_t kind)
{
	return kind == BLOB_SHA256 ? DIGEST_SHA256 : kind == BLOB_SHA512 ? DIGEST_SHA512 : DIGESTS;
}

/* A signature is of the file, or of the digits of the checksum that its target names. */
static const char *check_signature(struct bytes pem, int64_t target, struct member *m,
				   const struct trust *trust, char **signer)
{
	if (!target)
		return trust_verify(trust, pem, m->bytes, signer);
	if (digest_for(target) == DIGESTS)
		return "is of an unknown kind of checksum";
	return trust_verify(trust, pem, bytes_of(member_digest(m, digest_for(target))), signer);
}

static char *verify(struct cabinet *cab, struct json_object *blobs, struct member *m,
		    const struct trust *trust)
{
	const char *fault = "is missing; only PKCS#7 counts, not GPG";
	bool summed = false, changed = false;

	if (json_length(blobs) > MAX_BLOBS)
		return xasprintf("is over the limit of %d signatures and checksums for " QUOTED,
				 MAX_BLOBS, m->name);
	for (size_t i = 0; i < json_length(blobs); i++) {
		struct json_object *blob = json_object_array_get_idx(blobs, i);
		int64_t kind = json_get_number(blob, "Kind");
		char *data = data_of(blob);

		if (kind == BLOB_PKCS7 && fault)
			fault = check_signature(bytes_of(data), json_get_number(blob, "Target"), m,
						trust, &cab->signer);
		if (digest_for(kind) != DIGESTS) {
			summed = true;
			changed |= !!strcasecmp(data, member_digest(m, digest_for(kind)));
		}
		free(data);
	}
	if (changed)
		return xasprintf("is not trusted: " QUOTED " has changed since it was signed",
				 m->name);
	if (fault)
		return xasprintf("is not trusted: the signature of " QUOTED " %s%s", m->name, fault,
				 trust_remark(trust));
	if (!summed)
		return xasprintf("is not trusted: " QUOTED " has a signature but no checksum",
				 m->name);
	return NULL;
}

static bool is_used(const struct cabinet *cab, const struct member *m)
{
	for (size_t i = 0; i < cab->release_count; i++)
		if (cab->releases[i].image == m || cab->releases[i].component->file == m)
			return true;
	return false;
}

/* Add those of each catalogue to @items. Return: NULL, or an error; to be freed. */
static char *read_items(const struct members *members, struct json_object *items)
{
	size_t count = 0;

	for (const struct member *m = members->at; m < members->at + members->count; m++) {
		struct json_object *root;
		bool good;

		if (!member_ends_in(m, ".jcat"))
			continue;
		if (++count > MAX_CATALOGUES)
			return xasprintf("is over the limit of %d .jcat files", MAX_CATALOGUES);
		root = parse(m);
		good = json_get_list(root, "Items");
		extend(items, json_get_list(root, "Items"));
		json_object_put(root);
		if (!good)
			return xasprintf("cannot be verified: its " QUOTED " %s %d bytes", m->name,
					 "is damaged, or over the limit of", MAX_BYTES);
	}
	return count ? NULL : xstrdup("is not signed: it has no .jcat file");
}

/**
 * jcat_verify() - demand a trusted signature of each metainfo file and each image
 * @cab: a cabinet that has been read; gets its signer
 * @trust: the certificates
 *
 * Return: NULL, or an error that goes on from the cabinet's name; to be freed.
 */
char *jcat_verify(struct cabinet *cab, const struct trust *trust)
{
	struct json_object *items = must(json_object_new_array());
	char *error = read_items(&cab->members, items);

	for (size_t i = 0; i < cab->members.count && !error; i++) {
		struct member *m = &cab->members.at[i];
		struct json_object *blobs = is_used(cab, m) ? blobs_for(items, m) : NULL;

		if (blobs)
			error = verify(cab, blobs, m, trust);
		json_object_put(blobs);
	}
	json_object_put(items);
	return error;
}
