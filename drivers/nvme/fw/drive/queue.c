// SPDX-License-Identifier: GPL-2.0
/*
 * Requests with the word nowait, which one worker runs in turn for all drives.
 *
 * A udev rule writes the same line at every event, those that the request causes
 * included. So each drive and revision has a &struct nvme_fw_attempt, which lets
 * one image through and each kind of failure be told once.
 */
#include <linux/moduleparam.h>
#include <linux/mutex.h>
#include <linux/slab.h>

#include "internal.h"

/* Different lines for one controller, as for the steps of an upgrade */
#define MAX_QUEUED	16

static bool nowait = true;
module_param(nowait, bool, 0644);
MODULE_PARM_DESC(nowait, "Take requests with the word nowait (default 1)");

/**
 * struct entry - a queued request
 * @node: in the queue
 * @fc: its controller, whose removal drops it
 * @verb: the file that was written
 * @args: the line, without its pointer to @image
 * @sender: who wrote it
 * @attempt: of its drive and revision
 * @image: the image's name
 */
struct entry {
	struct list_head node;
	struct nvme_fw_ctrl *fc;
	const struct nvme_fw_verb *verb;
	struct nvme_fw_args args;
	struct nvme_fw_sender sender;
	struct nvme_fw_attempt *attempt;
	char image[];
};

/* Nests outside a subsystem's lock. Nothing waits for a drive or a file under it. */
static DEFINE_MUTEX(queue_lock);
static LIST_HEAD(queue);
static LIST_HEAD(attempts);
static struct workqueue_struct *queue_wq;

static void count(struct nvme_fw_ctrl *fc, int change)
{
	nvme_fw_lock(fc);
	fc->queued += change;
	nvme_fw_notify(fc);
	nvme_fw_unlock(fc);
}

static void dequeue(struct entry *entry)
{
	list_del(&entry->node);
	count(entry->fc, -1);
}

/* Returns a request that has begun, which keeps its controller; or NULL. */
static struct entry *begin_next(void)
{
	struct entry *entry, *next;

	lockdep_assert_held(&queue_lock);
	list_for_each_entry_safe(entry, next, &queue, node) {
		bool wanted = READ_ONCE(nowait) && !nvme_fw_hold_is_for_all() &&
			      !READ_ONCE(entry->attempt->spent);
		bool begun = false;

		/* No event will tell that it is live again, so it keeps its place. */
		if (wanted && READ_ONCE(entry->fc->link) != NVME_FW_LIVE)
			continue;
		entry->args.image = entry->image;
		if (wanted)
			begun = !nvme_fw_request_begin_for(entry->fc, entry->verb, &entry->args,
							   &entry->sender, entry->attempt);
		dequeue(entry);
		if (begun)
			return entry;
		kfree(entry);
	}
	return NULL;
}

static void run_queue(struct work_struct *work)
{
	struct entry *entry;
	bool final;

	for (;;) {
		mutex_lock(&queue_lock);
		entry = begin_next();
		mutex_unlock(&queue_lock);
		if (!entry)
			return;
		nvme_fw_request_run(entry->fc, entry->verb, &entry->args, &final);
		kfree(entry);
	}
}

static DECLARE_WORK(queue_work_item, run_queue);

void nvme_fw_queue_kick(void)
{
	queue_work(queue_wq, &queue_work_item);
}

static struct nvme_fw_attempt *get_attempt(const struct nvme_fw_id *id,
					   const struct nvme_fw_rev *to)
{
	struct nvme_fw_attempt *attempt;

	list_for_each_entry(attempt, &attempts, node)
		if (attempt->drive == id->drive && attempt->domain == id->domain &&
		    nvme_fw_rev_equal(&attempt->to, to))
			return attempt;

	attempt = kzalloc(sizeof(*attempt), GFP_KERNEL);
	if (!attempt)
		return NULL;
	attempt->drive = id->drive;
	attempt->domain = id->domain;
	attempt->to = *to;
	list_add(&attempt->node, &attempts);
	return attempt;
}

/*
 * @known is how the cache says that it would end, or NVME_FW_NONE. Returns 1 if the
 * queue has taken @new, 0 if there is no need, or an errno.
 */
static int enqueue(struct entry *new, const struct nvme_fw_id *id, enum nvme_fw_result known)
{
	unsigned int others = 0;
	struct entry *entry;

	new->attempt = get_attempt(id, &new->args.to);
	if (!new->attempt)
		return -ENOMEM;
	if (READ_ONCE(new->attempt->spent) || test_bit(known, new->attempt->reported))
		return 0;

	list_for_each_entry(entry, &queue, node) {
		if (entry->fc != new->fc)
			continue;
		if (entry->verb == new->verb && !strcmp(entry->image, new->image) &&
		    !memcmp(&entry->args, &new->args, sizeof(new->args)))
			return 0;
		others++;
	}
	if (others >= MAX_QUEUED) {
		nvme_fw_warn(new->fc, "%s: busy: %u requests are queued; wait for them, or write 1 to fw/cancel",
			     new->verb->name, others);
		return -EBUSY;
	}

	list_add_tail(&new->node, &queue);
	count(new->fc, 1);
	nvme_fw_queue_kick();
	return 1;
}

/**
 * nvme_fw_queue_add() - queue a request, unless there is nothing to do; waits for no drive
 * @fc: the controller
 * @verb: the file that was written
 * @args: a line with nowait
 *
 * Return: 0 or an errno
 */
int nvme_fw_queue_add(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb,
		      const struct nvme_fw_args *args)
{
	size_t size = strlen(args->image) + 1;
	enum nvme_fw_result result = NVME_FW_NONE;
	struct nvme_fw_facts facts;
	struct entry *entry;
	unsigned int slot;
	int ret;

	if (!READ_ONCE(nowait)) {
		nvme_fw_warn(fc, "%s: not queued: nvme_fw.nowait is 0", verb->name);
		return -EOPNOTSUPP;
	}

	nvme_fw_lock(fc);
	nvme_fw_domain_facts(fc, &facts);
	if (nvme_fw_cache_is_current(fc))
		result = nvme_fw_condition_check(&facts, verb, args, &slot);
	nvme_fw_unlock(fc);
	if (result && !nvme_fw_outcomes[result].err)
		return 0;

	entry = kmalloc(struct_size(entry, image, size), GFP_KERNEL);
	if (!entry)
		return -ENOMEM;
	entry->fc = fc;
	entry->verb = verb;
	memcpy(&entry->args, args, sizeof(*args));
	entry->args.image = NULL;
	entry->sender = nvme_fw_current_sender();
	memcpy(entry->image, args->image, size);

	mutex_lock(&queue_lock);
	ret = enqueue(entry, &facts.id, result);
	mutex_unlock(&queue_lock);
	if (ret <= 0)
		kfree(entry);
	return min(ret, 0);
}

/* Returns whether there were any. With @for_good, no later line brings them back. */
static bool drop(struct nvme_fw_ctrl *fc, bool for_good)
{
	struct entry *entry, *next;
	bool any = false;

	list_for_each_entry_safe(entry, next, &queue, node) {
		if (entry->fc != fc)
			continue;
		if (for_good)
			WRITE_ONCE(entry->attempt->spent, true);
		dequeue(entry);
		kfree(entry);
		any = true;
	}
	return any;
}

/* For a controller whose files are gone */
void nvme_fw_queue_drop(struct nvme_fw_ctrl *fc)
{
	mutex_lock(&queue_lock);
	drop(fc, false);
	mutex_unlock(&queue_lock);
}

/**
 * nvme_fw_cancel() - drop a controller's queued requests, and stop its running one
 * @fc: the controller
 *
 * Return: as nvme_fw_request_cancel()
 */
int nvme_fw_cancel(struct nvme_fw_ctrl *fc)
{
	int err;

	mutex_lock(&queue_lock);
	err = nvme_fw_request_cancel(fc, drop(fc, true));
	mutex_unlock(&queue_lock);
	return err;
}

int __init nvme_fw_queue_init(void)
{
	/* A suspend waits for a command that is at the drive, as it does for a writer's. */
	queue_wq = alloc_ordered_workqueue("nvme-fw-queue", WQ_FREEZABLE);
	return queue_wq ? 0 : -ENOMEM;
}

/* Once every controller has left */
void nvme_fw_queue_exit(void)
{
	struct nvme_fw_attempt *attempt, *next;

	destroy_workqueue(queue_wq);
	list_for_each_entry_safe(attempt, next, &attempts, node)
		kfree(attempt);
}
