// SPDX-License-Identifier: GPL-2.0
/* The namespace: its data, which takes memory only once written, and the I/O commands. */
#include <sys/mman.h>

#include "drive/drive.h"

static uint8_t *media(struct subsystem *subsys)
{
	if (!subsys->media) {
		subsys->media = mmap(NULL, NAMESPACE_BYTES, PROT_READ | PROT_WRITE,
				     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
		if (subsys->media == MAP_FAILED)
			err(1, "cannot map a namespace");
	}
	return subsys->media;
}

void media_erase(struct subsystem *subsys, uint32_t pattern)
{
	uint8_t *data;

	if (subsys->media)
		munmap(subsys->media, NAMESPACE_BYTES);
	subsys->media = NULL;
	if (!pattern)
		return;
	data = media(subsys);
	for (size_t at = 0; at < NAMESPACE_BYTES; at += sizeof(pattern))
		put_le(data + at, pattern, sizeof(pattern));
}

uint16_t media_format(struct request *req)
{
	uint16_t status = sanitize_restriction(req->drive->subsys);

	if (!status)
		media_erase(req->drive->subsys, 0);
	return status;
}

uint16_t media_execute(struct request *req)
{
	const struct command *cmd = &req->cmd;
	struct drive *drive = req->drive;
	uint64_t first = (uint64_t)cmd->cdw11 << 32 | cmd->cdw10;
	size_t blocks = (cmd->cdw12 & 0xffff) + 1, len = blocks << BLOCK_SHIFT;
	struct subsystem *subsys = drive->subsys;
	uint16_t status = sanitize_restriction(subsys);
	uint8_t *data;

	if (cmd->opcode == IO_FLUSH)
		return ST_SUCCESS;
	if (cmd->opcode != IO_READ && cmd->opcode != IO_WRITE)
		return ST_INVALID_OPCODE;
	if (cmd->opcode == IO_READ && subsys->sanitize.state == SANITIZE_VERIFYING)
		status = ST_SUCCESS;
	status = status ?: dma_check(drive, len);
	if (status)
		return status;
	if (cmd->nsid != 1)
		return ST_INVALID_NAMESPACE;
	if (first > (NAMESPACE_BYTES >> BLOCK_SHIFT) - blocks)
		return ST_LBA_RANGE;

	data = media(subsys) + (first << BLOCK_SHIFT);
	return cmd->opcode == IO_READ ? dma_to_host(req, data, len) : dma_from_host(req, data, len);
}
