/* SPDX-License-Identifier: GPL-2.0 */
/* The NVMe/TCP side: one connection for each queue, with no digests and no TLS. */
#ifndef EMU_TCP_H
#define EMU_TCP_H

#include "drive/fabric.h"
#include "lib/loop.h"

/* A command whose data the host has been asked for */
struct transfer {
	LIST_ENTRY(transfer) link;
	struct command cmd;
	struct payload payload;
	size_t received;
};

struct connection {
	struct watch watch;
	unsigned int index;	/* of the drive */
	uint16_t qid;
	bool connected;		/* it is that queue of the drive */
	uint8_t *input;
	size_t len;

	LIST_HEAD(, transfer) transfers;
};

/* socket.c */
void tcp_listen(unsigned int index, uint16_t port);
void tcp_hang_up(struct connection *conn);

/* pdu.c */
#define PDU_HEADER_BYTES	8
#define MAX_DATA_BYTES		(64 * KIB)
#define MAX_PDU_BYTES		(MAX_DATA_BYTES + 128)
size_t pdu_length(const uint8_t *pdu);
bool pdu_receive(struct connection *conn, const uint8_t *pdu);
void pdu_answer(struct connection *conn, uint16_t id, uint16_t status, uint64_t result,
		const struct payload *payload);
void pdu_forget(struct connection *conn);

/* fabrics.c */
void fabrics_command(struct connection *conn, const struct command *cmd, struct payload payload);
void fabrics_disconnect(struct connection *conn);

#endif
