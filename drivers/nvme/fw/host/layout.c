// SPDX-License-Identifier: GPL-2.0
/*
 * The only file that knows the private layout of the nvme core.
 */
#include <linux/delay.h>
#include <linux/kernfs.h>
#include <linux/kobject.h>
#include <linux/module.h>
#include <linux/uaccess.h>
#include <linux/workqueue.h>

#include "internal.h"
#include "nvme-layout.h"

COMPAT_IMPORT_NS(NVME_TARGET_PASSTHRU);

/* No kernel has nearly as many. */
#define MAX_STATES	32

/* A pointer to a member of a private struct, which must be as large as @type */
#define MEMBER(base, name, type) \
	((type *)((void *)(base) + LAYOUT_OFFSET_##name + \
		  BUILD_BUG_ON_ZERO(sizeof(type) != LAYOUT_SIZE_##name)))

#define CTRL(dev, name, type)	MEMBER(dev_get_drvdata(dev), nvme_ctrl_##name, type)
#define REQ(rq, name, type)	MEMBER(blk_mq_rq_to_pdu(rq), nvme_request_##name, type)
#define SUBSYS(dev, name, type)	MEMBER(*CTRL(dev, subsys, void *), nvme_subsystem_##name, type)

#define FOLLOWS(first, second) \
	(LAYOUT_OFFSET_##first + LAYOUT_SIZE_##first <= LAYOUT_OFFSET_##second)

/* The result and the status are written to, so they must overlap no pointer. */
static_assert(FOLLOWS(nvme_request_cmd, nvme_request_result) &&
	      FOLLOWS(nvme_request_result, nvme_request_status) &&
	      FOLLOWS(nvme_request_status, nvme_request_ctrl),
	      "struct nvme_request does not have the layout that nvme-fw expects");

/* Follow a pointer that a wrong offset may have made up. */
static void *peek(const void *where)
{
	void *value;

	return copy_from_kernel_nofault(&value, where, sizeof(value)) ? NULL : value;
}

static bool class_is(const struct class *class, const char *name)
{
	char found[16];

	return class && !copy_from_kernel_nofault(found, peek(&class->name), strlen(name) + 1) &&
	       !strncmp(found, name, sizeof(found));
}

static bool mismatch(struct device *dev, const char *what)
{
	dev_err(dev, "nvme-fw: wrong layout for this kernel (%s): rebuild the module\n", what);
	return false;
}

/**
 * nvme_fw_core_class() - find the core's device class, which it does not export
 *
 * The class outlives this module, which uses the core's symbols.
 *
 * Return: the class, or NULL
 */
struct class *nvme_fw_core_class(void)
{
	struct kernfs_node *root = compat_kernfs_parent(kernel_kobj->sd);
	struct kernfs_node *classes = kernfs_find_and_get(root, "class");
	struct kobject *kobj = classes ? kset_find_obj(to_kset(classes->priv), "nvme") : NULL;
	struct class *class = NULL;

	if (kobj) {
		void *private = (void *)to_kset(kobj) - LAYOUT_OFFSET_subsys_private_subsys;

		class = peek(MEMBER(private, subsys_private_class, struct class *));
	}
	kobject_put(kobj);
	kernfs_put(classes);
	return class_is(class, "nvme") ? class : NULL;
}

static bool is_waitqueue(wait_queue_head_t *wq)
{
	struct list_head *next;
	wait_queue_head_t copy;
	int tries;

	/* Its lock cannot be taken yet, so allow for a user of the queue. */
	for (tries = 0; tries < 10; tries++) {
		if (copy_from_kernel_nofault(&copy, wq, sizeof(copy)))
			return false;
		next = copy.head.next;
		if (!spin_is_locked(&copy.lock) && next && peek(&next->prev) == &wq->head)
			return true;
		fsleep(USEC_PER_MSEC);
	}
	return false;
}

/* The struct begins with a name. A transport that is built in has no module. */
static bool is_transport(void *ops)
{
	struct module *owner = peek(MEMBER(ops, nvme_ctrl_ops_module, struct module *));
	char name[4];

	if (!peek(ops))
		return false;
	return !owner || (!copy_from_kernel_nofault(name, owner->name, sizeof(name)) &&
			  !memcmp(name, "nvme", sizeof(name)));
}

/**
 * nvme_fw_core_check() - verify the offsets that are used from the start
 * @dev: the controller
 *
 * Return: true if they hold. The log says what does not.
 */
bool nvme_fw_core_check(struct device *dev)
{
	void *subsys = peek(CTRL(dev, subsys, void *));
	u32 state;

	if (CTRL(dev, ctrl_device, struct device) != dev ||
	    peek(CTRL(dev, device, struct device *)) != dev)
		return mismatch(dev, "device");
	if (!is_waitqueue(CTRL(dev, state_wq, wait_queue_head_t)))
		return mismatch(dev, "state_wq");
	/* A controller that has found its subsystem is no longer new. */
	smp_rmb();
	if (get_kernel_nofault(state, CTRL(dev, state, u32)) || state >= MAX_STATES ||
	    (subsys && state == LAYOUT_NVME_CTRL_NEW))
		return mismatch(dev, "state");
	if (!is_transport(peek(CTRL(dev, ops, void *))))
		return mismatch(dev, "ops");
	return true;
}

/**
 * nvme_fw_core_check_live() - verify the offsets that need a live controller
 * @dev: the controller, held live
 *
 * Return: true if they hold. The log says what does not.
 */
bool nvme_fw_core_check_live(struct device *dev)
{
	struct blk_mq_tag_set *set = peek(CTRL(dev, admin_tagset, void *));
	struct request_queue *q = peek(CTRL(dev, admin_q, void *));
	struct work_struct *work = CTRL(dev, fw_act_work, struct work_struct);
	void *subsys = peek(CTRL(dev, subsys, void *));
	struct request *rq;
	u32 type;

	if (!q || !set || peek(&q->tag_set) != set || peek(&q->mq_ops) != peek(&set->ops) ||
	    set->queue_depth > NVME_AQ_DEPTH)
		return mismatch(dev, "admin_q");

	rq = set->tags[0]->static_rqs[0];
	if (peek(REQ(rq, ctrl, void *)) != dev_get_drvdata(dev) ||
	    !peek(REQ(rq, cmd, void *)))
		return mismatch(dev, "nvme_request");

	if (!subsys || !class_is(peek(&SUBSYS(dev, dev, struct device)->class), "nvme-subsystem") ||
	    get_kernel_nofault(type, SUBSYS(dev, subtype, u32)) ||
	    (type != NVME_NQN_NVME && type != NVME_NQN_DISC))
		return mismatch(dev, "subsys");

	/* It is queued only after the controller has left the live state. */
	if (peek(&work->entry.next) != &work->entry || !peek(&work->func))
		return mismatch(dev, "fw_act_work");
	return true;
}

enum nvme_fw_link nvme_fw_core_link(struct device *dev)
{
	switch (READ_ONCE(*CTRL(dev, state, u32))) {
	case LAYOUT_NVME_CTRL_DELETING:
	case LAYOUT_NVME_CTRL_DELETING_NOIO:
	case LAYOUT_NVME_CTRL_DEAD:
		return NVME_FW_GONE;
	case LAYOUT_NVME_CTRL_CONNECTING:
		return NVME_FW_CONNECTING;
	case LAYOUT_NVME_CTRL_LIVE:
		return NVME_FW_LIVE;
	default:
		/* New or resetting; and a controller may come back from a state not known here. */
		return NVME_FW_DOWN;
	}
}

/**
 * nvme_fw_core_follows_pause() - whether the core is at work on an activation notice
 * @dev: the controller, which has been live
 *
 * Its state is then RESETTING, just as in a real reset, until the pause is over.
 *
 * Return: true if so
 */
bool nvme_fw_core_follows_pause(struct device *dev)
{
	return work_busy(CTRL(dev, fw_act_work, struct work_struct));
}

wait_queue_head_t *nvme_fw_core_state_wq(struct device *dev)
{
	return CTRL(dev, state_wq, wait_queue_head_t);
}

struct request_queue *nvme_fw_core_admin_q(struct device *dev)
{
	return *CTRL(dev, admin_q, struct request_queue *);
}

const void *nvme_fw_core_subsys(struct device *dev)
{
	return *CTRL(dev, subsys, void *);
}

struct module *nvme_fw_core_transport(struct device *dev)
{
	return *MEMBER(*CTRL(dev, ops, void *), nvme_ctrl_ops_module, struct module *);
}

bool nvme_fw_core_is_discovery(struct device *dev)
{
	return *SUBSYS(dev, subtype, u32) == NVME_NQN_DISC;
}

static struct attribute *core_attr(struct device *dev, const char *name)
{
	const struct attribute_group *const *group;
	struct attribute *const *attr;

	for (group = compat_device_groups(dev); group && *group; group++)
		for (attr = (*group)->attrs; attr && *attr; attr++)
			if (!strcmp((*attr)->name, name))
				return *attr;
	return NULL;
}

static ssize_t show_core_attr(struct device *dev, const char *name, char *page)
{
	struct attribute *attr = core_attr(dev, name);

	return attr ? compat_device_sysfs_ops(dev)->show(&dev->kobj, attr, page) : -ENOENT;
}

/* The core exports no call that waits for the reset, but its file does. */
int nvme_fw_core_reset(struct device *dev)
{
	struct attribute *attr = core_attr(dev, "reset_controller");

	if (!attr)
		return -EOPNOTSUPP;
	return min_t(ssize_t, compat_device_sysfs_ops(dev)->store(&dev->kobj, attr, "1", 1), 0);
}

/**
 * nvme_fw_core_set_revision() - bring the core's firmware_rev up to date
 * @dev: the controller
 * @fr: FR, as the drive gave it
 *
 * The core itself writes this field with no lock. Its offset is checked
 * against what the core shows before anything is written.
 *
 * Return: 0, -ENOMEM, -EAGAIN if another revision was written meanwhile, or
 * -EINVAL if the check failed
 */
int nvme_fw_core_set_revision(struct device *dev, const char *fr)
{
	char *field = SUBSYS(dev, firmware_rev, struct { char fr[NVME_FW_REV_LEN]; })->fr;
	char old[NVME_FW_REV_LEN + 1] = "";
	char now[NVME_FW_REV_LEN];
	char *page;
	bool same;

	/* Its work on a pause goes on once it is live, and ends with a write to the field. */
	flush_work(CTRL(dev, fw_act_work, struct work_struct));

	if (!copy_from_kernel_nofault(old, field, NVME_FW_REV_LEN) &&
	    !memcmp(old, fr, NVME_FW_REV_LEN))
		return 0;

	page = (char *)get_zeroed_page(GFP_KERNEL);
	if (!page)
		return -ENOMEM;
	same = show_core_attr(dev, "firmware_rev", page) == strlen(old) + 1 &&
	       str_has_prefix(page, old) == strlen(old);
	free_page((unsigned long)page);

	/* Another port of the drive may have written it between the two looks. */
	if (!same && !copy_from_kernel_nofault(now, field, sizeof(now)) &&
	    memcmp(now, old, sizeof(now)))
		return memcmp(now, fr, sizeof(now)) ? -EAGAIN : 0;

	if (same)
		memcpy(field, fr, NVME_FW_REV_LEN);
	else if (nvme_fw_core_link(dev) == NVME_FW_LIVE)
		mismatch(dev, "firmware_rev");
	return same ? 0 : -EINVAL;
}

struct device *nvme_fw_rq_dev(struct request *rq)
{
	return MEMBER(*REQ(rq, ctrl, void *), nvme_ctrl_ctrl_device, struct device);
}

const struct nvme_command *nvme_fw_rq_cmd(struct request *rq)
{
	return *REQ(rq, cmd, struct nvme_command *);
}

/**
 * nvme_fw_rq_status() - how a request ended
 * @rq: the request
 * @err: the block layer's view
 *
 * Return: the drive's status, NVME_FW_UNANSWERED or NVME_FW_UNSENT
 */
int nvme_fw_rq_status(struct request *rq, blk_status_t err)
{
	int status = *REQ(rq, status, u16) & NVME_FW_STATUS_CODE;

	/* The host makes these up when it gives up on a command. */
	if (status == NVME_SC_HOST_ABORTED_CMD || status == NVME_SC_HOST_PATH_ERROR)
		return NVME_FW_UNANSWERED;
	return err && !status ? NVME_FW_UNSENT : status;
}

u32 nvme_fw_rq_result(struct request *rq)
{
	return le32_to_cpu(REQ(rq, result, union nvme_result)->u32);
}

/**
 * nvme_fw_rq_refuse() - give a request the status that its submitter will see
 * @rq: a request that ->queue_rq() is about to fail
 * @status: the NVMe status
 */
void nvme_fw_rq_refuse(struct request *rq, u16 status)
{
	*REQ(rq, status, u16) = status;
	REQ(rq, result, union nvme_result)->u64 = 0;
}

/**
 * nvme_fw_rq_init() - give a new request its command
 * @rq: the request
 * @cmd: the command
 *
 * The core clears the status here, which proves that offset.
 *
 * Return: false if it is wrong
 */
bool nvme_fw_rq_init(struct request *rq, struct nvme_command *cmd)
{
	*REQ(rq, status, u16) = U16_MAX;
	nvme_init_request(rq, cmd);
	return !*REQ(rq, status, u16) || mismatch(nvme_fw_rq_dev(rq), "status");
}

/**
 * nvme_fw_rq_execute() - run a command as an ioctl would
 * @rq: the request
 *
 * The core's own verdict is dropped. It says "canceled" of any request that has
 * timed out, even if the drive answered while the controller was being disabled.
 *
 * Return: the effects, for nvme_fw_core_end_effects()
 */
u32 nvme_fw_rq_execute(struct request *rq)
{
	u32 effects;

	compat_execute_passthru(*REQ(rq, ctrl, struct nvme_ctrl *), rq,
				nvme_fw_rq_cmd(rq)->common.opcode, &effects);
	return effects;
}

/**
 * nvme_fw_core_end_effects() - let I/O go on, and rescan what a command may have changed
 * @dev: the controller
 * @effects: from nvme_fw_rq_execute(), whose request must have been freed: this
 *	can wait for a reset, and a reset waits for finished requests to go
 * @cmd: the command
 * @status: its status
 */
void nvme_fw_core_end_effects(struct device *dev, u32 effects, struct nvme_command *cmd, int status)
{
	if (effects)
		compat_passthru_end(dev_get_drvdata(dev), effects, cmd, status);
}
