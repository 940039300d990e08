/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_POLICY_H
#define NVMEFWCTL_POLICY_H

#include "drive/image.h"
#include "lib/candidate.h"

enum activation { ACTIVATE_NEXT_RESET, ACTIVATE_NOW, ACTIVATE_RESET, ACTIVATIONS };

enum gate { GATE_HEALTH, GATE_TEMPERATURE, GATE_ARRAY, GATE_BATTERY, GATE_RECOMMENDS, GATES };

extern const char *const activation_words[ACTIVATIONS];
extern const char *const gate_words[GATES];

#define DEFAULT_TIME_LIMIT 600
/* The end of an error about a file that may be no policy at all; it takes the file's name. */
#define OR_INSPECT "; if it is a package or an image, run: nvmefwctl inspect %s"

/**
 * struct rule - one section of a policy file
 * @where: "FILE:LINE" of its heading
 * @label: the text of its heading
 * @models: globs, of which one must fit; in a broken rule, none stands for any model
 * @serials: globs, of which one must fit; none allows any
 * @serial_whole: their text as one more glob, as a serial number may have a comma in it
 * @revision: what the drives are to run; may be NULL with @hold or @bad
 * @image: the name of its file; likewise
 * @member: the file to take out of that, or NULL
 * @trust: the certificates that must have signed it, or NULL
 * @raw: send it whatever it looks like
 * @sha256: the image's hash in lower case, or NULL
 * @from: the only revisions to update from, or globs for them; none allows any
 * @from_unsplit: its words with a ';' as more revisions, as a revision may have one in it
 * @slot: where the image goes, or 0 for a slot that is not running
 * @priority: of the sections that match a drive, only the highest count
 * @activate: how the drive comes to run the image
 * @ignore: a bit for each gate that it lifts
 * @before: a program to run before each drive's update, or NULL
 * @after: and one to run after it
 * @time_limit: of each, in seconds
 * @reboot_flag: ask for a reboot once a drive is staged
 * @bad: revisions that these drives must not get, or globs for them
 * @note: what is wrong with those, or NULL
 * @hold: leave the drives alone
 * @broken: it has an error, so no drive that it may mean is flashed
 */
struct rule {
	char *where, *label;
	struct strings models, serials;
	char *serial_whole;
	char *revision, *image, *member, *trust;
	bool raw;
	char *sha256;
	struct strings from, from_unsplit;
	int slot, priority;
	enum activation activate;
	int ignore;
	char *before, *after;
	int time_limit;
	bool reboot_flag;
	struct strings bad;
	char *note;
	bool hold, broken;
};

struct policy {
	struct rule *rules;
	size_t count;
	struct strings errors, warnings;
};

#define for_each_rule(r, policy) \
	for (const struct rule *(r) = (policy)->rules; \
	     (r) < (policy)->rules + (policy)->count; (r)++)

struct image_spec rule_image(const struct rule *rule);
char *rule_program_problem(const struct rule *rule);
void policy_parse(struct policy *policy, const char *file, const char *data, size_t len);
void policy_fail_file(struct policy *policy, const char *file, char *why);
void policy_free(struct policy *policy);

#endif
