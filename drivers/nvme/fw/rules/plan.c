// SPDX-License-Identifier: GPL-2.0
/*
 * Cut an image into download commands.
 */
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/nvme-fw.h>

#include "plan.h"

/**
 * nvme_fw_chunk_size() - the size of a piece
 * @granularity: FWUG in bytes, or 0
 * @limit: the most that the admin queue takes
 * @setting: the user's size, or 0
 *
 * Return: the size, or 0 if the queue cannot take what is asked for
 */
u32 nvme_fw_chunk_size(u32 granularity, u32 limit, u32 setting)
{
	u32 size = setting;

	if (!size)
		size = granularity ? rounddown(limit, granularity) : NVME_FW_FWUG_UNIT;
	return size <= limit ? size : 0;
}

/**
 * nvme_fw_plan() - plan a download
 * @size: bytes of image
 * @chunk: from nvme_fw_chunk_size(); not 0
 * @granularity: FWUG in bytes, or 0
 * @pad: pad the image to a whole granule
 *
 * Return: the plan
 */
struct nvme_fw_plan nvme_fw_plan(size_t size, u32 chunk, u32 granularity, bool pad)
{
	u32 granule = max_t(u32, granularity, NVME_FW_FWUG_UNIT);

	return (struct nvme_fw_plan) {
		.size = size,
		.total = pad ? roundup(size, granule) : size,
		.chunk = chunk,
	};
}

/**
 * nvme_fw_next_piece() - step through a plan
 * @plan: the plan
 * @piece: the previous piece; zeroed to get the first
 *
 * Return: false when there are no more
 */
bool nvme_fw_next_piece(const struct nvme_fw_plan *plan, struct nvme_fw_piece *piece)
{
	piece->offset += piece->len;
	piece->len = min_t(size_t, plan->chunk, plan->total - piece->offset);
	piece->data = min_t(size_t, piece->len, plan->size - min(plan->size, piece->offset));
	return piece->len;
}
