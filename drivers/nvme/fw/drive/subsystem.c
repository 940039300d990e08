// SPDX-License-Identifier: GPL-2.0
/*
 * An NVM subsystem: the controllers of one drive, their lock and their interlock.
 */
#include <linux/ktime.h>
#include <linux/slab.h>

#include "internal.h"

static LIST_HEAD(subsystems);
/* Nests outside a subsystem's lock. Its list of members changes under both. */
static DEFINE_SPINLOCK(subsystems_lock);

/**
 * nvme_fw_subsys_prepare() - allocate what joining needs, as that cannot sleep
 * @fc: a new controller
 *
 * Return: 0, which owes a nvme_fw_subsys_leave(); or -ENOMEM
 */
int nvme_fw_subsys_prepare(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_member *member = &fc->member;

	member->fc = fc;
	member->spare = kzalloc(sizeof(*member->spare), GFP_KERNEL);
	return member->spare ? 0 : -ENOMEM;
}

static struct nvme_fw_subsys *find_or_add(const void *key, struct nvme_fw_subsys **spare)
{
	struct nvme_fw_subsys *subsys;

	list_for_each_entry(subsys, &subsystems, node)
		if (subsys->key == key)
			return subsys;

	subsys = *spare;
	*spare = NULL;
	subsys->key = key;
	spin_lock_init(&subsys->lock);
	init_waitqueue_head(&subsys->waiters);
	INIT_LIST_HEAD(&subsys->members);
	list_add(&subsys->node, &subsystems);
	return subsys;
}

/**
 * nvme_fw_subsys_join() - put a controller in its subsystem
 * @fc: a live controller
 *
 * Context: interrupts are off.
 */
void nvme_fw_subsys_join(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_member *member = &fc->member;

	spin_lock(&subsystems_lock);
	member->subsys = find_or_add(nvme_fw_port_subsystem(nvme_fw_ctrl_port(fc)), &member->spare);
	spin_lock(&member->subsys->lock);
	list_add_tail(&member->node, &member->subsys->members);
	spin_unlock(&member->subsys->lock);
	spin_unlock(&subsystems_lock);

	kfree(member->spare);
	member->spare = NULL;
}

bool nvme_fw_subsys_joined(struct nvme_fw_ctrl *fc)
{
	return fc->member.subsys;
}

/**
 * nvme_fw_subsys_leave() - take a controller out; the last frees what they shared
 * @fc: a controller that nothing uses any more
 * @last_words: if it had joined, called under the lock, when it is no longer a sibling
 */
void nvme_fw_subsys_leave(struct nvme_fw_ctrl *fc, void (*last_words)(struct nvme_fw_ctrl *fc))
{
	struct nvme_fw_input removal = { .type = NVME_FW_IN_RESET };
	struct nvme_fw_member *member = &fc->member;
	struct nvme_fw_subsys *subsys = member->subsys;
	bool last;

	kfree(member->spare);
	if (!subsys)
		return;

	spin_lock_irq(&subsystems_lock);
	spin_lock(&subsys->lock);
	list_del(&member->node);
	last_words(fc);
	nvme_fw_subsys_step(fc, &removal);
	last = list_empty(&subsys->members);
	spin_unlock(&subsys->lock);
	if (last)
		list_del(&subsys->node);
	spin_unlock_irq(&subsystems_lock);

	if (last)
		kfree(subsys);
}

/**
 * nvme_fw_visit_ctrls() - visit each controller that has been live
 * @fn: called with its subsystem locked; it must keep no pointer
 * @data: for @fn
 */
void nvme_fw_visit_ctrls(void (*fn)(struct nvme_fw_ctrl *fc, void *data), void *data)
{
	struct nvme_fw_member *member;
	struct nvme_fw_subsys *subsys;

	spin_lock_irq(&subsystems_lock);
	list_for_each_entry(subsys, &subsystems, node) {
		spin_lock(&subsys->lock);
		list_for_each_entry(member, &subsys->members, node)
			fn(member->fc, data);
		spin_unlock(&subsys->lock);
	}
	spin_unlock_irq(&subsystems_lock);
}

/**
 * nvme_fw_lock() - lock a subsystem, in any context
 * @fc: any of its controllers
 *
 * Unless a field says otherwise, this guards it, in all of the subsystem's
 * domains and controllers. Nothing is waited for under it.
 */
void nvme_fw_lock(struct nvme_fw_ctrl *fc) __acquires(fc)
{
	struct nvme_fw_subsys *subsys = fc->member.subsys;
	unsigned long flags;

	spin_lock_irqsave(&subsys->lock, flags);
	subsys->irq_flags = flags;
}

void nvme_fw_unlock(struct nvme_fw_ctrl *fc) __releases(fc)
{
	struct nvme_fw_subsys *subsys = fc->member.subsys;
	unsigned long flags = subsys->irq_flags;

	spin_unlock_irqrestore(&subsys->lock, flags);
}

wait_queue_head_t *nvme_fw_waiters(struct nvme_fw_ctrl *fc)
{
	return &fc->member.subsys->waiters;
}

/* From @prev = NULL until it returns NULL */
struct nvme_fw_ctrl *nvme_fw_next_sibling(struct nvme_fw_ctrl *fc, struct nvme_fw_ctrl *prev)
{
	struct list_head *head = &fc->member.subsys->members;
	struct list_head *next = prev ? prev->member.node.next : head->next;

	lockdep_assert_held(&fc->member.subsys->lock);
	return next == head ? NULL : list_entry(next, struct nvme_fw_member, node)->fc;
}

/**
 * nvme_fw_subsys_step() - feed an event to the interlock
 * @fc: where it happened
 * @in: the event; its time is filled in
 *
 * Return: the verdict
 */
enum nvme_fw_verdict nvme_fw_subsys_step(struct nvme_fw_ctrl *fc, struct nvme_fw_input *in)
{
	struct nvme_fw_member *member = &fc->member;

	lockdep_assert_held(&member->subsys->lock);
	in->now_ms = ktime_to_ms(ktime_get());
	return nvme_fw_interlock_step(&member->subsys->interlock, &member->holds_data, in);
}

const struct nvme_fw_interlock *nvme_fw_subsys_interlock(struct nvme_fw_ctrl *fc)
{
	return &fc->member.subsys->interlock;
}

unsigned int nvme_fw_subsys_in_flight(struct nvme_fw_ctrl *fc, enum nvme_fw_op op)
{
	return nvme_fw_interlock_in_flight(nvme_fw_subsys_interlock(fc), op);
}

/* Whether any tool is in the middle of an update */
bool nvme_fw_subsys_updating(struct nvme_fw_ctrl *fc)
{
	return nvme_fw_interlock_updating(nvme_fw_subsys_interlock(fc), ktime_to_ms(ktime_get()));
}

/* Whether this very controller may hold downloaded data */
bool nvme_fw_subsys_holds_data(struct nvme_fw_ctrl *fc)
{
	return fc->member.holds_data;
}

unsigned int nvme_fw_subsys_epoch(struct nvme_fw_ctrl *fc)
{
	return fc->member.subsys->epoch;
}

void nvme_fw_subsys_next_epoch(struct nvme_fw_ctrl *fc)
{
	WRITE_ONCE(fc->member.subsys->epoch, fc->member.subsys->epoch + 1);
}

/*
 * Follow a sanitize operation, from any tool, to its end.
 */
#include "internal.h"

/* A sanitize is polled at an eighth of its age, within these bounds. */
#define POLL_MIN		(HZ / 4)
#define POLL_MAX		(30 * HZ)

static void announce(struct nvme_fw_ctrl *fc, enum nvme_fw_event_type type)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		nvme_fw_domain_announce(other, type);
}

/* Returns whether that is news. */
static bool note(struct nvme_fw_ctrl *fc, enum nvme_fw_sanitize state, u8 progress)
{
	struct nvme_fw_input in = { .type = NVME_FW_IN_SANITIZE, .sanitize = state };
	struct nvme_fw_erasure *erasure = &fc->member.subsys->erasure;
	enum nvme_fw_sanitize old = nvme_fw_sanitize_state(fc);

	if (state == old && state != NVME_FW_SAN_RUNNING)
		return false;

	nvme_fw_subsys_step(fc, &in);
	if (state == NVME_FW_SAN_RUNNING) {
		if (old != state)
			erasure->since = jiffies;
		erasure->progress = progress;
		erasure->poll_at = jiffies +
			clamp_t(unsigned long, (jiffies - erasure->since) / 8, POLL_MIN, POLL_MAX);
	}

	if (old != state && old != NVME_FW_SAN_UNREAD) {
		if (state == NVME_FW_SAN_RUNNING)
			announce(fc, NVME_FW_EV_SANITIZE_STARTED);
		else if (old == NVME_FW_SAN_RUNNING)
			announce(fc, NVME_FW_EV_SANITIZE_FINISHED);
		/* The slots of other domains can be read again. */
		if (state == NVME_FW_SAN_IDLE)
			nvme_fw_subsys_next_epoch(fc);
	}
	return true;
}

/**
 * nvme_fw_sanitize_started() - note an erasing Sanitize that the drive took
 * @fc: the controller
 * @cmd: the command
 */
void nvme_fw_sanitize_started(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd)
{
	u32 nsid = cmd->opcode == NVME_FW_OPC_SANITIZE_NS ? cmd->nsid : 0;
	struct nvme_fw_erasure *erasure = &fc->member.subsys->erasure;

	/* Only namespaces are sanitized side by side. Any other that ran has ended. */
	if (!nsid || !erasure->nsid || nsid == erasure->nsid)
		note(fc, NVME_FW_SAN_IDLE, 0);
	erasure->nsid = nsid;
	note(fc, NVME_FW_SAN_RUNNING, 0);
}

/**
 * nvme_fw_sanitize_read() - note what a reading tells of it
 * @fc: the controller
 * @state: NVME_FW_SAN_UNREAD if the drive did not tell
 * @progress: in percent
 * @nsid: the namespace that is still being sanitized, or 0
 *
 * Return: true if the other controllers should catch up
 */
bool nvme_fw_sanitize_read(struct nvme_fw_ctrl *fc, enum nvme_fw_sanitize state, u8 progress,
			   u32 nsid)
{
	fc->member.subsys->erasure.nsid = nsid;
	if (state != NVME_FW_SAN_UNREAD)
		return note(fc, state, progress);
	/* That still sets the time of the next poll. */
	return nvme_fw_sanitize_state(fc) == NVME_FW_SAN_RUNNING &&
	       note(fc, NVME_FW_SAN_RUNNING, nvme_fw_sanitize_progress(fc));
}

enum nvme_fw_sanitize nvme_fw_sanitize_state(struct nvme_fw_ctrl *fc)
{
	return nvme_fw_interlock_sanitize(nvme_fw_subsys_interlock(fc));
}

u8 nvme_fw_sanitize_progress(struct nvme_fw_ctrl *fc)
{
	return fc->member.subsys->erasure.progress;
}

u32 nvme_fw_sanitize_nsid(struct nvme_fw_ctrl *fc)
{
	return fc->member.subsys->erasure.nsid;
}

unsigned long nvme_fw_sanitize_poll_at(struct nvme_fw_ctrl *fc)
{
	return fc->member.subsys->erasure.poll_at;
}
