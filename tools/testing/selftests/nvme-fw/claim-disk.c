// SPDX-License-Identifier: GPL-2.0
/* Usage: claim-disk DEVICE. Open it with O_EXCL, as Ceph does, say so, and wait to be killed. */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	if (argc != 2 || open(argv[1], O_RDONLY | O_EXCL) < 0)
		err(1, "cannot claim the disk");
	puts("claimed");
	fflush(stdout);
	pause();
	return 0;
}
