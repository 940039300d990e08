// SPDX-License-Identifier: GPL-2.0
/*
 * Do one thing with as little overhead as can be, and print the microseconds.
 *
 *   bench-io flash NODE IMAGE PIECE BUFFER
 *                              store IMAGE in slot 2 with bare ioctls,
 *                              reading BUFFER bytes of it at a time
 *   bench-io write FILE TEXT   open, write and close
 *   bench-io read FILE COUNT   open, read and close, COUNT times
 */
#include <err.h>
#include <fcntl.h>
#include <linux/nvme_ioctl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

static long long now_us(void)
{
	struct timespec ts;

	clock_gettime(CLOCK_MONOTONIC, &ts);
	return ts.tv_sec * 1000000LL + ts.tv_nsec / 1000;
}

static int open_or_die(const char *name, int flags)
{
	int fd = open(name, flags);

	if (fd < 0)
		err(1, "%s", name);
	return fd;
}

static void admin(int fd, struct nvme_admin_cmd cmd)
{
	if (ioctl(fd, NVME_IOCTL_ADMIN_CMD, &cmd))
		errx(1, "command %#x failed", cmd.opcode);
}

static void flash(const char *node, const char *name, size_t piece, size_t buffer)
{
	int drive = open_or_die(node, O_RDWR), image = open_or_die(name, O_RDONLY);
	char *buf = aligned_alloc(4096, buffer);
	size_t offset = 0, at;
	ssize_t len;

	for (; (len = read(image, buf, buffer)) > 0; offset += len) {
		if (len % piece)
			errx(1, "%s: not whole pieces", name);
		for (at = 0; at < (size_t)len; at += piece)
			admin(drive, (struct nvme_admin_cmd) {
				.opcode = 0x11,
				.addr = (unsigned long)buf + at,
				.data_len = piece,
				.cdw10 = piece / 4 - 1,
				.cdw11 = (offset + at) / 4,
			});
	}
	if (len < 0)
		err(1, "%s", name);
	free(buf);
	admin(drive, (struct nvme_admin_cmd) { .opcode = 0x10, .cdw10 = 2 });
}

static void write_once(const char *name, const char *text)
{
	int fd = open_or_die(name, O_WRONLY);

	if (write(fd, text, strlen(text)) < 0)
		err(1, "%s", name);
	close(fd);
}

static void read_often(const char *name, int count)
{
	char buf[4096];

	while (count--) {
		int fd = open_or_die(name, O_RDONLY);

		if (read(fd, buf, sizeof(buf)) <= 0)
			err(1, "%s", name);
		close(fd);
	}
}

int main(int argc, char **argv)
{
	long long start = now_us();

	if (argc == 6 && !strcmp(argv[1], "flash"))
		flash(argv[2], argv[3], atol(argv[4]), atol(argv[5]));
	else if (argc == 4 && !strcmp(argv[1], "write"))
		write_once(argv[2], argv[3]);
	else if (argc == 4 && !strcmp(argv[1], "read"))
		read_often(argv[2], atoi(argv[3]));
	else
		errx(2, "usage: flash NODE IMAGE PIECE BUFFER | write FILE TEXT | read FILE COUNT");
	printf("%lld\n", now_us() - start);
	return 0;
}
