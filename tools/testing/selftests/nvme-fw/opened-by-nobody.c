// SPDX-License-Identifier: GPL-2.0
/*
 * opened-by-nobody FILE TEXT: open FILE without privilege, write TEXT as root,
 * and print "ok" or the name of the write's errno.
 */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define NOBODY 65534

int main(int argc, char **argv)
{
	int fd;

	if (argc != 3)
		errx(2, "usage: opened-by-nobody FILE TEXT");
	if (seteuid(NOBODY))
		err(1, "seteuid");
	fd = open(argv[1], O_WRONLY);
	if (fd < 0 || seteuid(0))
		err(1, "%s", argv[1]);
	puts(write(fd, argv[2], strlen(argv[2])) < 0 ? strerrorname_np(errno) : "ok");
	return 0;
}
