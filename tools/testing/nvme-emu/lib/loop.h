/* SPDX-License-Identifier: GPL-2.0 */
#ifndef EMU_LOOP_H
#define EMU_LOOP_H

#include <sys/epoll.h>
#include <sys/queue.h>

#include "lib/util.h"

struct watch {
	int fd;
	void (*ready)(void *data);
	void *data;
};

/* All zeroes is a stopped timer. */
struct timer {
	LIST_ENTRY(timer) link;
	uint64_t due_us;
	void (*expired)(void *data);
	void *data;
};

void watch_start(struct watch *watch, int fd, void (*ready)(void *), void *data);
void watch_wait_for(struct watch *watch, uint32_t events);
void watch_close(struct watch *watch);

int listen_on_loopback(uint16_t port);

uint64_t now_us(void);
void timer_start(struct timer *timer, uint32_t ms, void (*expired)(void *), void *data);
void timer_stop(struct timer *timer);

void loop_step(void);

#endif
