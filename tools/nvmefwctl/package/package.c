// SPDX-License-Identifier: GPL-2.0
/* From a vendor's download to an image or a cabinet. At most one wrapper comes off. */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lib/util.h"
#include "package/jcat.h"
#include "package/package.h"

#define OR_RAW "; if it really is the image, send it with raw"
#define MAX_EXCERPT	80

/* Return: the key on which two ways to open a file differ, or NULL. */
const char *opening_difference(const struct opening *a, const struct opening *b)
{
	if (strcmp(a->member ?: "", b->member ?: ""))
		return "member";
	if (strcmp(a->trust ?: "", b->trust ?: ""))
		return "trust";
	return a->raw != b->raw ? "raw" : NULL;
}

static char *refuse_wrapper(const struct members *list, enum kind kind, const char *advice)
{
	char *files = members_describe(list);
	char *text = xasprintf("is %s, not an image, and holds %s; %s" OR_RAW, kind_name(kind),
			       files, advice);

	free(files);
	return text;
}

/* Return: why a @file that can hold no image is refused, or NULL if it is no such file. */
static char *refuse_leftover(struct bytes file, const char *form)
{
	enum kind kind = kind_of(file);
	bool shown = kind == KIND_TEXT || kind == KIND_JSON || kind == KIND_LINK;
	int len = 0;

	if (!kind_advice(kind))
		return NULL;
	/* It often says what went wrong. */
	while (shown && len < MAX_EXCERPT && (size_t)len < file.len && isprint(file.at[len]))
		len++;
	shown = len > 1;
	return xasprintf("is %s%s%s%.*s%s, not an image; %s" OR_RAW, kind_name(kind), form,
			 shown ? " that starts with '" : "", shown ? len : 0, file.at,
			 shown ? "'" : "", kind_advice(kind));
}

/* An image may be compressed for its drive, but so may anything that a server sends. */
static char *refuse_compressed(struct bytes file, size_t limit)
{
	enum codec codec = kind_codec(file);
	struct blob plain = {};
	char *fault, *error;

	if (codec == CODECS)
		return NULL;
	fault = unpack_stream(file, codec, limit, &plain);
	error = fault ? NULL : refuse_leftover(plain.bytes, " in compressed form");
	if (!fault && !error && kind_of(plain.bytes) != KIND_OPAQUE)
		error = xasprintf("is %s in compressed form; decompress it" OR_RAW,
				  kind_name(kind_of(plain.bytes)));
	blob_free(&plain);
	free(fault);
	return error;
}

/* Return: the @text, which is freed, and then @more. */
static char *extend(char *text, const char *more)
{
	char *all = xasprintf("%s%s", text, more);

	free(text);
	return all;
}

static char *take_member(struct package *p, const char *name)
{
	const struct members *list = &p->wrapper;
	const struct member *found = NULL;
	char *files, *text;

	for (size_t i = 0; i < list->count; i++) {
		const struct member *m = &list->at[i];

		if (strcmp(m->name, member_path(name)))
			continue;
		if (found && found->first != m->first)
			return xasprintf("has two files called " QUOTED, m->name);
		found = m;
	}
	if (found) {
		p->member = found;
		p->image = found->bytes;
		return NULL;
	}
	files = members_describe(list);
	text = xasprintf("has no member " QUOTED "; it holds %s", name, files);
	free(files);
	return text;
}

static char *open_cabinet(struct package *p, const char *trust_path)
{
	struct trust *trust;
	char *error = cabinet_read(&p->cabinet);

	p->understood = !error;
	if (error || !trust_path)
		return error;
	error = trust_load(trust_path, &trust);
	p->may_pass = error;
	error = error ?: jcat_verify(&p->cabinet, trust);
	trust_free(trust);
	return error;
}

/* @member is what is still to be taken out of the image, or NULL. */
static char *look_into(struct package *p, const char *member, const struct opening *how,
		       size_t limit)
{
	enum kind kind = kind_of(p->image);
	struct members list = {};
	char *error;

	if (!member && how->raw)
		return NULL;
	if (!member && kind == KIND_OPAQUE)
		return refuse_compressed(p->image, limit);
	if (kind_advice(kind))
		return refuse_leftover(p->image, "");

	error = unpack_members(p->image, kind == KIND_CABINET ? NULL : member ?: "", limit, &list);
	if (!error && kind == KIND_CABINET && !how->raw && cabinet_has_metainfo(&list)) {
		p->cabinet.members = list;
		return open_cabinet(p, how->trust);
	}
	if (!error && member) {
		p->wrapper = list;
		return take_member(p, member) ?: look_into(p, NULL, how, limit);
	}

	p->wants_member = !error && !p->member;
	if (!error)
		error = refuse_wrapper(&list, kind, p->member ? "unpack the outer file yourself" :
							       "name one with member");
	else if (!member && kind != KIND_CABINET)
		error = extend(error, OR_RAW);
	members_free(&list);
	return error;
}

/**
 * package_open() - find out what a file is, and open it
 * @p: gets what it holds, which may point into @file; to be freed whatever the outcome
 * @file: the file
 * @how: what the operator has said
 * @limit: the most bytes that it may unpack to
 *
 * Return: NULL, or an error that goes on from the name of the file, or of @p's member; to be freed.
 */
char *package_open(struct package *p, struct bytes file, const struct opening *how, size_t limit)
{
	char *error;

	*p = (struct package){ .image = file, .limit = limit };
	error = look_into(p, how->member, how, limit);
	if (!error && how->trust && !p->cabinet.signer)
		return xstrdup("has no signature for trust to check: it is not read as a cabinet");
	return error;
}

/* Give @list the members of &package.image, if it has any; with their content, if that can be. */
void package_list(const struct package *p, struct members *list)
{
	static const char *const wishes[] = { NULL, "" };

	for (size_t i = 0; i < ARRAY_SIZE(wishes) && p->image.len; i++) {
		char *error = unpack_members(p->image, wishes[i], p->limit, list);

		if (!error)
			return;
		members_free(list);
		free(error);
	}
}

void package_free(struct package *p)
{
	cabinet_free(&p->cabinet);
	members_free(&p->wrapper);
}
