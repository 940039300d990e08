/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_TASK_H
#define NVMEFWCTL_TASK_H

#include <pthread.h>
#include <stdatomic.h>

#include "drive/drive.h"

/**
 * struct task - requests to one drive, which block until they end
 * @drive: the drive
 * @size: the bytes that it will download, for the progress bar
 * @run: makes the requests, and prints nothing
 * @arg: for @run
 * @thread: private
 * @threaded: private
 * @done: private
 */
struct task {
	const struct drive *drive;
	size_t size;
	void (*run)(void *arg);
	void *arg;

	pthread_t thread;
	bool threaded;
	atomic_bool done;
};

void tasks_on_early_stop(void (*handler)(int sig));
void tasks_hold_signals(void);
void tasks_run(struct task *tasks, size_t count);
bool tasks_pause(void);
bool tasks_canceled(void);

#endif
