// SPDX-License-Identifier: GPL-2.0
/* Find a file, and read it into sealed memory, so that it cannot change once it is checked. */

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "drive/source.h"
#include "lib/candidate.h"
#include "lib/text.h"
#include "lib/util.h"

#define DEFAULT_LIMIT_MB	256
#define PIECE			(64 * 1024)

/* In the firmware loader's order. */
static const struct format {
	const char *suffix;
	enum codec codec;
} formats[] = { { "" }, { ".zst", CODEC_ZSTD }, { ".xz", CODEC_XZ } };

static size_t limit_mb(void)
{
	char *value = text_first_line("/sys/module/nvme_fw/parameters/max_image_mb");
	size_t mb = *value ? strtoul(value, NULL, 10) : DEFAULT_LIMIT_MB;

	free(value);
	return mb;
}

static int open_image(const char *path)
{
	return open_regular(AT_FDCWD, candidate_file(path) ?: path);
}

/*
 * Open the first file that the kernel's firmware loader would take for the name.
 * @hides gets whether that comes before a candidate's.
 */
static int search(struct source *s, bool *hides)
{
	char *custom = text_first_line("/sys/module/firmware_class/parameters/path");
	struct utsname uts;
	const char *const dirs[][2] = {
		{ custom, "" },
		{ FIRMWARE_DIR "/updates/", uts.release }, { FIRMWARE_DIR "/updates", "" },
		{ FIRMWARE_DIR "/", uts.release }, { FIRMWARE_DIR, "" },
	};
	int fd = -ENOENT;

	uname(&uts);
	for (size_t f = 0; f < ARRAY_SIZE(formats); f++) {
		for (size_t i = *custom ? 0 : 1; i < ARRAY_SIZE(dirs); i++) {
			char *path = xasprintf("%s%s/%s%s", dirs[i][0], dirs[i][1], s->name,
					       formats[f].suffix);

			if (fd == -ENOENT) {
				free(s->path);
				s->path = xstrdup(path);
				fd = open_image(path);
			}
			*hides |= candidate_file(path) && !candidate_file(s->path);
			free(path);
		}
	}
	free(custom);
	return fd;
}

/* Return: how the file is compressed, or NULL. With raw, only a suffix that we added counts. */
static const struct format *format_of(const struct source *s)
{
	const char *suffix = strrchr(s->path, '.') ?: "";

	if (s->how.raw && !strcmp(member_base(s->path), member_base(s->name)))
		return NULL;
	for (size_t i = 1; i < ARRAY_SIZE(formats); i++)
		if (!strcmp(suffix, formats[i].suffix))
			return &formats[i];
	return NULL;
}

static int copy_file(int fd, size_t limit, struct blob *to)
{
	char piece[PIECE];
	struct stat st;
	ssize_t len;

	if (!fstat(fd, &st) && (uint64_t)st.st_size > limit)
		return -EFBIG;
	while ((len = read(fd, piece, sizeof(piece)))) {
		int err = len < 0 ? -errno : blob_add(to, piece, len);

		if (err || to->bytes.len > limit)
			return err ?: -EFBIG;
	}
	return blob_seal(to);
}

/* Return: NULL, or what is wrong with the file @fd, which this takes over. */
static char *read_in(struct source *s, int fd)
{
	const struct format *format = format_of(s);
	size_t mb = limit_mb();
	struct blob packed = {};
	int err = copy_file(fd, mb << 20, format ? &packed : &s->copy);
	char *fault = NULL, *error;

	if (format)
		close(fd);
	else
		s->file = fd;
	if (format && !err) {
		s->packed_sha256 = digest_hex(DIGEST_SHA256, packed.bytes);
		fault = unpack_stream(packed.bytes, format->codec, mb << 20, &s->copy);
	}
	blob_free(&packed);
	if (err == -EFBIG)
		return xasprintf("%s is over the module's max_image_mb of %zu", s->path, mb);
	s->unreadable = err;
	if (err)
		return xasprintf("cannot read %s: %s", s->path, strerror(-err));

	fault = fault ?: package_open(&s->package, s->copy.bytes, &s->how, mb << 20);
	s->unreadable = s->package.may_pass;
	if (s->package.member) {
		char *outer = s->path;

		s->path = xasprintf("%s from %s", s->package.member->name, outer);
		free(outer);
	}
	error = fault ? xasprintf("%s %s", s->path, fault) : NULL;
	free(fault);
	return error;
}

static char *load(struct source *s)
{
	bool hides = false;
	int fd;

	if (*s->name == '/') {
		s->path = xstrdup(s->name);
		fd = open_image(s->path);
	} else {
		char *parts = xasprintf("/%s/", s->name);
		bool climbs = strstr(parts, "/../");

		free(parts);
		if (climbs)
			return xasprintf("%s: a firmware name cannot have '..'; give a full path",
					 s->name);
		fd = search(s, &hides);
	}
	if (hides && fd >= 0) {
		close(fd);
		return xasprintf("%s would be taken in place of the new image %s", s->path,
				 s->name);
	}
	s->unreadable = fd < 0;
	if (fd == -ENOENT && *s->name != '/')
		return xasprintf("cannot find %s in /lib/firmware", s->name);
	if (fd < 0)
		return xasprintf("cannot read %s: %s", s->path, file_error(fd));
	return read_in(s, fd);
}

static char *copy_text(const char *text)
{
	return text ? xstrdup(text) : NULL;
}

/**
 * source_load() - read a file, and open it if it is a package
 * @name: a full path, or a name for the firmware search path
 * @how: what the operator has said of it
 *
 * Return: the source, which may have an error.
 */
struct source *source_load(const char *name, const struct opening *how)
{
	struct source *s = must(calloc(1, sizeof(*s)));

	s->name = xstrdup(name);
	s->how = (struct opening){ copy_text(how->member), copy_text(how->trust), how->raw };
	s->file = -1;
	s->error = load(s);
	return s;
}

bool source_is(const struct source *s, const char *name, const struct opening *how)
{
	return !strcmp(s->name, name) && !opening_difference(&s->how, how);
}

static bool hashes_to(struct bytes data, const char *sha256)
{
	char *hash = digest_hex(DIGEST_SHA256, data);
	bool same = !strcmp(hash, sha256);

	free(hash);
	return same;
}

/* Return: whether @sha256 is that of the file, compressed or not, or of the member taken out. */
bool source_has_sha256(const struct source *s, const char *sha256)
{
	return !strcmp(s->packed_sha256 ?: "", sha256) || hashes_to(s->copy.bytes, sha256) ||
	       (s->package.member && hashes_to(s->package.member->bytes, sha256));
}

void source_free(struct source *s)
{
	package_free(&s->package);
	blob_free(&s->copy);
	if (s->file >= 0)
		close(s->file);
	free((char *)s->how.member);
	free((char *)s->how.trust);
	free(s->name);
	free(s->path);
	free(s->error);
	free(s->packed_sha256);
	free(s);
}
