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
#define NO_MEMBER	SIZE_MAX
/* What the headers of all members may add to a compressed archive's stream. */
#define MAX_HEADERS	(16 * 1024 * 1024)

static struct import imports[] = {
	IMPORT(archive_entry_filetype),
	IMPORT(archive_entry_hardlink),
	IMPORT(archive_entry_is_encrypted),
	IMPORT(archive_entry_pathname),
	IMPORT(archive_entry_size),
	IMPORT(archive_entry_size_is_set),
	IMPORT(archive_error_string),
	IMPORT(archive_filter_bytes),
	IMPORT(archive_read_append_filter),
	IMPORT(archive_read_data),
	IMPORT(archive_read_free),
	IMPORT(archive_read_has_encrypted_entries),
	IMPORT(archive_read_new),
	IMPORT(archive_read_next_header),
	IMPORT(archive_read_open_memory),
	IMPORT(archive_read_support_filter_bzip2),
	IMPORT(archive_read_support_filter_gzip),
	IMPORT(archive_read_support_filter_lzma),
	IMPORT(archive_read_support_filter_rpm),
	IMPORT(archive_read_support_filter_xz),
	IMPORT(archive_read_support_filter_zstd),
	IMPORT(archive_read_support_format_7zip),
	IMPORT(archive_read_support_format_cab),
	IMPORT(archive_read_support_format_cpio),
	IMPORT(archive_read_support_format_iso9660),
	IMPORT(archive_read_support_format_rar),
	IMPORT(archive_read_support_format_rar5),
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
 * @wanted: as for unpack_members()
 * @also: the index of one more member to take, or %NO_MEMBER
 */
struct reader {
	struct archive *archive;
	size_t limit, total;
	const char *wanted;
	size_t also;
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
	if (kind == KIND_7Z || kind == KIND_PROGRAM)
		call(archive_read_support_format_7zip, a);
	if (kind == KIND_RAR || kind == KIND_PROGRAM) {
		call(archive_read_support_format_rar, a);
		call(archive_read_support_format_rar5, a);
	}
	if (kind == KIND_ISO)
		call(archive_read_support_format_iso9660, a);
	if (kind == KIND_OPAQUE)
		call(archive_read_support_format_tar, a);
	if (kind == KIND_RPM || kind == KIND_CPIO)
		call(archive_read_support_format_cpio, a);
	if (kind == KIND_RPM) {
		call(archive_read_support_filter_rpm, a);
		call(archive_read_support_filter_lzma, a);
	}
	if (kind == KIND_OPAQUE || kind == KIND_RPM) {
		call(archive_read_support_filter_bzip2, a);
		call(archive_read_support_filter_gzip, a);
		call(archive_read_support_filter_xz, a);
		call(archive_read_support_filter_zstd, a);
	}
}

/* Return: the &member.first of the last file at @path, or %NO_MEMBER. */
static size_t find_first(const struct members *list, const char *path)
{
	for (size_t i = list->count; i--;)
		if (!strcmp(list->at[i].name, member_path(path)))
			return list->at[i].first;
	return NO_MEMBER;
}

static bool is_wanted(const struct member *m, const char *wanted)
{
	return !wanted || !strcmp(m->name, member_path(wanted));
}

static char *add_member(struct reader *r, struct archive_entry *entry, struct members *list)
{
	const char *name = call(archive_entry_pathname, entry);
	const char *link = call(archive_entry_hardlink, entry);
	size_t first = link ? find_first(list, link) : list->count;
	bool sized = call(archive_entry_size_is_set, entry), keep;
	uint64_t size = sized ? call(archive_entry_size, entry) : 0;
	size_t before = r->total;
	struct member *m;
	char *error = NULL;

	if (size > r->limit - r->total)
		return unpack_over_limit(r->limit);
	if (link ? first == NO_MEMBER : call(archive_entry_filetype, entry) != AE_IFREG) {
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
	m->first = first;
	keep = is_wanted(m, r->wanted) || list->count - 1 == r->also;
	if (keep && call(archive_entry_is_encrypted, entry))
		return xasprintf("has " QUOTED " under a password", m->name);
	if ((keep || !sized) && (size || !link))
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

static char *read_members(struct reader *r, struct members *list)
{
	struct archive_entry *entry;
	char *error = NULL;

	for (size_t seen = 0; !error; seen++) {
		int status = call(archive_read_next_header, r->archive, &entry);

		if (status == ARCHIVE_EOF)
			return no_room(blob_seal(&list->store));
		/* A warning is about a name in another code page, or the like. */
		if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
			return call(archive_read_has_encrypted_entries, r->archive) > 0 ?
			       xstrdup("is under a password") : read_error(r);
		if (seen == MAX_MEMBERS)
			return xasprintf("is over the limit of %d members", MAX_MEMBERS);
		if ((uint64_t)call(archive_filter_bytes, r->archive, 0) > r->limit + MAX_HEADERS)
			return unpack_over_limit(r->limit);
		error = add_member(r, entry, list);
	}
	return error;
}

/* Return: whether an RPM package's payload has the headers that leave out names and sizes. */
static bool has_stripped_payload(struct bytes file)
{
	struct archive *a = must(call(archive_read_new));
	struct archive_entry *entry;
	char mark[sizeof("07070X")] = "";

	choose_readers(a, KIND_RPM);
	call(archive_read_support_format_raw, a);
	if (!call(archive_read_open_memory, a, file.at, file.len) &&
	    !call(archive_read_next_header, a, &entry))
		call(archive_read_data, a, mark, sizeof(mark) - 1);
	call(archive_read_free, a);
	return !strcmp(mark, "07070X");
}

static char *why_unopened(struct bytes file, enum kind kind)
{
	if (kind == KIND_OPAQUE)
		return xstrdup("is no zip, tar, ISO or RPM file, so it has no members");
	if (kind == KIND_PROGRAM || kind == KIND_SCRIPT)
		return xasprintf("is %s that cannot be opened; ask for the image", kind_name(kind));
	if (kind == KIND_RPM && has_stripped_payload(file))
		return xstrdup("is a package in the format of RPM 6; unpack it with rpm2archive");
	return xasprintf("starts as %s, but is damaged or cut short", kind_name(kind));
}

static char *read_archive(struct reader r, struct bytes file, struct members *list)
{
	/* libarchive gives names in the locale's encoding, and drops those that it lacks. */
	locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL), before = uselocale(utf8);
	enum kind kind = kind_of(file);
	struct bytes payload = kind_payload(file, kind);
	char *error;

	r.archive = must(call(archive_read_new));
	choose_readers(r.archive, kind_of(payload));
	if (payload.len && !call(archive_read_open_memory, r.archive, payload.at, payload.len))
		error = read_members(&r, list);
	else
		error = why_unopened(file, kind);
	call(archive_read_free, r.archive);
	uselocale(before);
	if (utf8)
		freelocale(utf8);

	for (struct member *m = list->at; m < list->at + list->count; m++)
		if (m->bytes.at)
			m->bytes.at = error ? NULL : list->store.bytes.at + m->offset;
	return error;
}

/*
 * Give all names of a file its content, which tar and ISO keep with the first and cpio with
 * the last. Return: the member with the content of @wanted if that was passed over, or %NO_MEMBER.
 */
static size_t join_links(struct members *list, const char *wanted)
{
	size_t *holders = must(calloc(list->count + 1, sizeof(*holders))), missed = NO_MEMBER;

	for (size_t i = 0; i < list->count; i++)
		if (list->at[i].first == i || list->at[i].bytes.len)
			holders[list->at[i].first] = i;
	for (struct member *m = list->at; m < list->at + list->count; m++) {
		m->bytes = list->at[holders[m->first]].bytes;
		if (!m->bytes.at && is_wanted(m, wanted))
			missed = holders[m->first];
	}
	free(holders);
	return missed;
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
	struct reader r = { .limit = limit, .wanted = wanted, .also = NO_MEMBER };
	char *error = library_load(SONAME, imports) ?: read_archive(r, file, list);

	r.also = error ? NO_MEMBER : join_links(list, wanted);
	if (r.also == NO_MEMBER)
		return error;
	members_free(list);
	error = read_archive(r, file, list);
	if (!error)
		join_links(list, wanted);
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
