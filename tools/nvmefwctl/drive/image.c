// SPDX-License-Identifier: GPL-2.0
/*
 * Get the bytes that go to a drive, in a sealed memory file. The module reads
 * that copy, so the bytes that were hashed are the bytes flashed.
 */

#include <ctype.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/image.h"
#include "drive/naming.h"
#include "drive/source.h"
#include "lib/util.h"
#include "package/choose.h"
#include "package/require.h"

#define PIECE		(64 * 1024)
#define MIN_GRANULE	4096

static struct image *add_image(struct image **cache, char *path)
{
	struct image *image = must(calloc(1, sizeof(*image)));

	*image = (struct image){ .path = path, .sealed = -1, .file = -1, .next = *cache };
	*cache = image;
	return image;
}

static char *size_problem(const char *path, size_t size, bool padded)
{
	if (!size)
		return xasprintf("%s is empty", path);
	if (size % sizeof(uint32_t) && !padded)
		return xasprintf("%s has %zu bytes, which is no multiple of 4 bytes; %s", path,
				 size, "is the file whole?");
	return NULL;
}

/* Give @image a sealed copy of @data, filled up to its size as the module's pad_image would. */
static void seal(struct image *image, struct bytes data)
{
	size_t gap = image->size - data.len;
	char *padding = memset(must(malloc(gap + 1)), 0xff, gap);
	int err = blob_add(&image->copy, data.at, data.len) ?:
		  blob_add(&image->copy, padding, gap) ?: blob_seal(&image->copy);

	free(padding);
	image->sealed = image->copy.fd;
	image->unreadable = err;
	if (err)
		image->error = xasprintf("cannot read %s: %s", image->path, strerror(-err));
}

static void take_bare(struct image *image)
{
	const struct source *s = image->source;
	char *hash = digest_hex(DIGEST_SHA256, s->package.image);

	snprintf(image->sha256, sizeof(image->sha256), "%s", hash);
	free(hash);
	image->size = s->package.image.len;
	image->error = size_problem(image->path, image->size, false);
	if (s->package.member) {
		if (!image->error)
			seal(image, s->package.image);
		return;
	}
	image->sealed = s->copy.fd;
	image->file = s->file;
	image->decompressed = s->file < 0;
}

/* Return: the file as an image. That of a cabinet has no bytes. */
static struct image *get_file(struct image **cache, const struct image_spec *spec)
{
	struct source *source;
	struct image *image;

	for (image = *cache; image; image = image->next)
		if (image->source && source_is(image->source, spec->name, &spec->how))
			return image;

	source = source_load(spec->name, &spec->how);
	image = add_image(cache, xstrdup(source->path ?: spec->name));
	image->source = source;
	image->origin = source->error ? NULL : source;
	image->unreadable = source->unreadable;
	if (source->error)
		image->error = xstrdup(source->error);
	else if (!source->package.cabinet.release_count)
		take_bare(image);
	return image;
}

static void note_signature(struct image *image, const struct source *s)
{
	const char *signer = s->package.cabinet.signer;

	strings_add(&image->notes,
		    signer ? xasprintf("%s is signed under %s", s->path, signer) :
			     xasprintf("%s: no signature was checked, as trust is not set",
				       s->path));
}

static void note_release(struct image *image, const struct release *r, const struct target *t)
{
	char *name = release_name(r), *guids = release_guids(r);
	struct strings notes = {};

	strings_add(&image->notes, t ? xasprintf("%s is for this drive", name) :
		    xasprintf("%s is " QUOTED ", with sha256 %s, for the GUIDs %s", name,
			      r->image->name, member_digest(r->image, DIGEST_SHA256), guids));
	free(require_check(r, t, &notes));
	if (r->component->pad)
		strings_add(&notes, xstrdup("is padded with 0xff, as its force-align asks"));
	if (r->component->prefers_now)
		strings_add(&notes, xstrdup("has commit-ca3, so it may want to be activated now"));
	for (size_t i = 0; i < notes.count; i++)
		strings_add(&image->notes, xasprintf("%s %s", name, notes.at[i]));
	strings_free(&notes);
	free(name);
	free(guids);
}

/* Drives that get the same bytes share one copy. */
static void seal_release(struct image *image, const struct release *r, const struct drive *d)
{
	long granule = r->component->pad ? drive_number(d, "fw/granularity") : 1;

	if (granule < 0) {
		image->error = xasprintf("%s needs padding, but the drive's granularity %s",
					 image->path, "cannot be read");
		image->unreadable = true;
		return;
	}
	if (r->component->pad && granule < MIN_GRANULE)
		granule = MIN_GRANULE;
	image->size = (r->image->bytes.len + granule - 1) / granule * granule;
	for (const struct image *other = image->next; other; other = other->next) {
		if (other->copy.fd && !other->error && other->size == image->size &&
		    !strcmp(other->sha256, image->sha256)) {
			image->sealed = other->sealed;
			return;
		}
	}
	seal(image, r->image->bytes);
}

/* With no drive, there is a hash only if all drives would get the same image. */
static void take_releases(struct image *image, const struct releases *list,
			  const struct target *t)
{
	const char *hash = member_digest(list->at[0]->image, DIGEST_SHA256);
	char *cabinet = image->path;

	for (size_t i = 0; i < (t ? 1 : list->count); i++) {
		const struct release *r = list->at[i];
		char *path = xasprintf(QUOTED " from %s", r->image->name, cabinet);

		if (strcmp(hash, member_digest(r->image, DIGEST_SHA256)))
			hash = "";
		note_release(image, r, t);
		if (!image->error)
			image->error = size_problem(path, r->image->bytes.len, r->component->pad);
		free(path);
	}
	snprintf(image->sha256, sizeof(image->sha256), "%s", hash);
	if (!*hash)
		return;
	image->path = xasprintf(QUOTED " from %s", list->at[0]->image->name, cabinet);
	free(cabinet);
}

static bool has_text(const struct member *m, const char *text)
{
	return m->bytes.len && memmem(m->bytes.at, m->bytes.len, text, strlen(text));
}

/* An image that is not encrypted is likely to have its revision, padded as in Identify. */
static void respell(struct fit *fit, const struct release *r, const struct drive *d,
		    const struct target *t)
{
	char *spelling = version_respell(r->version, d->running);
	char *field = xasprintf("%-*s", REVISION_BYTES, r->version);

	if (spelling && strlen(spelling) <= REVISION_BYTES) {
		fit->spelling = xstrdup(spelling);
		fit->spelling_likely = has_text(r->image, spelling) ||
				       (t->shortened && !has_text(r->image, field));
	}
	free(spelling);
	free(field);
}

static void find_fit(struct fit *fit, const struct release *r, const struct drive *d,
		     const struct target *t)
{
	char *unmet = require_unmet_advice(r, t), *name = release_name(r);

	fit->version = r->version;
	fit->age = version_age(r->version, d->running, r->component->format);
	fit->unmet = unmet ? xasprintf("%s %s", name, unmet) : NULL;
	respell(fit, r, d, t);
	free(unmet);
	free(name);
}

static void guess_fit(struct fit *fit, const struct cabinet *cab, const struct wish *wish,
		      const struct drive *d)
{
	struct releases list;
	struct target t;
	char *fault;

	if (!naming_guess(d, &t))
		return;
	fault = choose_releases(cab, wish, &t, &list);
	if (!fault)
		find_fit(fit, list.at[0], d, &t);
	target_free(&t);
	free(list.at);
	free(fault);
}

static void take_from_cabinet(struct image *image, const struct source *s,
			      const struct image_spec *spec, const struct drive *d,
			      const struct target *t)
{
	/* A member that was the cabinet itself has been used up. */
	struct wish wish = { s->package.member ? NULL : spec->how.member, spec->sha256,
			     spec->revision };
	struct releases list;
	char *fault = choose_releases(&s->package.cabinet, &wish, t, &list);

	if (fault) {
		image->error = xasprintf("%s %s", s->path, fault);
	} else {
		take_releases(image, &list, t);
		note_signature(image, s);
		if (d)
			find_fit(&image->fit, list.at[0], d, t);
		else if (spec->glance)
			guess_fit(&image->fit, &s->package.cabinet, &wish, spec->glance);
		if (d && !image->error)
			seal_release(image, list.at[0], d);
	}
	free(list.at);
	free(fault);
}

/**
 * image_get() - get the image for a drive. Its file is read once for all that want it.
 * @cache: the images so far
 * @spec: what the operator asks for
 * @d: the drive; or NULL to check what can be checked without one, for an image that is not sent
 *
 * For a cabinet this sends the drive an Identify command.
 *
 * Return: the image, to be checked with image_problem().
 */
struct image *image_get(struct image **cache, const struct image_spec *spec, const struct drive *d)
{
	struct image *file = get_file(cache, spec), *image;
	struct target target;

	if (file->error || !file->source->package.cabinet.release_count)
		return file;

	image = add_image(cache, xstrdup(file->path));
	image->origin = file->source;
	image->error = d ? naming_read(d, &target) : NULL;
	image->unreadable = image->error;
	if (image->error)
		return image;
	take_from_cabinet(image, file->source, spec, d, d ? &target : NULL);
	if (d)
		target_free(&target);
	return image;
}

static char *find_problem(const struct image *image, const char *sha256)
{
	if (image->error)
		return xstrdup(image->error);
	if (sha256 && !*image->sha256)
		return xasprintf("%s has no image with sha256 %s", image->path, sha256);
	if (sha256 && strcmp(sha256, image->sha256))
		return xasprintf("%s%s has sha256 %s, not %s", image->path,
				 image->decompressed ? ", decompressed," : "", image->sha256,
				 sha256);
	return NULL;
}

/* Return: why the image must not be flashed, to be freed; or NULL. @sha256 may be NULL. */
char *image_problem(const struct image *image, const char *sha256)
{
	char *problem = find_problem(image, sha256), *text;

	/* A vendor's page gives the hash of the download. */
	if (!problem || !sha256 || !image->origin || !strcmp(sha256, image->sha256) ||
	    !source_has_sha256(image->origin, sha256))
		return problem;
	text = xasprintf("%s; sha256 is set to the hash of the package, and must be that of %s",
			 problem, "the image in it");
	free(problem);
	return text;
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
		if (image->source)
			source_free(image->source);
		blob_free(&image->copy);
		strings_free(&image->notes);
		free(image->fit.unmet);
		free(image->fit.spelling);
		free(image->path);
		free(image->error);
		free(image);
	}
}
