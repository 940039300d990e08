/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_PARSE_H
#define _NVME_FW_PARSE_H

#include "outcome.h"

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
 * @image: points into the line; NULL if the verb takes none
 * @why: set when the line is refused
 */
struct nvme_fw_args {
	unsigned int target;
	const char *image;
	const char *why;
};

enum nvme_fw_result nvme_fw_parse(const struct nvme_fw_verb *verb, char *line, size_t len,
				  struct nvme_fw_args *args);

#endif /* _NVME_FW_PARSE_H */
