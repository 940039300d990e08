// SPDX-License-Identifier: GPL-2.0
/* Read a cabinet's metainfo, and check its images against that. One fault fails all. */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lib/util.h"
#include "package/cabinet.h"

#define METAINFO		".metainfo.xml"
#define DEFAULT_IMAGE		"firmware.bin"
#define MAX_COMPONENTS		128
#define MAX_RELEASES		1024
#define MAX_GUIDS		256

bool cabinet_has_metainfo(const struct members *members)
{
	for (size_t i = 0; i < members->count; i++)
		if (member_ends_in(&members->at[i], METAINFO))
			return true;
	return false;
}

/* Metainfo and signatures name a file without its folder, so that must be enough. */
static char *check_names(const struct members *list)
{
	const char **bases = must(calloc(list->count + 1, sizeof(*bases)));
	char *error = NULL;

	for (size_t i = 0; i < list->count && !error; i++) {
		bases[i] = member_base(list->at[i].name);
		for (size_t j = 0; j < i && !error; j++)
			if (!strcmp(bases[i], bases[j]))
				error = xasprintf("has two files called " QUOTED, bases[i]);
	}
	free(bases);
	return error;
}

static struct member *find_member(const struct members *list, const char *base)
{
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(member_base(list->at[i].name), base))
			return &list->at[i];
	return NULL;
}

static char *check_digest(struct member *image, const char *stated)
{
	enum digest kind = digest_kind(stated);

	if (!*stated)
		return NULL;
	if (kind == DIGESTS)
		return xasprintf("gives a digest of no known kind for " QUOTED ": " QUOTED,
				 image->name, stated);
	if (strcasecmp(stated, member_digest(image, kind)))
		return xasprintf("gives the digest %s for " QUOTED ", which has %s", stated,
				 image->name, member_digest(image, kind));
	return NULL;
}

static char *check_size(const struct member *image, const char *stated)
{
	char *end;

	if (!*stated)
		return NULL;
	if (strtoull(stated, &end, strncmp(stated, "0x", 2) ? 10 : 16) == image->bytes.len && !*end)
		return NULL;
	return xasprintf("gives the size " QUOTED " for " QUOTED ", which has %zu bytes", stated,
			 image->name, image->bytes.len);
}

static char *check_image(const struct release *r, const struct element *artifact)
{
	char *error = NULL;

	for_each_element(sum, artifact, "checksum")
		error = error ?: check_digest(r->image, sum->text);
	for_each_element(sum, artifact ? NULL : r->xml, "checksum")
		if (!strcmp(xml_attribute(sum, "target"), "content"))
			error = error ?: check_digest(r->image, sum->text);
	return error ?:
	       check_size(r->image, xml_text(xml_find(r->xml, "size", "type", "installed"))) ?:
	       check_size(r->image, xml_text(xml_find(artifact, "size", "type", "installed")));
}

static char *add_release(struct cabinet *cab, const struct component *c, const struct element *xml)
{
	const struct element *artifact = xml_find(xml_child(xml, "artifacts"), "artifact", "type",
						  "source");
	const struct element *content = xml_find(xml, "checksum", "target", "content");
	const char *name = artifact ? xml_text(xml_child(artifact, "filename")) :
				      xml_attribute(content, "filename");
	struct release *r;

	if (cab->release_count == MAX_RELEASES)
		return xasprintf("takes the cabinet over the limit of %d releases", MAX_RELEASES);
	name = *name ? member_base(name) : DEFAULT_IMAGE;
	r = append(cab->releases, cab->release_count);
	*r = (struct release){ c, xml, xml_attribute(xml, "version"),
			       find_member(&cab->members, name) };
	if (!r->image)
		return xasprintf("names the image " QUOTED ", which is not in the cabinet", name);
	return check_image(r, artifact);
}

static const char *custom(const struct element *xml, const char *key)
{
	for_each_element(list, xml, "custom") {
		const struct element *value = xml_find(list, "value", "key", key);

		if (value)
			return value->text;
	}
	return "";
}

static bool has_flag(const struct element *xml, const char *flag)
{
	const char *s = custom(xml, "LVFS::DeviceFlags");

	while (*(s += strspn(s, ", \t\n"))) {
		size_t len = strcspn(s, ", \t\n");

		if (len == strlen(flag) && !strncmp(s, flag, len))
			return true;
		s += len;
	}
	return false;
}

static void read_guids(struct component *c)
{
	for_each_element(e, xml_child(c->xml, "provides"), "firmware") {
		char *guid;

		if (strcmp(xml_attribute(e, "type"), "flashed"))
			continue;
		guid = xstrdup(e->text);
		for (char *s = guid; *s; s++)
			*s = tolower((unsigned char)*s);
		strings_add(&c->guids, guid);
	}
}

static char *read_component(struct cabinet *cab, struct component *c)
{
	char *error = xml_parse(c->file->bytes, &c->xml);
	size_t before = cab->release_count;

	if (error)
		return error;
	if (strcmp(c->xml->name, "component"))
		return xasprintf("is a <" QUOTED ">, not a <component>", c->xml->name);
	/* It describes a product, and has no firmware. */
	if (!strcmp(xml_attribute(c->xml, "type"), "generic")) {
		xml_free(c->xml);
		cab->component_count--;
		return NULL;
	}

	c->name = xml_text(xml_find(c->xml, "name", "xml:lang", "") ?: xml_child(c->xml, "id"));
	if (!*c->name)
		c->name = c->file->name;
	c->protocol = custom(c->xml, "LVFS::UpdateProtocol");
	c->format = custom(c->xml, "LVFS::VersionFormat");
	c->pad = has_flag(c->xml, "force-align");
	c->prefers_now = has_flag(c->xml, "commit-ca3");
	read_guids(c);
	if (c->guids.count > MAX_GUIDS)
		return xasprintf("is over the limit of %d GUIDs", MAX_GUIDS);
	for_each_element(e, xml_child(c->xml, "releases"), "release")
		error = error ?: add_release(cab, c, e);
	return error ?: cab->release_count == before ? xstrdup("has no release") : NULL;
}

/**
 * cabinet_read() - understand a cabinet
 * @cab: has its members, all unpacked; gets the rest
 *
 * Return: NULL, or an error that goes on from the cabinet's name; to be freed.
 */
char *cabinet_read(struct cabinet *cab)
{
	char *error = check_names(&cab->members);

	/* Releases point into this, so it must not move. */
	cab->components = must(calloc(MAX_COMPONENTS, sizeof(*cab->components)));
	for (size_t i = 0; i < cab->members.count && !error; i++) {
		struct member *file = &cab->members.at[i];
		char *fault;

		if (!member_ends_in(file, METAINFO))
			continue;
		if (cab->component_count == MAX_COMPONENTS)
			return xasprintf("is over the limit of %d components", MAX_COMPONENTS);
		cab->components[cab->component_count].file = file;
		fault = read_component(cab, &cab->components[cab->component_count++]);
		if (fault)
			error = xasprintf("cannot be used: its " QUOTED " %s", file->name, fault);
		free(fault);
	}
	if (!error && !cab->release_count)
		return xstrdup("has no firmware: its components are all generic");
	return error;
}

void cabinet_free(struct cabinet *cab)
{
	for (size_t i = 0; i < cab->component_count; i++) {
		strings_free(&cab->components[i].guids);
		xml_free(cab->components[i].xml);
	}
	free(cab->components);
	free(cab->releases);
	free(cab->signer);
	members_free(&cab->members);
	*cab = (struct cabinet){};
}
