/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_PLAN_H
#define _NVME_FW_PLAN_H

#include <linux/types.h>

/**
 * struct nvme_fw_plan - how an image is cut into pieces
 * @size: bytes of image
 * @total: bytes to send, padding included
 * @chunk: bytes in each piece but the last
 */
struct nvme_fw_plan {
	size_t size;
	size_t total;
	u32 chunk;
};

/**
 * struct nvme_fw_piece - one download command
 * @offset: where it starts
 * @len: its size
 * @data: how much of that is image; the rest is padding
 */
struct nvme_fw_piece {
	size_t offset;
	u32 len;
	u32 data;
};

u32 nvme_fw_chunk_size(u32 granularity, u32 limit, u32 setting);
struct nvme_fw_plan nvme_fw_plan(size_t size, u32 chunk, u32 granularity, bool pad);
bool nvme_fw_next_piece(const struct nvme_fw_plan *plan, struct nvme_fw_piece *piece);

#endif /* _NVME_FW_PLAN_H */
