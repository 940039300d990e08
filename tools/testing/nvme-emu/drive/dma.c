// SPDX-License-Identifier: GPL-2.0
/* Moving a command's data through its PRP entries, or its payload on a fabric. */
#include "drive/drive.h"

#define FLAGS_SGL 0xc0

uint16_t dma_check(const struct drive *drive, uint64_t len)
{
	const struct traits *traits = &drive->subsys->traits;
	/* A lying drive takes whatever size it may have claimed. */
	bool limited = traits->mdts && traits->mdts < 16 && !traits->lie;

	return len > (limited ? PAGE_BYTES << traits->mdts : MAX_IMAGE_BYTES) ?
	       ST_INVALID_FIELD : ST_SUCCESS;
}

static bool copy(uint64_t address, void *data, size_t len, bool to_host)
{
	void *host = bus_memory(address, len);

	if (host)
		memcpy(to_host ? host : data, to_host ? data : host, len);
	return host;
}

static uint16_t transfer(const struct command *cmd, uint8_t *data, size_t len, bool to_host)
{
	size_t done = MIN(len, PAGE_BYTES - cmd->prp1 % PAGE_BYTES);
	bool listed = len - done > PAGE_BYTES;
	uint64_t list = cmd->prp2;

	if (cmd->flags & FLAGS_SGL)
		return ST_INVALID_FIELD;
	if (!cmd->prp1 || !copy(cmd->prp1, data, done, to_host))
		return ST_TRANSFER_ERROR;

	while (done < len) {
		size_t piece = MIN(len - done, PAGE_BYTES);
		uint64_t page = cmd->prp2;

		/* The last entry of a list page leads to the next, if more is to come. */
		if (listed && !((list + sizeof(list)) % PAGE_BYTES) && piece < len - done &&
		    !copy(list, &list, sizeof(list), false))
			return ST_TRANSFER_ERROR;
		if (listed && !copy(list, &page, sizeof(page), false))
			return ST_TRANSFER_ERROR;
		list += sizeof(list);
		if (!page || page % PAGE_BYTES || !copy(page, data + done, piece, to_host))
			return ST_TRANSFER_ERROR;
		done += piece;
	}
	return ST_SUCCESS;
}

uint16_t dma_from_host(struct request *req, void *data, size_t len)
{
	if (!req->drive->fabric)
		return transfer(&req->cmd, data, len, false);
	if (len > req->payload.room)
		return ST_TRANSFER_ERROR;
	memcpy(data, req->payload.data, len);
	return ST_SUCCESS;
}

uint16_t dma_to_host(struct request *req, void *data, size_t len)
{
	if (!req->drive->fabric)
		return transfer(&req->cmd, data, len, true);
	if (len > req->payload.room)
		return ST_TRANSFER_ERROR;
	memcpy(req->payload.data, data, len);
	req->payload.returned = len;
	return ST_SUCCESS;
}
