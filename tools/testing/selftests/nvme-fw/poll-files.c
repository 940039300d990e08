// SPDX-License-Identifier: GPL-2.0
/*
 * poll-files FILE...: print "polling", and then "FILE=VALUE" each time that
 * poll() wakes on one of these sysfs files.
 */
#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char value[4097];

/* A read is what arms poll() again. */
static void reread(int fd, const char *name)
{
	ssize_t len = pread(fd, value, sizeof(value) - 1, 0);

	if (len < 0)
		err(1, "%s", name);
	value[len] = '\0';
}

int main(int argc, char **argv)
{
	struct pollfd *files = calloc(argc, sizeof(*files));
	int i;

	if (!files)
		err(1, "calloc");
	for (i = 1; i < argc; i++) {
		files[i] = (struct pollfd) { .fd = open(argv[i], O_RDONLY), .events = POLLPRI };
		reread(files[i].fd, argv[i]);
	}
	setlinebuf(stdout);
	puts("polling");

	while (poll(files + 1, argc - 1, -1) > 0) {
		for (i = 1; i < argc; i++) {
			if (!files[i].revents)
				continue;
			reread(files[i].fd, argv[i]);
			printf("%s=%s", argv[i], value);
		}
	}
	err(1, "poll");
}
