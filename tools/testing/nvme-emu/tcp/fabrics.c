// SPDX-License-Identifier: GPL-2.0
/*
 * The Fabrics commands, which make a connection a queue and stand in for the
 * registers. Like registers, they are answered whatever the drive is doing.
 */
#include "tcp/tcp.h"

#define OP_FABRICS		0x7f
#define ST_CONNECT_REFUSED	0x182
#define CONNECT_BYTES		1024
#define CONNECT_AT_NQN		256
#define PROPERTY_BYTES		0x1000
#define PROPERTY_WIDE		0x1

enum { PROPERTY_SET, CONNECT, PROPERTY_GET = 4 };

static struct connection *queues[MAX_DRIVES][MAX_QUEUES];

void fabrics_disconnect(struct connection *conn)
{
	if (!conn || !conn->connected)
		return;
	conn->connected = false;
	queues[conn->index][conn->qid] = NULL;
	tcp_hang_up(conn);
	drive_disconnect(drive_get(conn->index), conn->qid);
}

void fabric_link_down(unsigned int index)
{
	for (unsigned int qid = 0; qid < MAX_QUEUES; qid++)
		fabrics_disconnect(queues[index][qid]);
}

void fabric_complete(unsigned int index, uint16_t qid, uint16_t id, uint16_t status,
		     uint64_t result, const struct payload *payload)
{
	if (queues[index][qid])
		pdu_answer(queues[index][qid], id, status, result, payload);
}

static uint16_t connect_queue(struct connection *conn, const struct command *cmd,
			      const struct payload *payload, uint64_t *result)
{
	uint16_t qid = cmd->cdw10 >> 16;
	char nqn[NQN_BYTES];

	drive_nqn(drive_get(conn->index), nqn);
	if (conn->connected || qid >= MAX_QUEUES || payload->room != CONNECT_BYTES ||
	    strncmp(nqn, (char *)payload->data + CONNECT_AT_NQN, NQN_BYTES))
		return ST_CONNECT_REFUSED;

	/* A drive is one controller, so a new association ends the old one. */
	if (!qid)
		fabric_link_down(conn->index);
	fabrics_disconnect(queues[conn->index][qid]);
	queues[conn->index][qid] = conn;
	conn->qid = qid;
	conn->connected = true;
	*result = conn->index + 1;
	return ST_SUCCESS;
}

static uint16_t property(struct connection *conn, const struct command *cmd, bool set,
			 uint64_t *result)
{
	struct drive *drive = drive_get(conn->index);

	if (!conn->connected || conn->qid || cmd->cdw11 >= PROPERTY_BYTES)
		return ST_INVALID_FIELD;
	if (set)
		regs_write(drive, cmd->cdw11, cmd->cdw12);
	else
		*result = regs_read(drive, cmd->cdw11);
	if (!set && cmd->cdw10 & PROPERTY_WIDE)
		*result |= (uint64_t)regs_read(drive, cmd->cdw11 + 4) << 32;
	return ST_SUCCESS;
}

/* Takes any command, and its payload. */
void fabrics_command(struct connection *conn, const struct command *cmd, struct payload payload)
{
	uint16_t status = ST_INVALID_OPCODE;
	uint8_t type = cmd->nsid;
	uint64_t result = 0;

	if (cmd->opcode != OP_FABRICS && conn->connected) {
		drive_receive(drive_get(conn->index), conn->qid, cmd, payload);
		return;
	}
	if (cmd->opcode != OP_FABRICS)
		status = ST_SEQUENCE_ERROR;
	else if (type == CONNECT)
		status = connect_queue(conn, cmd, &payload, &result);
	else if (type == PROPERTY_SET || type == PROPERTY_GET)
		status = property(conn, cmd, type == PROPERTY_SET, &result);
	pdu_answer(conn, cmd->id, status ? status | ST_DNR : 0, result, NULL);
	free(payload.data);
}
