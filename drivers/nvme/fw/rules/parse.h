/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_PARSE_H
#define _NVME_FW_PARSE_H

#include <crypto/sha2.h>

#include "decode.h"
#include "outcome.h"

#define NVME_FW_MAX_FROM	16

/**
 * struct nvme_fw_verb - what a request file does
 * @name: the file
 * @action: its commit action
 * @image: it takes an image
 */
struct nvme_fw_verb {
	const char *name;
	enum nvme_fw_action action;
	bool image;
};

/**
 * struct nvme_fw_args - a parsed request, or why it is none
 * @target: the slot (0: the drive chooses) or the boot partition
 * @spare: the module is to choose the slot
 * @image: points into the line; NULL if the verb takes none
 * @to: the revision that is wanted, or an empty one
 * @from: the revisions of which one must run
 * @nr_from: their number, or 0 if any may
 * @sha256: of the image, if @has_sha256
 * @has_sha256: the line gives it
 * @nowait: the request is to be queued
 * @refusal: NVME_FW_NONE, or the result that refuses the line
 * @why: set with @refusal
 */
struct nvme_fw_args {
	unsigned int target;
	bool spare;
	const char *image;
	struct nvme_fw_rev to;
	struct nvme_fw_rev from[NVME_FW_MAX_FROM];
	unsigned int nr_from;
	u8 sha256[SHA256_DIGEST_SIZE];
	bool has_sha256;
	bool nowait;
	enum nvme_fw_result refusal;
	const char *why;
};

static inline bool nvme_fw_has_to(const struct nvme_fw_args *args)
{
	return !nvme_fw_rev_empty(&args->to);
}

enum nvme_fw_result nvme_fw_parse(const struct nvme_fw_verb *verb, char *line, size_t len,
				  struct nvme_fw_args *args);

#endif /* _NVME_FW_PARSE_H */
