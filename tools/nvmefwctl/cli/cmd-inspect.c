// SPDX-License-Identifier: GPL-2.0
/* nvmefwctl inspect. It gathers its findings as JSON, and the text is printed from that. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands.h"
#include "drive/naming.h"
#include "lib/json.h"
#include "package/choose.h"
#include "package/require.h"
#include "policy/draft.h"

static struct json_object *add_array(struct json_object *to, const char *key)
{
	struct json_object *list = must(json_object_new_array());

	json_add(to, key, list);
	return list;
}

/* This takes @text over, which may be NULL. */
static void add_text(struct json_object *to, const char *key, char *text)
{
	json_add(to, key, json_string(text ?: ""));
	free(text);
}

/* The content of a member under a password is not known. */
static void add_content(struct json_object *to, struct bytes content)
{
	json_add(to, "size", json_number(content.len, true));
	add_text(to, "sha256", content.at ? digest_hex(DIGEST_SHA256, content) : NULL);
}

static void add_kind(struct json_object *to, struct bytes content, bool has_members)
{
	static const char *const compressed[CODECS] = {
		"a file compressed with gzip", "a file compressed with xz",
		"a file compressed with zstd",
	};
	enum kind kind = content.at ? kind_of(content) : KIND_OPAQUE;
	const char *word = kind_word(kind), *name = kind_name(kind);

	if (!content.at) {
		word = "";
		name = "";
	} else if (kind == KIND_OPAQUE && has_members) {
		word = "tar";
		name = "a tar file";
	} else if (kind == KIND_OPAQUE && kind_codec(content) != CODECS) {
		word = "compressed";
		name = compressed[kind_codec(content)];
	}
	json_add(to, "kind", json_string(word));
	json_add(to, "description", json_string(name));
}

static void add_members(struct json_object *root, const struct members *members)
{
	struct json_object *list = add_array(root, "members");

	for (const struct member *m = members->at; m < members->at + members->count; m++) {
		struct json_object *o = json_append_object(list);
		size_t first = m->first;

		json_add(o, "name", json_string(m->name));
		if (first == (size_t)(m - members->at)) {
			add_content(o, m->bytes);
			add_kind(o, m->bytes, false);
			continue;
		}
		/* A large file may have thousands of hard links, and is read only once. */
		json_object_object_foreach(json_object_array_get_idx(list, first), key, value)
			if (strcmp(key, "name"))
				json_object_object_add(o, key, json_object_get(value));
	}
}

static void add_release(struct json_object *o, const struct release *r)
{
	struct json_object *guids, *image = must(json_object_new_object());
	struct strings notes = {};
	char *failure = require_check(r, NULL, &notes);

	json_add(o, "name", json_string(r->component->name));
	json_add(o, "version", json_string(r->version));
	json_add(o, "version_format", json_string(r->component->format));
	json_add(o, "image", image);
	json_add(image, "name", json_string(r->image->name));
	json_add(image, "size", json_number(r->image->bytes.len, true));
	json_add(image, "sha256", json_string(member_digest(r->image, DIGEST_SHA256)));
	guids = add_array(o, "guids");
	for (size_t i = 0; i < r->component->guids.count; i++)
		json_object_array_add(guids, json_string(r->component->guids.at[i]));
	if (failure)
		strings_add(&notes, failure);
	json_add(o, "requirements", json_strings(notes));
}

static struct json_object *signature_json(const struct source *s)
{
	const struct cabinet *cab = &s->package.cabinet;
	struct json_object *o = must(json_object_new_object());
	const char *state = "none";

	for (size_t i = 0; i < cab->members.count; i++)
		if (member_ends_in(&cab->members.at[i], ".jcat"))
			state = !s->how.trust ? "unchecked" : s->error ? "untrusted" : "trusted";
	json_add(o, "state", json_string(state));
	json_add(o, "signer", json_string(s->error ? "" : cab->signer ?: ""));
	return o;
}

/* Return: the release that @d would get, or NULL. */
static const struct release *add_fit(struct json_object *o, const struct source *s,
				     const struct drive *d)
{
	struct wish wish = { s->package.member ? NULL : s->how.member };
	const struct release *r = NULL;
	struct strings notes = {};
	struct releases chosen;
	struct target t;
	char *why = NULL, *unknown;
	bool judged;

	/* A command would wait for a controller that is not live. */
	unknown = drive_is_live(d) ? naming_read(d, &t) : xstrdup("its controller is not live");
	judged = !unknown || naming_guess(d, &t);
	if (judged) {
		why = choose_releases(&s->package.cabinet, &wish, &t, &chosen);
		r = why ? NULL : chosen.at[0];
		if (r)
			why = require_check(r, &t, &notes);
		free(chosen.at);
		target_free(&t);
	}
	json_add(o, "controllers", json_strings(strings_split(drive_ports(d))));
	json_add(o, "serial", json_string(d->serial));
	json_add(o, "model", json_string(d->model));
	json_add(o, "running_revision", json_string(d->running));
	json_add(o, "fits", unknown ? NULL : json_object_new_boolean(!!r));
	json_add(o, "likely", judged ? json_object_new_boolean(!!r) : NULL);
	json_add(o, "release", json_number(r ? r - s->package.cabinet.releases : 0, r));
	add_text(o, "reason", unknown ?: why ? xasprintf("the cabinet %s", why) : NULL);
	json_add(o, "notes", json_strings(notes));
	free(why);
	return r;
}

/* Return: why no section can be made for the file, to be freed; or NULL. */
static char *add_drives_and_draft(struct json_object *list, const struct source *s,
				  struct strings *policy)
{
	struct drive_list drives = {};
	const struct release **gets;
	char *problem;

	if (s->package.understood)
		find_drives(&drives, (char *[]){ NULL });
	gets = must(calloc(drives.count + 1, sizeof(*gets)));
	for_each_drive(d, &drives)
		if (find_best_port(&drives, d) == d)
			gets[d - drives.at] = add_fit(json_append_object(list), s, d);
	for_each_drive(d, &drives)
		gets[d - drives.at] = gets[find_best_port(&drives, d) - drives.at];
	problem = draft_policy(s, &drives, gets, policy);
	find_free(&drives);
	free(gets);
	return problem;
}

/* Return: why the file cannot be used, to be freed; or NULL. */
static char *gather(struct json_object *root, const struct source *s, struct strings *policy)
{
	const struct package *p = &s->package;
	struct json_object *image = NULL, *releases, *drives;
	struct members members = {};
	char *problem;

	package_list(p, &members);
	json_add(root, "file", json_string(s->path ?: s->name));
	add_kind(root, p->image, members.count);
	json_add(root, "size", json_number(p->image.len, p->image.at));
	add_members(root, &members);
	releases = add_array(root, "releases");
	for (size_t i = 0; p->understood && i < p->cabinet.release_count; i++)
		add_release(json_append_object(releases), &p->cabinet.releases[i]);
	json_add(root, "signature", p->understood ? signature_json(s) : NULL);
	drives = add_array(root, "drives");

	/* To list a wrapper is no failure here. */
	if (s->error)
		problem = p->wants_member && members.count ? NULL : xstrdup(s->error);
	else
		problem = add_drives_and_draft(drives, s, policy);
	if (!s->error && !problem && !p->understood) {
		image = must(json_object_new_object());
		add_content(image, p->image);
	}
	json_add(root, "image", image);
	members_free(&members);
	return problem;
}

static long long size_of(struct json_object *o)
{
	return json_get_number(o, "size");
}

static void print_each(const char *prefix, struct json_object *texts)
{
	for (size_t i = 0; i < json_length(texts); i++)
		say("%s%s", prefix,
		    json_object_get_string(json_object_array_get_idx(texts, i)) ?: "");
}

static void print_release(struct json_object *r)
{
	struct json_object *image = json_object_object_get(r, "image");
	const char *format = json_get_text(r, "version_format");

	say("  release:   %s", json_get_text(r, "name"));
	say("    version: %s%s%s", json_get_text(r, "version"), *format ? ", in the format " : "",
	    format);
	say("    image:   %s, %lld bytes", json_get_text(image, "name"), size_of(image));
	say("    sha256:  %s", json_get_text(image, "sha256"));
	print_each("    guid:    ", json_get_list(r, "guids"));
	print_each("    ", json_get_list(r, "requirements"));
}

static void print_signature(struct json_object *signature)
{
	const char *state = json_get_text(signature, "state");

	if (!strcmp(state, "unchecked"))
		say("  signature: not checked; --trust PATH checks its .jcat file");
	else if (!strcmp(state, "trusted"))
		say("  signature: trusted, under %s", json_get_text(signature, "signer"));
	else if (*state)
		say("  signature: %s", state);
}

static void print_drive(struct json_object *d, struct json_object *releases)
{
	struct json_object *port = json_object_array_get_idx(json_get_list(d, "controllers"), 0);
	struct json_object *r = json_object_array_get_idx(releases, json_get_number(d, "release"));

	say("  drive:     %s: %s, serial %s, running %s", json_object_get_string(port),
	    json_get_text(d, "model"), json_get_text(d, "serial"),
	    json_get_text(d, "running_revision"));
	if (json_get_flag(d, "fits"))
		say("    fits:    yes, %s %s", json_get_text(r, "name"),
		    json_get_text(r, "version"));
	else
		say("    fits:    %s; %s", json_object_object_get(d, "fits") ? "no" : "not known",
		    json_get_text(d, "reason"));
	if (!json_object_object_get(d, "fits") && json_object_object_get(d, "likely"))
		say("    likely:  %s, by its PCI ids, model and serial number",
		    json_get_flag(d, "likely") ? "yes" : "no");
	print_each("    note:    the release ", json_get_list(d, "notes"));
}

static void print(struct json_object *root, const struct strings *policy, bool usable)
{
	struct json_object *image = json_object_object_get(root, "image");
	struct json_object *releases = json_get_list(root, "releases");

	if (!*json_get_text(root, "kind"))
		return;
	say("%s: %s, %lld bytes", json_get_text(root, "file"), json_get_text(root, "description"),
	    size_of(root));
	json_for_each(m, json_get_list(root, "members"))
		say("  member:    %s, %lld bytes%s%s", json_get_text(m, "name"), size_of(m),
		    *json_get_text(m, "kind") ? ", " : "", json_get_text(m, "description"));
	json_for_each(r, releases)
		print_release(r);
	print_signature(json_object_object_get(root, "signature"));
	json_for_each(d, json_get_list(root, "drives"))
		print_drive(d, releases);

	if (image) {
		say("  image:     all of it, as it is; nothing in it says which drives it fits");
		say("  sha256:    %s", json_get_text(image, "sha256"));
	} else if (usable && !json_length(releases)) {
		say("  image:     one of its members; name it with --member");
	} else if (usable && !json_length(json_get_list(root, "drives"))) {
		say("  drive:     this host has none");
	}
	for (size_t i = 0; i < policy->count; i++)
		printf("%s%s\n", *policy->at[i] == '[' ? "\n" : "", policy->at[i]);
}

/* Return: the path as a policy must give it, to be freed. */
static char *full_path(const char *path)
{
	char *cwd = *path == '/' ? NULL : get_current_dir_name();
	char *full = cwd ? xasprintf("%s/%s", strcmp(cwd, "/") ? cwd : "", member_path(path)) :
			   xstrdup(path);

	free(cwd);
	return full;
}

enum rc cmd_inspect(const struct options *o)
{
	/* As for update, a name is a file here before it is one in the firmware search path. */
	char *name = access(*o->args, F_OK) ? xstrdup(*o->args) : full_path(*o->args);
	char *trust = o->trust ? full_path(o->trust) : NULL, *text;
	struct source *s = source_load(name, &(struct opening){ o->member, trust, o->raw });
	struct json_object *root = json_root();
	struct strings policy = {};
	char *problem = gather(root, s, &policy);
	enum rc rc = problem ? RC_FAILED : RC_OK;

	if (!o->json)
		print(root, &policy, !problem);
	if (problem)
		complain("%s", problem);
	if (o->json) {
		text = strings_join(&policy, "\n");
		json_add(root, "policy", *text ? must(json_object_new_string(text)) : NULL);
		json_add_messages(root, o->messages);
		puts(json_text(root));
		free(text);
	}
	free(problem);
	strings_free(&policy);
	json_object_put(root);
	source_free(s);
	free(trust);
	free(name);
	return rc;
}
