// SPDX-License-Identifier: GPL-2.0
/* Where control lines come from: sockets, which must never block the drives, and a file. */
#include <errno.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "control/control.h"

struct client {
	struct watch watch;
	char line[4096];
	size_t len;
	bool too_long;
	struct text reply;
	size_t sent;
};

static void take(struct client *client, char c)
{
	if (c != '\n') {
		if (client->len == sizeof(client->line) - 1)
			client->too_long = true;
		else
			client->line[client->len++] = c;
		return;
	}
	client->line[client->len] = '\0';
	if (client->too_long) {
		if (*client->line == '@')
			text_add(&client->reply, "%.*s\n", (int)strcspn(client->line, " "),
				 client->line);
		text_error(&client->reply, "the line is longer than %zu bytes", client->len);
	} else {
		control_execute(client->line, &client->reply);
	}
	client->len = 0;
	client->too_long = false;
}

static bool receive(struct client *client)
{
	char data[4096];
	ssize_t len = recv(client->watch.fd, data, sizeof(data), MSG_DONTWAIT);

	for (ssize_t i = 0; i < len; i++)
		take(client, data[i]);
	return len > 0 || (len < 0 && errno == EAGAIN);
}

static bool transmit(struct client *client)
{
	struct text *reply = &client->reply;
	ssize_t len;

	if (!reply->len)
		return true;
	len = send(client->watch.fd, reply->data + client->sent, reply->len - client->sent,
		   MSG_DONTWAIT | MSG_NOSIGNAL);
	if (len < 0)
		return errno == EAGAIN;
	client->sent += len;
	if (client->sent == reply->len) {
		client->sent = 0;
		reply->len = 0;
	}
	return true;
}

static void client_ready(void *data)
{
	struct client *client = data;

	/* No further line is read until the last reply has gone. */
	if ((client->reply.len || receive(client)) && transmit(client)) {
		watch_wait_for(&client->watch, client->reply.len ? EPOLLOUT : EPOLLIN);
		return;
	}
	watch_close(&client->watch);
	free(client->reply.data);
	free(client);
}

void control_serve(int fd)
{
	struct client *client = must(calloc(1, sizeof(*client)));

	watch_start(&client->watch, fd, client_ready, client);
}

static void listener_ready(void *data)
{
	const struct watch *listener = data;
	int fd = accept4(listener->fd, NULL, NULL, SOCK_CLOEXEC);

	if (fd >= 0)
		control_serve(fd);
}

void control_listen(const char *path)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	static struct watch listener;
	struct stat old;

	if (strlen(path) >= sizeof(address.sun_path))
		errx(1, "%s: too long for the name of a socket", path);
	memcpy(address.sun_path, path, strlen(path));
	if (!lstat(path, &old) && S_ISSOCK(old.st_mode))
		unlink(path);
	if (fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)) || listen(fd, 16))
		err(1, "cannot listen on %s", path);
	watch_start(&listener, fd, listener_ready, &listener);
}

void control_listen_tcp(uint16_t port)
{
	static struct watch listener;

	watch_start(&listener, listen_on_loopback(port), listener_ready, &listener);
}

void control_run_file(const char *path)
{
	FILE *file = fopen(path, "re");
	struct text reply = {};
	char *line = NULL;
	size_t room = 0;

	if (!file)
		err(1, "%s", path);
	for (unsigned int number = 1; getline(&line, &room, file) >= 0; number++) {
		reply.len = 0;
		if (control_execute(line, &reply))
			errx(1, "%s:%u: %.*s", path, number, (int)reply.len - 1, reply.data);
	}
	if (ferror(file))
		err(1, "%s", path);
	free(reply.data);
	free(line);
	fclose(file);
}
