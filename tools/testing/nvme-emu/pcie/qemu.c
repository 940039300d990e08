// SPDX-License-Identifier: GPL-2.0
/* QEMU as a child process, with the arguments that connect it to the drives. */
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/loop.h"
#include "pcie/pcie.h"

/* Drive N is behind function N % 8 of slot FIRST_PORT_SLOT + N / 8. */
#define FIRST_PORT_SLOT	0x10
#define SERIAL_SLOT	(FIRST_PORT_SLOT + MAX_DRIVES / 8)

/* On a faster link, Linux waits after a bus reset for a link-up that QEMU never reports. */
#define PORT_OPTIONS	"hotplug=off,io-reserve=0,mem-reserve=1M,x-speed=2_5,x-width=1"

struct launch {
	char **argv;
	size_t argc;
	int fds[MAX_DRIVES + 2];	/* QEMU's ends of the sockets */
	size_t fd_count;
};

static struct watch signals;
static pid_t child;
static int exit_status = -1;

static void add_word(struct launch *launch, const char *word)
{
	launch->argv = must(reallocarray(launch->argv, launch->argc + 2, sizeof(char *)));
	launch->argv[launch->argc++] = must(strdup(word));
	launch->argv[launch->argc] = NULL;
}

static __printf(3, 4) void add(struct launch *launch, const char *option, const char *fmt, ...)
{
	char value[256];
	va_list args;

	va_start(args, fmt);
	vsnprintf(value, sizeof(value), fmt, args);
	va_end(args);
	add_word(launch, option);
	add_word(launch, value);
}

/* Returns QEMU's end of a new socket pair. */
static int connect_pair(struct launch *launch, int *ours)
{
	int pair[2];

	if (socketpair(AF_UNIX, SOCK_STREAM, 0, pair) || fcntl(pair[0], F_SETFD, FD_CLOEXEC))
		err(1, "socketpair");
	*ours = pair[0];
	launch->fds[launch->fd_count++] = pair[1];
	return pair[1];
}

/* Returns our end of the control port. */
static int add_devices(struct launch *launch, unsigned int drives)
{
	int fd;

	for (unsigned int i = 0; i < drives; i++) {
		add(launch, "-device",
		    "pcie-root-port,id=emu-port%u,chassis=%u,addr=%x.%u,multifunction=on,%s",
		    i, 100 + i, FIRST_PORT_SLOT + i / 8, i % 8, PORT_OPTIONS);
		add(launch, "-device", "x-pci-proxy-dev,id=emu-drive%u,bus=emu-port%u,fd=%d",
		    i, i, connect_pair(launch, &fd));
		proxy_serve(i, fd);
	}
	/* Or SeaBIOS enables each drive, and the kernel's first act is a controller reset. */
	add(launch, "-boot", "strict=on");

	add(launch, "-chardev", "socket,id=emu-qtest,fd=%d", connect_pair(launch, &fd));
	add(launch, "-object", "qtest,id=emu-qtest,chardev=emu-qtest,log=none");
	guest_attach_qtest(fd);

	add(launch, "-chardev", "socket,id=emu-control,fd=%d", connect_pair(launch, &fd));
	add(launch, "-device", "virtio-serial-pci,id=emu-serial,max_ports=2,addr=%x", SERIAL_SLOT);
	add(launch, "-device", "virtserialport,bus=emu-serial.0,chardev=emu-control,name=nvme-emu");
	return fd;
}

static void signal_ready(void *unused)
{
	struct signalfd_siginfo info;
	int status;

	if (read(signals.fd, &info, sizeof(info)) != sizeof(info))
		return;
	if (info.ssi_signo != SIGCHLD)
		kill(child, info.ssi_signo);
	else if (waitpid(child, &status, WNOHANG) == child)
		exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static void spawn(char **argv)
{
	pid_t parent = getpid();
	sigset_t caught, before;

	sigemptyset(&caught);
	sigaddset(&caught, SIGCHLD);
	sigaddset(&caught, SIGHUP);
	sigaddset(&caught, SIGINT);
	sigaddset(&caught, SIGTERM);
	sigprocmask(SIG_BLOCK, &caught, &before);
	watch_start(&signals, signalfd(-1, &caught, SFD_CLOEXEC), signal_ready, NULL);

	child = fork();
	if (child < 0)
		err(1, "fork");
	if (child)
		return;
	/* A guest whose drives have died must not linger. */
	if (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent)
		_exit(1);
	sigprocmask(SIG_SETMASK, &before, NULL);
	execvp(argv[0], argv);
	warn("cannot run %s", argv[0]);
	_exit(127);
}

/* Returns the socket that carries the guest's control port. */
int qemu_start(char **args, unsigned int drives)
{
	struct launch launch = {};
	int control;

	while (*args)
		add_word(&launch, *args++);
	control = add_devices(&launch, drives);
	spawn(launch.argv);

	while (launch.fd_count)
		close(launch.fds[--launch.fd_count]);
	while (launch.argc)
		free(launch.argv[--launch.argc]);
	free(launch.argv);
	return control;
}

/* Runs the drives until QEMU exits, and returns its status. */
int qemu_wait(void)
{
	while (exit_status < 0)
		loop_step();
	return exit_status;
}
