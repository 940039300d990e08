// SPDX-License-Identifier: GPL-2.0
/*
 * hold-lease FILE: keep all who open FILE waiting, until this is killed or the
 * kernel's lease-break-time is up. Prints "held", and "wanted" when one has come.
 */
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	sigset_t io;
	int fd;

	if (argc != 2)
		errx(2, "usage: hold-lease FILE");
	sigemptyset(&io);
	sigaddset(&io, SIGIO);
	sigprocmask(SIG_BLOCK, &io, NULL);
	setlinebuf(stdout);

	fd = open(argv[1], O_RDONLY);
	if (fd < 0 || fcntl(fd, F_SETLEASE, F_WRLCK))
		err(1, "%s", argv[1]);
	puts("held");
	sigwaitinfo(&io, NULL);
	puts("wanted");
	return pause();
}
