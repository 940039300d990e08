/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_NOTIFIERS_H
#define _NVME_FW_NOTIFIERS_H

int nvme_fw_notifiers_register(void);
void nvme_fw_notifiers_unregister(void);

#endif /* _NVME_FW_NOTIFIERS_H */
