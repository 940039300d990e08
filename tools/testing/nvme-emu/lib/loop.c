// SPDX-License-Identifier: GPL-2.0
/* The event loop: descriptors and one-shot timers. */
#include <errno.h>
#include <limits.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "lib/loop.h"

static LIST_HEAD(, timer) timers;

static int poller(void)
{
	static int fd = -1;

	if (fd < 0)
		fd = epoll_create1(EPOLL_CLOEXEC);
	return fd;
}

static void watch_control(struct watch *watch, int op, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.ptr = watch };

	if (epoll_ctl(poller(), op, watch->fd, &event))
		err(1, "epoll_ctl");
}

void watch_start(struct watch *watch, int fd, void (*ready)(void *), void *data)
{
	*watch = (struct watch){ fd, ready, data };
	watch_control(watch, EPOLL_CTL_ADD, EPOLLIN);
}

void watch_wait_for(struct watch *watch, uint32_t events)
{
	watch_control(watch, EPOLL_CTL_MOD, events);
}

/* Only the watch's own callback may free it: others may be due in the same step. */
void watch_close(struct watch *watch)
{
	watch_control(watch, EPOLL_CTL_DEL, 0);
	close(watch->fd);
	watch->fd = -1;
}

/* Returns the socket, for a watch. */
int listen_on_loopback(uint16_t port)
{
	struct sockaddr_in address = { AF_INET, htons(port), { htonl(INADDR_LOOPBACK) } };
	int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), on = 1;

	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address)) || listen(fd, 64))
		err(1, "cannot listen on port %u", port);
	return fd;
}

uint64_t now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000ULL + now.tv_nsec / 1000;
}

void timer_start(struct timer *timer, uint32_t ms, void (*expired)(void *), void *data)
{
	timer_stop(timer);
	timer->due_us = now_us() + ms * 1000ULL;
	timer->expired = expired;
	timer->data = data;
	LIST_INSERT_HEAD(&timers, timer, link);
}

void timer_stop(struct timer *timer)
{
	if (timer->due_us)
		LIST_REMOVE(timer, link);
	timer->due_us = 0;
}

/* Runs the timers that are due, and returns the milliseconds to the next, or -1. */
static int run_timers(void)
{
	while (!LIST_EMPTY(&timers)) {
		struct timer *first = LIST_FIRST(&timers);
		uint64_t now = now_us();

		for (struct timer *timer = first; timer; timer = LIST_NEXT(timer, link))
			if (timer->due_us <= first->due_us)
				first = timer;
		if (first->due_us > now)
			return MIN(howmany(first->due_us - now, 1000), INT_MAX);
		timer_stop(first);
		first->expired(first->data);
	}
	return -1;
}

void loop_step(void)
{
	struct epoll_event events[16];
	int count = epoll_wait(poller(), events, ARRAY_SIZE(events), run_timers());

	if (count < 0 && errno != EINTR)
		err(1, "epoll_wait");
	for (int i = 0; i < count; i++) {
		struct watch *watch = events[i].data.ptr;

		watch->ready(watch->data);
	}
}
