/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_REQUEST_H
#define _NVME_FW_REQUEST_H

#include "../rules/parse.h"
#include "controller.h"

int nvme_fw_request_begin(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb);
int nvme_fw_request_run(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb, char *line,
			size_t len, bool *committed);

#endif /* _NVME_FW_REQUEST_H */
