// SPDX-License-Identifier: GPL-2.0
/*
 * The tool's side. The Makefile points its calls of these C library functions here. They pass
 * on what would reach a drive or the state's disk, and let time go by without waiting.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "protocol.h"

#define NS_PER_SECOND 1000000000LL

/* For a history, which must come out the same each time */
bool single_threaded;

static atomic_llong skipped_ns;
static thread_local char opened_node[32];

static void break_output(void)
{
	int ends[2];

	if (pipe(ends) || close(ends[0]) || dup2(ends[1], 1) < 0 || dup2(ends[1], 2) < 0)
		abort();
}

/* Return: the answer's result. @answer may be NULL. */
int call_simulator(struct call call, struct answer *answer)
{
	int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
	struct answer own;

	answer = answer ?: &own;
	call.pid = getpid();
	if (connect(fd, (void *)&SIM_ADDRESS, sizeof(SIM_ADDRESS)) ||
	    send(fd, &call, sizeof(call), 0) < 0 || recv(fd, answer, sizeof(*answer), 0) <= 0)
		err(99, "no answer from the simulator");
	close(fd);
	if (answer->close_output)
		break_output();
	return answer->result;
}

static int as_errno(int result)
{
	if (result >= 0)
		return result;
	errno = -result;
	return -1;
}

/* Return: the rest of the file's path, if it is below @top. It lasts until the next call. */
static const char *below(int fd, const char *top)
{
	static thread_local char path[128];
	char link[32];
	ssize_t len;

	snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
	len = readlink(link, path, sizeof(path) - 1);
	path[len < 0 ? 0 : len] = '\0';
	return strncmp(path, top, strlen(top)) ? NULL : path + strlen(top);
}

static int ask_disk(int fd, enum call_kind kind)
{
	return below(fd, STATE_DIR) ? as_errno(call_simulator((struct call){ kind }, NULL)) : 0;
}

ssize_t sim_write(int fd, const void *data, size_t len)
{
	const char *attribute = below(fd, CONTROLLERS "/");
	struct call call = { CALL_WRITE };

	if (!attribute)
		return ask_disk(fd, CALL_APPEND) ?: write(fd, data, len);
	snprintf(call.path, sizeof(call.path), "%s", attribute);
	snprintf(call.text, sizeof(call.text), "%.*s", (int)len, (const char *)data);
	return as_errno(call_simulator(call, NULL)) ?: (ssize_t)len;
}

int sim_openat64(int dir, const char *path, int flags, mode_t mode)
{
	return flags & O_CREAT && ask_disk(dir, CALL_CREATE) ? -1 : openat(dir, path, flags, mode);
}

int sim_renameat(int from_dir, const char *from, int to_dir, const char *to)
{
	return ask_disk(to_dir, CALL_RENAME) ?: renameat(from_dir, from, to_dir, to) ?:
	       ask_disk(to_dir, CALL_RENAMED);
}

/* Each controller's node leads to /dev/null, so its descriptor does not tell which it is. */
int sim_open64(const char *path, int flags, mode_t mode)
{
	if (!strncmp(path, "/dev/", strlen("/dev/")))
		snprintf(opened_node, sizeof(opened_node), "%s", path + strlen("/dev/"));
	return open(path, flags, mode);
}

int sim_ioctl(int fd, unsigned long request, const struct nvme_admin_cmd *command)
{
	struct call call = { CALL_ADMIN, .command = *command };
	struct answer answer;

	snprintf(call.path, sizeof(call.path), "%s", opened_node);
	if (call_simulator(call, &answer) >= 0)
		memcpy((void *)command->addr, answer.data, command->data_len);
	return as_errno(answer.result);
}

/* There is no kernel to listen to. */
void *sim_udev_monitor_new_from_netlink(void *udev, const char *source)
{
	return NULL;
}

/* The tool then runs its tasks in turn. */
int sim_pthread_create(pthread_t *thread, const pthread_attr_t *attr, void *(*run)(void *),
		       void *arg)
{
	return single_threaded ? EAGAIN : pthread_create(thread, attr, run, arg);
}

int sim_posix_spawn(pid_t *pid, const char *path, const posix_spawn_file_actions_t *actions,
		    const posix_spawnattr_t *attr, char *const *argv, char *const *env)
{
	struct call call = { CALL_PROGRAM };
	enum ending ending;
	siginfo_t info;

	if (sscanf(path, PROGRAMS "/%127s", call.path) != 1)
		return posix_spawn(pid, path, actions, attr, argv, env);
	while (*env && sscanf(*env, "NVME_FW_SERIAL=%1023s", call.text) != 1)
		env++;
	ending = call_simulator(call, NULL);

	*pid = fork();
	if (!*pid) {
		/* A real one would not keep the tool's lock. */
		closefrom(3);
		while (ending == HANGS)
			pause();
		_exit(ending == ENDS_BADLY);
	}
	setpgid(*pid, *pid);
	return ending == HANGS ? 0 : waitid(P_PID, *pid, &info, WEXITED | WNOWAIT);
}

int sim_clock_gettime(clockid_t clock, struct timespec *t)
{
	int err = clock_gettime(clock, t);
	long long ns = t->tv_nsec + skipped_ns;

	*t = (struct timespec){ t->tv_sec + ns / NS_PER_SECOND, ns % NS_PER_SECOND };
	return err;
}

int sim_usleep(useconds_t us)
{
	skipped_ns += us * 1000LL;
	return 0;
}

unsigned int sim_sleep(unsigned int seconds)
{
	skipped_ns += seconds * NS_PER_SECOND;
	return 0;
}

/* With threads or a real program, there is something to wait for. */
int sim_sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *timeout)
{
	if (!single_threaded)
		return sigtimedwait(set, info, timeout);
	skipped_ns += timeout->tv_nsec;
	return sigtimedwait(set, info, &(struct timespec){});
}
