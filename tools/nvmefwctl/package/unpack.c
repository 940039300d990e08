// SPDX-License-Identifier: GPL-2.0
/*
 * Unpack into memory, with libarchive. Each error text here goes on from the
 * file's name, as in "a.zip" "is damaged", and is to be freed.
 */

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>

#include "lib/library.h"
#include "lib/list.h"
#include "lib/util.h"
#include "package/unpack.h"

#define SONAME		"libarchive.so.13"
#define PIECE		(64 * 1024)
#define MAX_NAME	4096
#define MAX_LISTED	100
/* What the headers of all members may add to a compressed archive's stream. */
#define MAX_HEADERS	(16 * 1024 * 1024)

static struct import imports[] = {
	IMPORT(archive_entry_filetype),
	IMPORT(archive_entry_is_encrypted),
	IMPORT(archive_entry_pathname),
	IMPORT(archive_entry_size),
	IMPORT(archive_entry_size_is_set),
	IMPORT(archive_error_string),
	IMPORT(archive_filter_bytes),
	IMPORT(archive_read_append_filter),
	IMPORT(archive_read_data),
	IMPORT(archive_read_free),
	IMPORT(archive_read_new),
	IMPORT(archive_read_next_header),
	IMPORT(archive_read_open_memory),
	IMPORT(archive_read_support_filter_bzip2),
	IMPORT(archive_read_support_filter_gzip),
	IMPORT(archive_read_support_filter_lzma),
	IMPORT(archive_read_support_filter_rpm),
	IMPORT(archive_read_support_filter_xz),
	IMPORT(archive_read_support_filter_zstd),
	IMPORT(archive_read_support_format_cab),
	IMPORT(archive_read_support_format_cpio),
	IMPORT(archive_read_support_format_iso9660),
	IMPORT(archive_read_support_format_raw),
	IMPORT(archive_read_support_format_tar),
	IMPORT(archive_read_support_format_zip_seekable),
	{}
};

/**
 * struct reader - one pass through a file
 * @archive: libarchive's handle
 * @limit: the most bytes that it may unpack to
 * @total: how many it has so far
 */
struct reader {
	struct archive *archive;
	size_t limit, total;
};

char *unpack_over_limit(size_t limit)
{
	return xasprintf("is over the module's max_image_mb of %zu when unpacked", limit >> 20);
}

static char *read_error(const struct reader *r)
{
	const char *why = call(archive_error_string, r->archive);

	return xasprintf("is damaged or cut short%s" QUOTED, why ? ": " : "", why ?: "");
}

static char *no_room(int err)
{
	return err ? xasprintf("cannot be unpacked: %s", strerror(-err)) : NULL;
}

/* Count the bytes of the member in hand, whatever its header said. @to may be NULL. */
static char *drain(struct reader *r, struct blob *to)
{
	char piece[PIECE];
	la_ssize_t len;

	while ((len = call(archive_read_data, r->archive, piece, sizeof(piece)))) {
		int err;

		if (len < 0)
			return read_error(r);
		r->total += len;
		if (r->total > r->limit)
			return unpack_over_limit(r->limit);
		err = to ? blob_add(to, piece, len) : 0;
		if (err)
			return no_room(err);
	}
	return NULL;
}

/**
 * unpack_stream() - decompress a file
 * @file: the file
 * @codec: how it must be compressed
 * @limit: the most bytes to accept
 * @to: gets them, sealed; to be freed whatever the outcome
 *
 * Return: NULL, or the error.
 */
char *unpack_stream(struct bytes file, enum codec codec, size_t limit, struct blob *to)
{
	static const int filters[] = {
		[CODEC_GZIP] = ARCHIVE_FILTER_GZIP,
		[CODEC_XZ] = ARCHIVE_FILTER_XZ,
		[CODEC_ZSTD] = ARCHIVE_FILTER_ZSTD,
	};
	char *error = library_load(SONAME, imports);
	struct reader r = { .limit = limit };
	struct archive_entry *entry;
	int status;

	if (error)
		return error;
	r.archive = must(call(archive_read_new));
	call(archive_read_support_format_raw, r.archive);
	/* Exactly one layer comes off: the image inside may be compressed for the drive. */
	status = call(archive_read_append_filter, r.archive, filters[codec]) ?:
		 call(archive_read_open_memory, r.archive, file.at, file.len) ?:
		 call(archive_read_next_header, r.archive, &entry);
	error = status ? read_error(&r) : drain(&r, to);
	call(archive_read_free, r.archive);
	return error ?: no_room(blob_seal(to));
}

/* Only the readers that the kind calls for get to see the file. */
static void choose_readers(struct archive *a, enum kind kind)
{
	if (kind == KIND_CABINET || kind == KIND_PROGRAM)
		call(archive_read_support_format_cab, a);
	if (kind == KIND_ZIP || kind == KIND_PROGRAM)
		call(archive_read_support_format_zip_seekable, a);
	if (kind == KIND_ISO)
		call(archive_read_support_format_iso9660, a);
	if (kind == KIND_OPAQUE)
		call(archive_read_support_format_tar, a);
	if (kind == KIND_RPM) {
		call(archive_read_support_filter_rpm, a);
		call(archive_read_support_filter_lzma, a);
		call(archive_read_support_format_cpio, a);
	}
	if (kind == KIND_OPAQUE || kind == KIND_RPM) {
		call(archive_read_support_filter_bzip2, a);
		call(archive_read_support_filter_gzip, a);
		call(archive_read_support_filter_xz, a);
		call(archive_read_support_filter_zstd, a);
	}
}

static char *add_member(struct reader *r, struct archive_entry *entry, const char *wanted,
			struct members *list)
{
	const char *name = call(archive_entry_pathname, entry);
	bool sized = call(archive_entry_size_is_set, entry), keep;
	uint64_t size = sized ? call(archive_entry_size, entry) : 0;
	size_t before = r->total;
	struct member *m;
	char *error = NULL;

	if (size > r->limit - r->total)
		return unpack_over_limit(r->limit);
	if (call(archive_entry_filetype, entry) != AE_IFREG) {
		r->total += size;
		return NULL;
	}
	if (!name)
		return xstrdup("has a file whose name cannot be read");
	if (strlen(name) > MAX_NAME)
		return xasprintf("has a name that is over the limit of %d bytes", MAX_NAME);

	m = append(list->at, list->count);
	m->name = xstrdup(member_path(name));
	m->offset = list->store.bytes.len;
	keep = !wanted || !strcmp(m->name, member_path(wanted));
	if (keep && call(archive_entry_is_encrypted, entry))
		return xasprintf("has " QUOTED " under a password", m->name);
	if (keep || !sized)
		error = drain(r, keep ? &list->store : NULL);
	else
		r->total += size;
	m->bytes.len = r->total - before;
	/* Only a mark for now, as the store is mapped when it is complete. */
	m->bytes.at = keep ? (const uint8_t *)"" : NULL;
	if (!error && sized && m->bytes.len != size)
		error = xasprintf("is damaged: " QUOTED " is not of its stated size", m->name);
	return error;
}

static char *read_members(struct reader *r, const char *wanted, struct members *list)
{
	struct archive_entry *entry;
	char *error = NULL;

	for (size_t seen = 0; !error; seen++) {
		int status = call(archive_read_next_header, r->archive, &entry);

		if (status == ARCHIVE_EOF)
			return no_room(blob_seal(&list->store));
		/* A warning is about a name in another code page, or the like. */
		if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
			return read_error(r);
		if (seen == MAX_MEMBERS)
			return xasprintf("is over the limit of %d members", MAX_MEMBERS);
		if ((uint64_t)call(archive_filter_bytes, r->archive, 0) > r->limit + MAX_HEADERS)
			return unpack_over_limit(r->limit);
		error = add_member(r, entry, wanted, list);
	}
	return error;
}

/**
 * unpack_members() - list the files in a package, and take some out
 * @file: the package
 * @wanted: the path of the file to take; "" for none, NULL for all
 * @limit: the most bytes that all files in it may have together
 * @list: gets them; to be freed whatever the outcome
 *
 * Return: NULL, or the error.
 */
char *unpack_members(struct bytes file, const char *wanted, size_t limit, struct members *list)
{
	char *error = library_load(SONAME, imports);
	struct reader r = { .limit = limit };
	enum kind kind = kind_of(file);
	locale_t utf8, before;

	if (error)
		return error;
	/* libarchive gives names in the locale's encoding, and drops those that it lacks. */
	utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
	before = uselocale(utf8);
	r.archive = must(call(archive_read_new));
	choose_readers(r.archive, kind);
	if (!call(archive_read_open_memory, r.archive, file.at, file.len))
		error = read_members(&r, wanted, list);
	else if (kind == KIND_OPAQUE)
		error = xstrdup("is no zip, tar, ISO or RPM file, so it has no members");
	else if (kind == KIND_PROGRAM)
		error = xstrdup("is a Windows program that cannot be opened; ask for the image");
	else
		error = xasprintf("starts as %s, but is damaged or cut short", kind_name(kind));
	call(archive_read_free, r.archive);
	uselocale(before);
	if (utf8)
		freelocale(utf8);

	for (size_t i = 0; !error && i < list->count; i++)
		if (list->at[i].bytes.at)
			list->at[i].bytes.at = list->store.bytes.at + list->at[i].offset;
	return error;
}

/* Return: @name without the / or ./ that tar and RPM put before it. */
const char *member_path(const char *name)
{
	while (*name == '/' || !strncmp(name, "./", 2))
		name++;
	return name;
}

/* Return: @name without its folders, in the style of either system. */
const char *member_base(const char *name)
{
	for (const char *s = name; *s; s++)
		if (*s == '/' || *s == '\\')
			name = s + 1;
	return name;
}

bool member_ends_in(const struct member *m, const char *suffix)
{
	size_t len = strlen(m->name);

	return len >= strlen(suffix) && !strcasecmp(m->name + len - strlen(suffix), suffix);
}

/* Many releases may name one file, which is hashed only once. */
const char *member_digest(struct member *m, enum digest kind)
{
	if (!m->digests[kind])
		m->digests[kind] = digest_hex(kind, m->bytes);
	return m->digests[kind];
}

/* Return: the names and sizes as one line, to be freed. */
char *members_describe(const struct members *list)
{
	struct strings parts = {};
	char *text;

	for (size_t i = 0; i < list->count && i < MAX_LISTED; i++)
		strings_add(&parts, xasprintf(QUOTED " (%zu bytes)", list->at[i].name,
					      list->at[i].bytes.len));
	if (list->count > MAX_LISTED)
		strings_add(&parts, xasprintf("and %zu more", list->count - MAX_LISTED));
	text = list->count ? strings_join(&parts, ", ") : xstrdup("no files");
	strings_free(&parts);
	return text;
}

/* Leaves the list empty and usable. */
void members_free(struct members *list)
{
	for (size_t i = 0; i < list->count; i++) {
		free(list->at[i].name);
		for (enum digest kind = 0; kind < DIGESTS; kind++)
			free(list->at[i].digests[kind]);
	}
	free(list->at);
	blob_free(&list->store);
	*list = (struct members){};
}
