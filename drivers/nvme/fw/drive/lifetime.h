/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_LIFETIME_H
#define _NVME_FW_LIFETIME_H

#include "news.h"

int nvme_fw_drives_init(const struct nvme_fw_listener *listener);
void nvme_fw_drives_exit(void);

#endif /* _NVME_FW_LIFETIME_H */
