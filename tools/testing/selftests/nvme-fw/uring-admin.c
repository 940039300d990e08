// SPDX-License-Identifier: GPL-2.0
/*
 * uring-admin NODE OPCODE CDW10: send an admin command through io_uring, which
 * nvme-cli cannot do, and print its status or the name of its errno.
 * A download carries as much of an image as CDW10 asks for, up to a page.
 */
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <liburing.h>
#include <linux/nvme_ioctl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DOWNLOAD 0x11

static char image[4096] = "NVMEEMU uring\n";

int main(int argc, char **argv)
{
	struct nvme_uring_cmd cmd = { };
	struct io_uring_sqe *sqe;
	struct io_uring_cqe *cqe;
	struct io_uring ring;
	int fd;

	if (argc != 4)
		errx(2, "usage: uring-admin NODE OPCODE CDW10");
	cmd.opcode = strtoul(argv[2], NULL, 0);
	cmd.cdw10 = strtoul(argv[3], NULL, 0);
	if (cmd.opcode == DOWNLOAD) {
		if (cmd.cdw10 >= sizeof(image) / 4)
			errx(2, "more than a page");
		cmd.addr = (unsigned long)image;
		cmd.data_len = (cmd.cdw10 + 1) * 4;
	}

	fd = open(argv[1], O_RDWR);
	if (fd < 0)
		err(1, "%s", argv[1]);
	if (io_uring_queue_init(1, &ring, IORING_SETUP_SQE128 | IORING_SETUP_CQE32))
		errx(1, "no io_uring");

	sqe = io_uring_get_sqe(&ring);
	io_uring_prep_rw(IORING_OP_URING_CMD, sqe, fd, NULL, 0, 0);
	sqe->cmd_op = NVME_URING_CMD_ADMIN;
	memcpy(sqe->cmd, &cmd, sizeof(cmd));
	if (io_uring_submit(&ring) != 1 || io_uring_wait_cqe(&ring, &cqe))
		errx(1, "no completion");

	if (cqe->res < 0)
		puts(strerrorname_np(-cqe->res));
	else
		printf("0x%03x\n", cqe->res & 0x7ff);
	return 0;
}
