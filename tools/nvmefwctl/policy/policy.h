/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_POLICY_H
#define NVMEFWCTL_POLICY_H

#include <stdbool.h>
#include <stddef.h>

#define POLICY_DIR "/etc/nvme-fw.d"

/**
 * struct rule - one section of a policy file
 * @where: "FILE:LINE" of its heading
 * @label: the text of its heading
 * @model: a glob; in a broken rule, NULL stands for any model
 * @serial: a glob, or NULL
 * @revision: what the drives are to run
 * @image: a name for image_get()
 * @sha256: the image's hash in lower case, or NULL
 * @from: the only revisions to update from
 * @from_count: their number; 0 allows any
 * @slot: where the image goes, or 0 for a slot that is not running
 * @now: activate without a reset
 * @broken: it has an error, so no drive that it may mean is flashed
 */
struct rule {
	char *where, *label;
	char *model, *serial, *revision, *image, *sha256;
	char **from;
	size_t from_count;
	int slot;
	bool now, broken;
};

struct policy {
	struct rule *rules;
	size_t count;
	char **errors;
	size_t error_count;
};

void policy_parse(struct policy *policy, const char *file, const char *data, size_t len);
void policy_load(struct policy *policy, const char *path);
void policy_free(struct policy *policy);

#endif
