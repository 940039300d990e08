// SPDX-License-Identifier: GPL-2.0
/*
 * Group controllers into subsystems and domains.
 */
#include <linux/slab.h>

#include "../fw.h"

static LIST_HEAD(subsystems);
/* Nests outside a subsystem's lock. Its list of controllers changes under both. */
static DEFINE_SPINLOCK(subsystems_lock);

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
	init_waitqueue_head(&subsys->wait);
	INIT_LIST_HEAD(&subsys->ctrls);
	list_add(&subsys->node, &subsystems);
	return subsys;
}

/* The file affected_controllers may have changed on each of them. */
static void notify_members(struct nvme_fw_subsys *subsys)
{
	struct nvme_fw_ctrl *fc;

	list_for_each_entry(fc, &subsys->ctrls, node)
		nvme_fw_notify(fc);
}

/**
 * nvme_fw_subsys_join() - put a controller in its subsystem
 * @fc: a live controller
 *
 * Context: interrupts are off.
 */
void nvme_fw_subsys_join(struct nvme_fw_ctrl *fc)
{
	spin_lock(&subsystems_lock);
	fc->subsys = find_or_add(nvme_fw_core_subsys(fc->dev), &fc->spare);
	spin_lock(&fc->subsys->lock);
	list_add_tail(&fc->node, &fc->subsys->ctrls);
	spin_unlock(&fc->subsys->lock);
	spin_unlock(&subsystems_lock);

	kfree(fc->spare);
	fc->spare = NULL;
}

/**
 * nvme_fw_subsys_leave() - take a controller out; the last frees what they shared
 * @fc: a controller that is stopped and disarmed
 */
void nvme_fw_subsys_leave(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_input removal = { .type = NVME_FW_IN_RESET };
	struct nvme_fw_subsys *subsys = fc->subsys;
	bool last;

	spin_lock_irq(&subsystems_lock);
	spin_lock(&subsys->lock);
	nvme_fw_track(fc, &removal);
	list_del(&fc->node);
	if (fc->domain && !--fc->domain->users)
		kfree(fc->domain);
	notify_members(subsys);
	last = list_empty(&subsys->ctrls);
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
	struct nvme_fw_subsys *subsys;
	struct nvme_fw_ctrl *fc;

	spin_lock_irq(&subsystems_lock);
	list_for_each_entry(subsys, &subsystems, node) {
		spin_lock(&subsys->lock);
		list_for_each_entry(fc, &subsys->ctrls, node)
			fn(fc, data);
		spin_unlock(&subsys->lock);
	}
	spin_unlock_irq(&subsystems_lock);
}

/**
 * nvme_fw_domain_find() - look a domain up
 * @subsys: the subsystem, locked
 * @id: its identifier
 *
 * Return: the domain, or NULL
 */
struct nvme_fw_domain *nvme_fw_domain_find(struct nvme_fw_subsys *subsys, u16 id)
{
	struct nvme_fw_ctrl *fc;

	list_for_each_entry(fc, &subsys->ctrls, node)
		if (fc->domain && fc->domain->id == id)
			return fc->domain;
	return NULL;
}

/**
 * nvme_fw_domain_join() - put a controller in the domain that it reports
 * @fc: a controller that has been identified for the first time
 * @spare: a zeroed domain, which is taken if needed
 *
 * Context: the subsystem's lock is held.
 */
void nvme_fw_domain_join(struct nvme_fw_ctrl *fc, struct nvme_fw_domain **spare)
{
	fc->domain = nvme_fw_domain_find(fc->subsys, fc->id.domain);
	if (!fc->domain) {
		swap(fc->domain, *spare);
		fc->domain->id = fc->id.domain;
	}
	fc->domain->users++;
	notify_members(fc->subsys);
}
