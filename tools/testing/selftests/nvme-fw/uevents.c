// SPDX-License-Identifier: GPL-2.0
/*
 * uevents: print "listening", and then a line for each uevent of nvme-fw:
 * the action, the controller and its NVME_FW_ variables without that prefix.
 */
#include <err.h>
#include <linux/netlink.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#define PREFIX "NVME_FW_"

static void print_event(const char *message, size_t len)
{
	const char *var;
	int found = 0;

	for (var = message; var < message + len; var += strlen(var) + 1) {
		if (strncmp(var, PREFIX, strlen(PREFIX)))
			continue;
		/* The message begins with ACTION@DEVPATH. */
		if (!found++)
			printf("%.*s %s", (int)strcspn(message, "@"), message,
			       strrchr(message, '/') + 1);
		printf(" %s", var + strlen(PREFIX));
	}
	if (found)
		putchar('\n');
}

int main(void)
{
	struct sockaddr_nl kernel = { .nl_family = AF_NETLINK, .nl_groups = 1 };
	int fd = socket(AF_NETLINK, SOCK_DGRAM, NETLINK_KOBJECT_UEVENT);
	char message[4096];
	ssize_t len;

	if (fd < 0 || bind(fd, (struct sockaddr *)&kernel, sizeof(kernel)))
		err(1, "netlink");
	setlinebuf(stdout);
	puts("listening");

	while ((len = recv(fd, message, sizeof(message) - 1, 0)) > 0) {
		message[len] = '\0';
		print_event(message, len);
	}
	err(1, "recv");
}
