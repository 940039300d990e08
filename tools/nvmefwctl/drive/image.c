// SPDX-License-Identifier: GPL-2.0
/*
 * Find an image, and hash it on its way into a sealed memory file. The module
 * reads that copy, so the bytes that were hashed are the bytes flashed.
 */

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <nettle/version.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

#include "drive/image.h"
#include "lib/text.h"
#include "lib/util.h"

#define DEFAULT_LIMIT_MB	256
#define PIECE			(64 * 1024)

/* In the firmware loader's order. Programs, as libraries would slow every start. */
static const struct format {
	const char *suffix, *program;
} formats[] = { { "", NULL }, { ".zst", "zstd" }, { ".xz", "xz" } };

static size_t limit_mb(void)
{
	char *value = text_first_line("/sys/module/nvme_fw/parameters/max_image_mb");
	size_t mb = *value ? strtoul(value, NULL, 10) : DEFAULT_LIMIT_MB;

	free(value);
	return mb;
}

/* Open the first file that the kernel's firmware loader would take for the name. */
static int search(struct image *image)
{
	char *custom = text_first_line("/sys/module/firmware_class/parameters/path");
	struct utsname uts;
	const char *const dirs[][2] = {
		{ custom, "" },
		{ "/lib/firmware/updates/", uts.release }, { "/lib/firmware/updates", "" },
		{ "/lib/firmware/", uts.release }, { "/lib/firmware", "" },
	};
	int fd = -ENOENT;

	uname(&uts);
	for (size_t f = 0; f < ARRAY_SIZE(formats); f++) {
		for (size_t i = *custom ? 0 : 1; i < ARRAY_SIZE(dirs) && fd == -ENOENT; i++) {
			free(image->path);
			image->path = xasprintf("%s%s/%s%s", dirs[i][0], dirs[i][1], image->name,
						formats[f].suffix);
			fd = open_regular(AT_FDCWD, image->path);
		}
	}
	free(custom);
	return fd;
}

static const char *decompressor(const char *path)
{
	const char *suffix = strrchr(path, '.') ?: "";

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (!strcmp(suffix, formats[i].suffix))
			return formats[i].program;
	return NULL;
}

/* Return: a pipe with the program's output for @input, or a negative errno. */
static int spawn_filter(const char *program, int input, pid_t *pid)
{
	char *argv[3] = { (char *)program, "-dcqq" };
	posix_spawn_file_actions_t actions;
	int ends[2], err;

	if (pipe2(ends, O_CLOEXEC))
		return -errno;
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
	err = posix_spawnp(pid, program, &actions, NULL, argv, environ);
	posix_spawn_file_actions_destroy(&actions);
	close(ends[1]);
	if (err)
		close(ends[0]);
	return err ? -err : ends[0];
}

static int seal(struct image *image, int from, size_t limit)
{
	uint8_t piece[PIECE], digest[SHA256_DIGEST_SIZE];
	struct sha256_ctx hash;
	ssize_t len;
	int err;

	image->sealed = memfd_create("nvme-fw-image", MFD_CLOEXEC | MFD_ALLOW_SEALING);
	if (image->sealed < 0)
		return -errno;

	sha256_init(&hash);
	while ((len = read(from, piece, sizeof(piece)))) {
		if (len < 0)
			return -errno;
		image->size += len;
		if (image->size > limit)
			return -EFBIG;
		sha256_update(&hash, len, piece);
		err = write_all(image->sealed, piece, len);
		if (err)
			return err;
	}
#if NETTLE_VERSION_MAJOR >= 4
	sha256_digest(&hash, digest);
#else
	sha256_digest(&hash, sizeof(digest), digest);
#endif
	base16_encode_update(image->sha256, sizeof(digest), digest);

	return fcntl(image->sealed, F_ADD_SEALS,
		     F_SEAL_WRITE | F_SEAL_GROW | F_SEAL_SHRINK | F_SEAL_SEAL) ? -errno : 0;
}

/* Return: NULL, or what is wrong with the file @fd, which this takes over. */
static char *copy_in(struct image *image, int fd)
{
	const char *program = decompressor(image->path);
	size_t mb = limit_mb();
	int err, status = 0;

	if (program) {
		pid_t pid = -1;
		int output = spawn_filter(program, fd, &pid);

		close(fd);
		if (output < 0)
			return xasprintf("cannot run %s for %s: %s", program, image->path,
					 strerror(-output));
		err = seal(image, output, mb << 20);
		close(output);
		if (waitpid(pid, &status, 0) < 0)
			status = -1;
	} else {
		image->file = fd;
		err = seal(image, fd, mb << 20);
	}

	if (err == -EFBIG)
		return xasprintf("%s is over the module's max_image_mb of %zu", image->path, mb);
	image->unreadable = err;
	if (err)
		return xasprintf("cannot read %s: %s", image->path, strerror(-err));
	if (status)
		return xasprintf("%s is damaged: %s cannot decompress it", image->path, program);
	if (!image->size)
		return xasprintf("%s is empty", image->path);
	if (image->size % sizeof(uint32_t))
		return xasprintf("%s has %zu bytes, which is no multiple of 4 bytes; %s",
				 image->path, image->size, "is the file whole?");
	return NULL;
}

static char *load(struct image *image)
{
	int fd;

	if (*image->name == '/') {
		image->path = xstrdup(image->name);
		fd = open_regular(AT_FDCWD, image->path);
	} else {
		char *parts = xasprintf("/%s/", image->name);
		bool climbs = strstr(parts, "/../");

		free(parts);
		if (climbs)
			return xasprintf("%s: a firmware name cannot have '..'; give a full path",
					 image->name);
		fd = search(image);
	}
	image->unreadable = fd < 0;
	if (fd == -ENOENT && *image->name != '/')
		return xasprintf("cannot find %s in /lib/firmware", image->name);
	if (fd < 0)
		return xasprintf("cannot read %s: %s", image->path, file_error(fd));
	return copy_in(image, fd);
}

/**
 * image_get() - load an image, once for all the drives that want it
 * @cache: the images so far
 * @name: a full path, or a name for the firmware search path
 *
 * Return: the image, to be checked with image_problem().
 */
struct image *image_get(struct image **cache, const char *name)
{
	struct image *image;

	for (image = *cache; image; image = image->next)
		if (!strcmp(image->name, name))
			return image;

	image = must(calloc(1, sizeof(*image)));
	image->name = xstrdup(name);
	image->sealed = -1;
	image->file = -1;
	image->error = load(image);
	image->next = *cache;
	*cache = image;
	return image;
}

/* Return: why the image must not be flashed, to be freed; or NULL. @sha256 may be NULL. */
char *image_problem(const struct image *image, const char *sha256)
{
	if (image->error)
		return xstrdup(image->error);
	if (sha256 && strcmp(sha256, image->sha256))
		return xasprintf("%s%s has sha256 %s, not %s", image->path,
				 image->file < 0 ? ", decompressed," : "", image->sha256, sha256);
	return NULL;
}

/**
 * image_pin_file() - get the original file, if it still equals the sealed copy
 * @image: the image
 *
 * IMA appraisal refuses the copy, which has no signature. In place of the
 * seals, a lease holds off writers: for fs.lease-break-time, and the module
 * reads the whole file before it starts to download.
 *
 * Return: a descriptor that belongs to @image, or -1.
 */
int image_pin_file(const struct image *image)
{
	char ours[PIECE], theirs[PIECE];
	ssize_t len;

	/* A writer who waits for the lease would kill us with this. */
	signal(SIGIO, SIG_IGN);
	if (image->file < 0 || fcntl(image->file, F_SETLEASE, F_RDLCK))
		return -1;

	for (off_t at = 0; (len = pread(image->sealed, ours, PIECE, at)) >= 0; at += len) {
		if (pread(image->file, theirs, PIECE, at) != len || memcmp(ours, theirs, len))
			break;
		if (!len)
			return fcntl(image->file, F_GETLEASE) == F_RDLCK ? image->file : -1;
	}
	return -1;
}

/**
 * image_parse_sha256() - take a hash as it was typed or pasted
 * @text: the digits, perhaps after "sha256:"; or a line from sha256sum, with or without --tag
 *
 * Return: whether it is one. If so, @text now has just its digits, in lower case.
 */
bool image_parse_sha256(char *text)
{
	/* sha256sum marks a line in which it has escaped the file's name. */
	char *hex = text + (*text == '\\');

	if (!strncasecmp(hex, "sha256:", strlen("sha256:")))
		hex += strlen("sha256:");
	else if (!strncasecmp(hex, "sha256 (", strlen("sha256 (")) && strchr(hex, '='))
		hex = strrchr(hex, '=') + 1;
	hex += strspn(hex, " ");

	if (strspn(hex, "0123456789abcdefABCDEF") != SHA256_HEX_LEN ||
	    (hex[SHA256_HEX_LEN] && !isblank((unsigned char)hex[SHA256_HEX_LEN])))
		return false;
	for (int i = 0; i < SHA256_HEX_LEN; i++)
		text[i] = tolower((unsigned char)hex[i]);
	text[SHA256_HEX_LEN] = '\0';
	return true;
}

void image_free(struct image *cache)
{
	while (cache) {
		struct image *image = cache;

		cache = image->next;
		if (image->sealed >= 0)
			close(image->sealed);
		if (image->file >= 0)
			close(image->file);
		free(image->name);
		free(image->path);
		free(image->error);
		free(image);
	}
}
