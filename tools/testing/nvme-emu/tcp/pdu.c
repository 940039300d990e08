// SPDX-License-Identifier: GPL-2.0
/* The protocol data units of NVMe/TCP: from bytes to whole commands, and back. */
#include <sys/socket.h>

#include "tcp/tcp.h"

enum { HELLO, WELCOME, COMMAND = 4, RESPONSE, DATA_FROM_HOST, DATA_TO_HOST, SEND_DATA = 9 };

#define HELLO_BYTES		128
#define SHORT_BYTES		24	/* a response, and the header of all about data */
#define FLAG_LAST		0x04
#define MAX_PAYLOAD_BYTES	(32 * MIB)
#define OPCODE_WRITES		0x1

/* Offsets in the common header, and in the headers about data */
enum { AT_TYPE, AT_FLAGS, AT_HEADER_LEN, AT_DATA_START, AT_LEN };
enum { AT_ID = 8, AT_TAG = 10, AT_OFFSET = 12, AT_COUNT = 16 };

size_t pdu_length(const uint8_t *pdu)
{
	return get_le(pdu + AT_LEN, 4);
}

static void transmit(struct connection *conn, uint8_t *header, size_t header_len,
		     const void *data, size_t len)
{
	header[AT_HEADER_LEN] = header_len;
	header[AT_DATA_START] = len ? header_len : 0;
	put_le(header + AT_LEN, header_len + len, 4);
	/* If the host has gone, the next read finds out. */
	send(conn->watch.fd, header, header_len, MSG_NOSIGNAL | (len ? MSG_MORE : 0));
	if (len)
		send(conn->watch.fd, data, len, MSG_NOSIGNAL);
}

void pdu_answer(struct connection *conn, uint16_t id, uint16_t status, uint64_t result,
		const struct payload *payload)
{
	uint8_t header[SHORT_BYTES] = { DATA_TO_HOST, FLAG_LAST };
	uint8_t response[SHORT_BYTES] = { RESPONSE };

	/* The host wants all that it made room for. */
	if (payload && payload->returned) {
		put_le(header + AT_ID, id, 2);
		put_le(header + AT_COUNT, payload->room, 4);
		transmit(conn, header, sizeof(header), payload->data, payload->room);
	}
	put_le(response + 8, result, 8);
	put_le(response + 18, conn->qid, 2);
	put_le(response + 20, id, 2);
	put_le(response + 22, status << 1, 2);
	transmit(conn, response, sizeof(response), NULL, 0);
}

static void welcome(struct connection *conn)
{
	uint8_t reply[HELLO_BYTES] = { WELCOME };

	put_le(reply + 12, MAX_DATA_BYTES, 4);
	transmit(conn, reply, sizeof(reply), NULL, 0);
}

static void ask_for_data(struct connection *conn, const struct command *cmd, struct payload payload)
{
	struct transfer *transfer = must(calloc(1, sizeof(*transfer)));
	uint8_t header[SHORT_BYTES] = { SEND_DATA };

	transfer->cmd = *cmd;
	transfer->payload = payload;
	LIST_INSERT_HEAD(&conn->transfers, transfer, link);
	put_le(header + AT_ID, cmd->id, 2);
	put_le(header + AT_TAG, cmd->id, 2);
	put_le(header + AT_COUNT, payload.room, 4);
	transmit(conn, header, sizeof(header), NULL, 0);
}

static bool take_command(struct connection *conn, const uint8_t *pdu, const uint8_t *data,
			 size_t len)
{
	struct payload payload = {};
	struct command cmd;

	if (pdu_length(pdu) < PDU_HEADER_BYTES + sizeof(cmd))
		return false;
	memcpy(&cmd, pdu + PDU_HEADER_BYTES, sizeof(cmd));
	/* The length in its one SGL descriptor */
	payload.room = (uint32_t)cmd.prp2;
	if (payload.room > MAX_PAYLOAD_BYTES || (len && len != payload.room))
		return false;
	payload.data = must(calloc(1, payload.room + 1));
	memcpy(payload.data, data, len);

	if (len < payload.room && cmd.opcode & OPCODE_WRITES)
		ask_for_data(conn, &cmd, payload);
	else
		fabrics_command(conn, &cmd, payload);
	return true;
}

static bool take_data(struct connection *conn, const uint8_t *pdu, const uint8_t *data, size_t len)
{
	struct transfer *transfer = LIST_FIRST(&conn->transfers);

	if (pdu_length(pdu) < SHORT_BYTES)
		return false;
	while (transfer && transfer->cmd.id != get_le(pdu + AT_TAG, 2))
		transfer = LIST_NEXT(transfer, link);
	if (!transfer || get_le(pdu + AT_OFFSET, 4) != transfer->received ||
	    len > transfer->payload.room - transfer->received)
		return false;

	memcpy(transfer->payload.data + transfer->received, data, len);
	transfer->received += len;
	if (transfer->received == transfer->payload.room) {
		LIST_REMOVE(transfer, link);
		fabrics_command(conn, &transfer->cmd, transfer->payload);
		free(transfer);
	}
	return true;
}

/* Takes one whole unit. Returns false if it breaks the protocol, or the drive is away. */
bool pdu_receive(struct connection *conn, const uint8_t *pdu)
{
	size_t end = pdu_length(pdu), start = pdu[AT_DATA_START] ?: end;

	if (start > end || !drive_plugged(drive_get(conn->index)))
		return false;
	switch (pdu[AT_TYPE]) {
	case HELLO:
		welcome(conn);
		return true;
	case COMMAND:
		return take_command(conn, pdu, pdu + start, end - start);
	case DATA_FROM_HOST:
		return take_data(conn, pdu, pdu + start, end - start);
	}
	return false;
}

/* Drops the commands whose data never came. */
void pdu_forget(struct connection *conn)
{
	struct transfer *transfer;

	while ((transfer = LIST_FIRST(&conn->transfers))) {
		LIST_REMOVE(transfer, link);
		free(transfer->payload.data);
		free(transfer);
	}
}
