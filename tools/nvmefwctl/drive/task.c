// SPDX-License-Identifier: GPL-2.0
/*
 * Run requests in threads, while the main thread draws progress and turns a
 * signal into a write to fw/cancel. Dying of the signal would cancel as well,
 * but nobody would be left to say how far the drive got.
 */

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "drive/task.h"
#include "lib/util.h"

#define BAR_WIDTH	30
#define TICK_NS		(100 * 1000 * 1000)
#define SIG_DONE	SIGUSR1

static atomic_bool canceled;
static pthread_t supervisor;

/* Return: whether the user has asked to stop. */
bool tasks_canceled(void)
{
	return canceled;
}

static void *run_task(void *arg)
{
	struct task *task = arg;

	task->run(task->arg);
	task->done = true;
	pthread_kill(supervisor, SIG_DONE);
	return NULL;
}

static size_t count_running(const struct task *tasks, size_t count)
{
	size_t running = 0;

	for (size_t i = 0; i < count; i++)
		running += !tasks[i].done;
	return running;
}

static void draw(const struct task *tasks, size_t count)
{
	unsigned long long total = 0, sent = 0;
	char bar[BAR_WIDTH + 1] = "", who[WORD_SIZE];
	const char *phase = "committing";
	unsigned int percent;

	for (const struct task *t = tasks; t < tasks + count; t++) {
		char status[WORD_SIZE];
		long left = 0;

		drive_attr(t->drive, "fw/status", status, sizeof(status));
		if (!t->done && t->size && strcmp(status, "committing")) {
			phase = "downloading";
			left = strcmp(status, "downloading") ? (long)t->size :
			       drive_number(t->drive, "fw/remaining_size");
		}
		total += t->size;
		if (left >= 0 && (size_t)left <= t->size)
			sent += t->size - left;
	}

	percent = total ? 100 * sent / total : 100;
	memset(bar, '#', percent * BAR_WIDTH / 100);
	snprintf(who, sizeof(who), "%zu drives", count);
	fprintf(stderr, "\r%s [%-*s] %3u%% %s%s\033[K", count == 1 ? tasks->drive->name : who,
		BAR_WIDTH, bar, percent, phase, canceled ? " (stopping when safe)" : "");
}

/* Return: the signals that ask us to stop, but for any that is ignored, as under nohup. */
static sigset_t stop_signals(void)
{
	static const int signals[] = { SIGINT, SIGTERM, SIGHUP };
	struct sigaction old;
	sigset_t set;

	sigemptyset(&set);
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		if (!sigaction(signals[i], NULL, &old) && old.sa_handler != SIG_IGN)
			sigaddset(&set, signals[i]);
	return set;
}

/* Have @handler take a request to stop that comes before the signals are held. */
void tasks_on_early_stop(void (*handler)(int sig))
{
	struct sigaction action = { .sa_handler = handler, .sa_mask = stop_signals() };

	for (int sig = 1; sig < NSIG; sig++)
		if (sigismember(&action.sa_mask, sig) > 0)
			sigaction(sig, &action, NULL);
}

/* From now on, keep a request to stop for the next tasks_run(). */
void tasks_hold_signals(void)
{
	sigset_t set = stop_signals();

	pthread_sigmask(SIG_BLOCK, &set, NULL);
}

static void wait_for_signal(const sigset_t *set, long ns)
{
	int sig = sigtimedwait(set, NULL, &(struct timespec){ .tv_nsec = ns });

	if (sig > 0 && sig != SIG_DONE)
		canceled = true;
}

/* Wait a moment, with the signals held. Return: whether the user has asked to stop. */
bool tasks_pause(void)
{
	sigset_t set = stop_signals();

	wait_for_signal(&set, TICK_NS / 5);
	return canceled;
}

/**
 * tasks_run() - run tasks side by side until all have ended
 * @tasks: the tasks
 * @count: their number
 *
 * The signals stay blocked afterwards, so that the results get recorded. One
 * that comes between two calls is seen before the second starts any task.
 */
void tasks_run(struct task *tasks, size_t count)
{
	bool terminal = isatty(STDERR_FILENO);
	sigset_t set = stop_signals();

	wait_for_signal(&set, 0);
	sigaddset(&set, SIG_DONE);
	pthread_sigmask(SIG_BLOCK, &set, NULL);
	/* A reader that has gone must not end us between a store and its check. */
	signal(SIGPIPE, SIG_IGN);
	supervisor = pthread_self();
	fflush(stdout);

	for (struct task *t = tasks; t < tasks + count; t++) {
		t->threaded = !pthread_create(&t->thread, NULL, run_task, t);
		if (!t->threaded)
			run_task(t);
	}

	while (count_running(tasks, count)) {
		if (terminal)
			draw(tasks, count);
		wait_for_signal(&set, TICK_NS);
		/* On every tick, as the download may not have begun at the last. */
		for (size_t i = 0; canceled && i < count; i++)
			if (!tasks[i].done)
				drive_write(tasks[i].drive, "fw/cancel", "1");
	}

	for (size_t i = 0; i < count; i++)
		if (tasks[i].threaded)
			pthread_join(tasks[i].thread, NULL);
	if (terminal)
		fputs("\r\033[K", stderr);
}
