/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_IMAGE_H
#define _NVME_FW_IMAGE_H

#include <linux/firmware.h>

/**
 * struct nvme_fw_image - an image in memory
 * @data: its bytes
 * @size: their number
 * @fw: what holds them, if the firmware loader does
 * @name: under which the loader was asked, or NULL
 * @node: among the images that have such a name
 */
struct nvme_fw_image {
	const void *data;
	size_t size;
	const struct firmware *fw;
	char *name;
	struct list_head node;
};

int nvme_fw_image_load(struct nvme_fw_image *image, const char *asker, const char *name,
		       size_t limit);
void nvme_fw_image_free(struct nvme_fw_image *image);

#endif /* _NVME_FW_IMAGE_H */
