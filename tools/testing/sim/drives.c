// SPDX-License-Identifier: GPL-2.0
/* The emulator's drives, called directly. Whatever would take time has ended by the next step. */
#include "sim.h"

static LIST_HEAD(, timer) timers;
static int answered;
static void *reader;

uint64_t now_us(void)
{
	return 1;
}

void timer_stop(struct timer *timer)
{
	if (timer->due_us)
		LIST_REMOVE(timer, link);
	timer->due_us = 0;
}

void timer_start(struct timer *timer, uint32_t ms, void (*expired)(void *), void *data)
{
	timer_stop(timer);
	*timer = (struct timer){ .due_us = now_us(), .expired = expired, .data = data };
	LIST_INSERT_HEAD(&timers, timer, link);
}

void drives_settle(void)
{
	for (struct timer *timer; (timer = LIST_FIRST(&timers));) {
		timer_stop(timer);
		timer->expired(timer->data);
	}
}

void fabric_complete(unsigned int index, uint16_t qid, uint16_t id, uint16_t status,
		     uint64_t result, const struct payload *payload)
{
	answered = status & ST_CODE_MASK;
	if (payload->returned)
		memcpy(reader, payload->data, payload->returned);
}

/* Return: the status, or %NVME_FW_UNANSWERED. @data goes either way. */
int admin(struct port *p, struct command cmd, void *data, size_t len)
{
	struct payload payload = { .room = len };

	if (!p->drive->plugged)
		return NVME_FW_UNANSWERED;
	if (len)
		payload.data = memcpy(must(malloc(len)), data, len);
	answered = NVME_FW_UNANSWERED;
	reader = data;
	request_submit(p->drive, 0, &cmd, payload);
	drives_settle();
	if (!TAILQ_EMPTY(&p->drive->requests))
		errx(99, "a command that is held needs a guest");
	return answered;
}

/* linux_settle() sees that it has gone. */
void fabric_link_down(unsigned int index)
{
}

void bus_link_down(unsigned int index)
{
}

void bus_interrupt(unsigned int index)
{
}

void *bus_memory(uint64_t address, size_t len)
{
	return NULL;
}
