/* SPDX-License-Identifier: GPL-2.0 */
/* What the tool's process, or a scenario, asks of the simulator: one call for each connection. */
#ifndef SIM_PROTOCOL_H
#define SIM_PROTOCOL_H

#include <linux/nvme_ioctl.h>
#include <sys/types.h>
#include <sys/un.h>

#define SIM_ADDRESS	((struct sockaddr_un){ AF_UNIX, "/sim/socket" })
#define CONTROLLERS	"/sys/devices/sim"
#define STATE_DIR	"/var/lib/nvme-fw"
#define PROGRAMS	"/sim/programs"

enum call_kind {
	CALL_STEP,	/* text: a step; the answer's data is its reply */
	CALL_WRITE,	/* path: below CONTROLLERS; text: the line */
	CALL_ADMIN,	/* path: the controller's name; command */
	CALL_CREATE,	/* these four are about a file in STATE_DIR */
	CALL_APPEND,
	CALL_RENAME,
	CALL_RENAMED,
	CALL_PROGRAM,	/* path: "before" or "after"; text: the serial number */
};

/* How a simulated "before" or "after" ends */
enum ending { ENDS_WELL, ENDS_BADLY, HANGS };

struct call {
	enum call_kind kind;
	pid_t pid;
	char path[128], text[1024];
	struct nvme_admin_cmd command;
};

/* result is a negative errno, an NVMe status or an enum ending. */
struct answer {
	int result;
	bool close_output;
	char data[4096];
};

/* calls.c */
extern bool single_threaded;
int call_simulator(struct call call, struct answer *answer);

/* The tool's own main(), under another name */
int tool_main(int argc, char **argv);

#endif
