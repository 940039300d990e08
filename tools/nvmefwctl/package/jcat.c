// SPDX-License-Identifier: GPL-2.0
/*
 * Check a cabinet against its catalogue of checksums and signatures, which is
 * JSON in gzip. libjcat unpacks that without a limit, and wants a keyring on
 * disk, which the sandbox does not allow.
 */

#include <json.h>
#include <stdlib.h>
#include <string.h>

#include "lib/util.h"
#include "package/jcat.h"

#define MAX_BYTES	(4 * 1024 * 1024)
#define MAX_BLOBS	16

enum { BLOB_SHA256 = 1, BLOB_PKCS7 = 3, BLOB_SHA512 = 10 };

static struct json_object *get(struct json_object *o, const char *key, enum json_type type)
{
	struct json_object *value = json_object_object_get(o, key);

	return json_object_is_type(value, type) ? value : NULL;
}

static size_t length(struct json_object *array)
{
	return array ? json_object_array_length(array) : 0;
}

static const char *text(struct json_object *string)
{
	return json_object_get_string(string) ?: "";
}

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

static bool is_item_for(struct json_object *item, const char *name)
{
	struct json_object *aliases = get(item, "AliasIds", json_type_array);

	for (size_t i = 0; i < length(aliases); i++)
		if (!strcmp(text(json_object_array_get_idx(aliases, i)), name))
			return true;
	return !strcmp(text(get(item, "Id", json_type_string)), name);
}

static struct json_object *blobs_for(struct json_object *items, const struct member *m)
{
	for (size_t i = 0; i < length(items); i++)
		if (is_item_for(json_object_array_get_idx(items, i), member_base(m->name)))
			return get(json_object_array_get_idx(items, i), "Blobs", json_type_array);
	return NULL;
}

/* SHA-1 proves too little to count. */
static enum digest digest_for(int kind)
{
	return kind == BLOB_SHA256 ? DIGEST_SHA256 : kind == BLOB_SHA512 ? DIGEST_SHA512 : DIGESTS;
}

/* A signature is of the file, or of the digits of the checksum that its target names. */
static const char *check_signature(struct json_object *blob, struct member *m,
				   const struct trust *trust, char **signer)
{
	int target = json_object_get_int(get(blob, "Target", json_type_int));
	struct bytes pem = bytes_of(text(get(blob, "Data", json_type_string)));

	if (!target)
		return trust_verify(trust, pem, m->bytes, signer);
	if (digest_for(target) == DIGESTS)
		return "is of an unknown kind of checksum";
	return trust_verify(trust, pem, bytes_of(member_digest(m, digest_for(target))), signer);
}

static char *verify(struct cabinet *cab, struct json_object *items, struct member *m,
		    const struct trust *trust)
{
	struct json_object *blobs = blobs_for(items, m);
	const char *fault = "is missing; only PKCS#7 counts, not GPG";
	bool summed = false;

	if (length(blobs) > MAX_BLOBS)
		return xasprintf("is over the limit of %d signatures and checksums for " QUOTED,
				 MAX_BLOBS, m->name);
	for (size_t i = 0; i < length(blobs); i++) {
		struct json_object *blob = json_object_array_get_idx(blobs, i);
		int kind = json_object_get_int(get(blob, "Kind", json_type_int));
		const char *data = text(get(blob, "Data", json_type_string));

		if (kind == BLOB_PKCS7 && fault)
			fault = check_signature(blob, m, trust, &cab->signer);
		if (digest_for(kind) == DIGESTS)
			continue;
		if (strcasecmp(data, member_digest(m, digest_for(kind))))
			return xasprintf("is not trusted: " QUOTED " %s", m->name,
					 "has changed since it was signed");
		summed = true;
	}
	if (fault)
		return xasprintf("is not trusted: the signature of " QUOTED " %s", m->name, fault);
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

/**
 * jcat_verify() - demand a trusted signature of each metainfo file and each image
 * @cab: a cabinet that has been read; gets its signer
 * @trust: the certificates
 *
 * Return: NULL, or an error that goes on from the cabinet's name; to be freed.
 */
char *jcat_verify(struct cabinet *cab, const struct trust *trust)
{
	struct member *end = cab->members.at + cab->members.count, *catalogue = NULL;
	struct json_object *root, *items;
	char *error = NULL;

	for (struct member *m = cab->members.at; m < end; m++) {
		if (!member_ends_in(m, ".jcat"))
			continue;
		if (catalogue)
			return xstrdup("cannot be verified: it has more than one .jcat file");
		catalogue = m;
	}
	if (!catalogue)
		return xstrdup("is not signed: it has no .jcat file");

	root = parse(catalogue);
	items = get(root, "Items", json_type_array);
	if (!items)
		error = xasprintf("cannot be verified: its " QUOTED " %s %d bytes", catalogue->name,
				  "is damaged, or over the limit of", MAX_BYTES);
	for (struct member *m = cab->members.at; m < end && !error; m++)
		if (is_used(cab, m))
			error = verify(cab, items, m, trust);
	json_object_put(root);
	return error;
}
