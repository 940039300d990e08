/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_REPEAT_H
#define _NVME_FW_REPEAT_H

#include <linux/fs.h>

unsigned long nvme_fw_repeat_key(const char *line, size_t len);
int nvme_fw_repeat_find(struct file *file, unsigned long key);
void nvme_fw_repeat_note(struct file *file, unsigned long key, int err);

#endif /* _NVME_FW_REPEAT_H */
