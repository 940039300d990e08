/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_NOTIFY_H
#define _NVME_FW_NOTIFY_H

#include "../drive/drive.h"

extern const struct nvme_fw_listener nvme_fw_user_space;

#endif /* _NVME_FW_NOTIFY_H */
