// SPDX-License-Identifier: GPL-2.0
/* A listening socket for each drive, and the connections that it accepts. */
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include "tcp/tcp.h"

static struct watch listeners[MAX_DRIVES];

/* The connection's own callback then sees its end, and frees it. */
void tcp_hang_up(struct connection *conn)
{
	shutdown(conn->watch.fd, SHUT_RDWR);
}

/* Returns false if the connection is to end. */
static bool receive(struct connection *conn)
{
	ssize_t got = recv(conn->watch.fd, conn->input + conn->len, MAX_PDU_BYTES - conn->len,
			   MSG_DONTWAIT);

	if (got <= 0)
		return got && errno == EAGAIN;
	conn->len += got;
	while (conn->len >= PDU_HEADER_BYTES) {
		size_t len = pdu_length(conn->input);

		if (len < PDU_HEADER_BYTES || len > MAX_PDU_BYTES)
			return false;
		if (conn->len < len)
			break;
		if (!pdu_receive(conn, conn->input))
			return false;
		conn->len -= len;
		memmove(conn->input, conn->input + len, conn->len);
	}
	return true;
}

static void connection_ready(void *data)
{
	struct connection *conn = data;

	if (receive(conn))
		return;
	fabrics_disconnect(conn);
	pdu_forget(conn);
	watch_close(&conn->watch);
	free(conn->input);
	free(conn);
}

static void listener_ready(void *data)
{
	struct watch *listener = data;
	int fd = accept4(listener->fd, NULL, NULL, SOCK_CLOEXEC), on = 1;
	struct connection *conn;

	if (fd < 0)
		return;
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	conn = must(calloc(1, sizeof(*conn)));
	conn->index = listener - listeners;
	conn->input = must(malloc(MAX_PDU_BYTES));
	watch_start(&conn->watch, fd, connection_ready, conn);
}

void tcp_listen(unsigned int index, uint16_t port)
{
	drive_use_fabric(drive_get(index));
	watch_start(&listeners[index], listen_on_loopback(port), listener_ready, &listeners[index]);
}
