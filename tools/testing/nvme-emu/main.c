// SPDX-License-Identifier: GPL-2.0
/*
 * nvme-emu: NVMe drives with firmware slots, for a QEMU guest.
 * See Documentation/development/emulator.md.
 */
#include <getopt.h>
#include <limits.h>
#include <malloc.h>
#include <stdio.h>
#include <unistd.h>

#include "control/control.h"
#include "dump/dump.h"
#include "pcie/pcie.h"
#include "tcp/tcp.h"

static int help(FILE *to, int status)
{
	fputs("usage: nvme-emu [OPTION...] [--warm] -- QEMU [ARG...]\n", to);
	fputs("       nvme-emu [OPTION...] --tcp PORT\n", to);
	fputs("       nvme-emu [--drives N] --like DUMP > FILE\n", to);
	fputs("options: --drives N, --control SOCKET, --init FILE\n", to);
	return status;
}

/* For a benchmark, in which a first touch of a page can cost more than what is measured */
static void warm_memory(void)
{
	guest_warm_memory();
	/* An image's buffer is then used again, and not mapped anew for each download. */
	mallopt(M_MMAP_MAX, 0);
	mallopt(M_TRIM_THRESHOLD, INT_MAX);
}

/* The drives take the ports from @port up. The control port, below them, opens last. */
static __attr(noreturn) void serve_tcp(uint16_t port, unsigned int drives)
{
	for (unsigned int i = 0; i < drives; i++)
		tcp_listen(i, port + i);
	control_listen_tcp(port - 1);
	for (;;)
		loop_step();
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "drives", required_argument, NULL, 'd' },
		{ "control", required_argument, NULL, 'c' },
		{ "init", required_argument, NULL, 'i' },
		{ "like", required_argument, NULL, 'l' },
		{ "tcp", required_argument, NULL, 't' },
		{ "warm", no_argument, NULL, 'w' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	const char *socket_path = NULL, *init_path = NULL, *dump_path = NULL;
	struct traits defaults = {};
	uint32_t drives = 1, port = 0;
	int option, status;

	while ((option = getopt_long(argc, argv, "+", options, NULL)) != -1) {
		switch (option) {
		case 'd':
			if (!parse_number(optarg, MAX_DRIVES, &drives) || !drives)
				errx(2, "--drives takes 1 to %d, not '%s'", MAX_DRIVES, optarg);
			break;
		case 'c':
			socket_path = optarg;
			break;
		case 'i':
			init_path = optarg;
			break;
		case 'l':
			dump_path = optarg;
			break;
		case 't':
			if (!parse_number(optarg, UINT16_MAX - MAX_DRIVES, &port) || port < 2)
				errx(2, "--tcp takes 2 to %d, not '%s'", UINT16_MAX - MAX_DRIVES,
				     optarg);
			break;
		case 'w':
			warm_memory();
			break;
		case 'h':
			return help(stdout, 0);
		default:
			return help(stderr, 2);
		}
	}
	if (port || dump_path ? optind < argc : optind == argc)
		return help(stderr, 2);

	traits_defaults(&defaults);
	drives_create(drives, &defaults);
	if (dump_path)
		return copy_print(dump_read(dump_path));
	if (init_path)
		control_run_file(init_path);
	if (socket_path)
		control_listen(socket_path);
	if (port)
		serve_tcp(port, drives);
	control_serve(qemu_start(argv + optind, drives));
	status = qemu_wait();
	if (socket_path)
		unlink(socket_path);

	harm_all();
	if (harm_unasked.len)
		errx(status ?: 3, "%.*s", (int)harm_unasked.len - 1, harm_unasked.data);
	return status;
}
