// SPDX-License-Identifier: GPL-2.0
/* The protocol of QEMU's x-pci-proxy-dev, one socket for each drive. */
#include <sys/socket.h>
#include <unistd.h>

#include "lib/loop.h"
#include "pcie/pcie.h"

enum { MEMORY_MAP, REPLY, CONFIG_WRITE, CONFIG_READ, BAR_WRITE, BAR_READ, IRQFD, DEVICE_RESET };

#define HEADER_BYTES	16
#define MAX_FDS		8

struct message {
	uint32_t kind;
	uint32_t padding;
	uint64_t len;
	union {
		struct { uint32_t offset, value, len; } config;
		struct { uint64_t address, value; uint32_t len; } bar;
		uint64_t reply;
		uint8_t largest[256];
	};
};

static struct proxy {
	struct watch watch;
	unsigned int index;
	uint8_t input[1024];
	size_t len;
} proxies[MAX_DRIVES];

static void reply(const struct proxy *proxy, uint64_t value)
{
	struct message message = { .kind = REPLY, .len = sizeof(value), .reply = value };

	/* If QEMU has gone, the next read finds out. */
	send(proxy->watch.fd, &message, HEADER_BYTES + sizeof(value), MSG_NOSIGNAL);
}

static void handle(const struct proxy *proxy, const struct message *msg)
{
	unsigned int index = proxy->index;

	switch (msg->kind) {
	case CONFIG_READ:
		reply(proxy, function_config_read(index, msg->config.offset, msg->config.len));
		break;
	case CONFIG_WRITE:
		function_config_write(index, msg->config.offset, msg->config.value,
				      msg->config.len);
		reply(proxy, 0);
		break;
	case BAR_READ:
		reply(proxy, function_bar_read(index, msg->bar.address, msg->bar.len));
		break;
	case BAR_WRITE:
		/* Posted, as on a real bus: the guest runs on while the drive works. */
		reply(proxy, 0);
		function_bar_write(index, msg->bar.address, msg->bar.value, msg->bar.len);
		break;
	case DEVICE_RESET:
		function_reset(index);
		reply(proxy, 0);
		break;
	case MEMORY_MAP:
	case IRQFD:
		break;
	default:
		errx(1, "QEMU sent a proxy message of unknown kind %u", msg->kind);
	}
}

static ssize_t receive(struct proxy *proxy)
{
	union {
		struct cmsghdr align;
		char bytes[CMSG_SPACE(MAX_FDS * sizeof(int))];
	} control;
	struct iovec iov = { proxy->input + proxy->len, sizeof(proxy->input) - proxy->len };
	struct msghdr header = {
		.msg_iov = &iov,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};
	ssize_t len = recvmsg(proxy->watch.fd, &header, 0);
	struct cmsghdr *rights = len > 0 ? CMSG_FIRSTHDR(&header) : NULL;

	for (size_t at = 0; rights && CMSG_LEN(at) < rights->cmsg_len; at += sizeof(int)) {
		int fd = get_le(CMSG_DATA(rights) + at, sizeof(int));

		guest_map_memory(fd);
		close(fd);
	}
	return len;
}

static void proxy_ready(void *data)
{
	struct proxy *proxy = data;
	ssize_t received = receive(proxy);

	if (received <= 0) {
		watch_close(&proxy->watch);
		return;
	}
	proxy->len += received;
	while (proxy->len >= HEADER_BYTES) {
		uint64_t body = get_le(proxy->input + offsetof(struct message, len), 8);
		struct message message = {};

		if (body > sizeof(message.largest))
			errx(1, "QEMU sent a proxy message that is too long");
		if (proxy->len < HEADER_BYTES + body)
			break;
		memcpy(&message, proxy->input, HEADER_BYTES + body);
		proxy->len -= HEADER_BYTES + body;
		memmove(proxy->input, proxy->input + HEADER_BYTES + body, proxy->len);
		handle(proxy, &message);
	}
}

void proxy_serve(unsigned int index, int fd)
{
	proxies[index].index = index;
	function_init(index);
	watch_start(&proxies[index].watch, fd, proxy_ready, &proxies[index]);
}
