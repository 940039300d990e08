// SPDX-License-Identifier: GPL-2.0
/* The admin command set, and the commands too small for a file of their own. */
#include "drive/drive.h"

static uint16_t abort_command(struct request *req)
{
	req->result = 1;	/* not aborted, which a controller may always answer */
	return ST_SUCCESS;
}

/* It never gives up on a host. */
static uint16_t keep_alive(struct request *req)
{
	return ST_SUCCESS;
}

static uint16_t features(struct request *req)
{
	uint8_t id = req->cmd.cdw10;

	if (!id || id >= FEATURE_COUNT)
		return admin_unsupported(req, ST_INVALID_FIELD);
	if (id == FEATURE_QUEUES)
		req->result = (MAX_QUEUES - 2) << 16 | (MAX_QUEUES - 2);
	else if (req->cmd.opcode == OP_SET_FEATURES)
		req->drive->features[id] = req->cmd.cdw11;
	else
		req->result = req->drive->features[id];
	return ST_SUCCESS;
}

static uint16_t async_event(struct request *req)
{
	struct request *other = TAILQ_FIRST(&req->drive->requests);
	unsigned int waiting = 0;

	for (; other; other = TAILQ_NEXT(other, link))
		waiting += other->wait == WAIT_EVENT;
	return waiting < MAX_EVENT_REQUESTS ? ST_SUCCESS : ST_EVENT_LIMIT;
}

static const struct admin_command {
	const char *name;
	uint16_t (*execute)(struct request *req);
} commands[256] = {
	[OP_DELETE_SQ]		= { "delete-sq", queue_delete },
	[OP_CREATE_SQ]		= { "create-sq", queue_create },
	[OP_GET_LOG]		= { "get-log", get_log_page },
	[OP_DELETE_CQ]		= { "delete-cq", queue_delete },
	[OP_CREATE_CQ]		= { "create-cq", queue_create },
	[OP_IDENTIFY]		= { "identify", identify },
	[OP_ABORT]		= { "abort", abort_command },
	[OP_SET_FEATURES]	= { "set-features", features },
	[OP_GET_FEATURES]	= { "get-features", features },
	[OP_ASYNC_EVENT]	= { "async-event", async_event },
	[OP_COMMIT]		= { "commit", commit },
	[OP_DOWNLOAD]		= { "download", download_piece },
	[OP_KEEP_ALIVE]		= { "keep-alive", keep_alive },
	[OP_FORMAT]		= { "format", media_format },
	[OP_SANITIZE]		= { "sanitize", sanitize_command },
	[OP_SANITIZE_NS]	= { "sanitize-ns", sanitize_command },
};

const char *admin_name(uint8_t opcode)
{
	return commands[opcode].name ?: "other";
}

bool admin_supported(const struct drive *drive, uint8_t opcode)
{
	const struct traits *traits = &drive->subsys->traits;

	switch (opcode) {
	case OP_COMMIT:
	case OP_DOWNLOAD:
		return traits->firmware && !(traits->virtual_ports & BIT(drive->index));
	case OP_SANITIZE:
		return traits->sanicap & SANICAP_METHODS;
	case OP_SANITIZE_NS:
		return traits->sanicap & SANICAP_METHODS && traits->sanitize_ns;
	}
	return commands[opcode].execute;
}

/* Counts a request for something that the drive never promised; returns @status. */
uint16_t admin_unsupported(struct request *req, uint16_t status)
{
	req->drive->subsys->unsupported++;
	return status;
}

uint16_t admin_execute(struct request *req)
{
	if (!admin_supported(req->drive, req->cmd.opcode))
		return admin_unsupported(req, ST_INVALID_OPCODE);
	if (req->drive->subsys->traits.lockdown &&
	    (req->cmd.opcode == OP_DOWNLOAD || req->cmd.opcode == OP_COMMIT))
		return ST_LOCKDOWN;
	return commands[req->cmd.opcode].execute(req);
}
