// SPDX-License-Identifier: GPL-2.0
/* nvme-emu: NVMe drives with firmware slots, for a QEMU guest. See Documentation/emulator.md. */
#include <getopt.h>
#include <stdio.h>
#include <unistd.h>

#include "control/control.h"
#include "pcie/pcie.h"

static int help(FILE *to, int status)
{
	fputs("usage: nvme-emu [--drives N] [--control SOCKET] [--init FILE] -- QEMU [ARG...]\n",
	      to);
	return status;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "drives", required_argument, NULL, 'd' },
		{ "control", required_argument, NULL, 'c' },
		{ "init", required_argument, NULL, 'i' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	const char *socket_path = NULL, *init_path = NULL;
	struct traits defaults = {};
	uint32_t drives = 1;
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
		case 'h':
			return help(stdout, 0);
		default:
			return help(stderr, 2);
		}
	}
	if (optind == argc)
		return help(stderr, 2);

	traits_defaults(&defaults);
	drives_create(drives, &defaults);
	if (init_path)
		control_run_file(init_path);
	if (socket_path)
		control_listen(socket_path);
	control_serve(qemu_start(argv + optind, drives));
	status = qemu_wait();
	if (socket_path)
		unlink(socket_path);

	harm_all();
	if (harm_unasked.len)
		errx(status ?: 3, "%.*s", (int)harm_unasked.len - 1, harm_unasked.data);
	return status;
}
