/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of this layer share.
 */
#ifndef _NVME_FW_HOST_INTERNAL_H
#define _NVME_FW_HOST_INTERNAL_H

#include <linux/blk-mq.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "host.h"

/* The pace of each wait for requests to end */
#define DRAIN_POLL_MS	20

/**
 * struct nvme_fw_tag - the hook's notes on a request; they belong to its holder
 * @end_io: the request's own
 * @passage: as it was at submission. The request cannot be asked again:
 *	NVMe/TCP builds the header for its data on top of the command.
 * @status: how it ended, if it was followed
 * @own: the module sent it
 */
struct nvme_fw_tag {
	rq_end_io_fn *end_io;
	struct nvme_fw_passage passage;
	s16 status;
	bool own;
};

/**
 * struct nvme_fw_admin_hook - the hook on an admin queue
 * @q: the queue, with a reference. It changes under the port's lock, and only
 *	while the link is not live.
 * @retired: a queue that the core has replaced, until a work item can put it;
 *	under the lock of the core's state_wq
 * @real: the driver's operations
 * @ops: a copy, with the hooks
 * @settled: no command from before the hook is left
 * @saw_reset: the core has set the controller up anew since it was last live
 * @timeout: what the core gave the module's latest command, in jiffies
 * @followed: requests whose ->end_io() is the module's
 * @tags: by tag
 */
struct nvme_fw_admin_hook {
	struct request_queue *q;
	struct request_queue *retired;
	const struct blk_mq_ops *real;
	struct blk_mq_ops ops;
	bool settled;
	bool saw_reset;
	unsigned int timeout;
	atomic_t followed;
	struct nvme_fw_tag tags[NVME_AQ_DEPTH];
};

/**
 * struct nvme_fw_io_hook - the hook on the timeouts of a controller's I/O queues
 * @disks: those whose queue has it
 * @real: the driver's operations
 * @ops: a copy, with the hook
 */
struct nvme_fw_io_hook {
	struct list_head disks;
	const struct blk_mq_ops *real;
	struct blk_mq_ops ops;
};

/**
 * struct nvme_fw_delete_hook - the hook on delete_controller, or a PCI function's remove
 * @file: that file, while it is hooked
 * @real: its own attribute
 */
struct nvme_fw_delete_hook {
	struct kernfs_node *file;
	struct attribute *real;
};

/**
 * struct nvme_fw_port - an nvme controller
 * @dev: its class device, with a reference
 * @fc: the same, to the layer above
 * @regs: the module's own mapping of a PCIe controller's registers, as the driver
 *	drops its mapping without notice; NULL on other transports
 * @lock: holds up any change of @link, and so the core. The innermost lock.
 * @irq_flags: of its holder
 * @link: as last seen; changes under @lock, and is also read without it
 * @may_pause: it has left the live state, perhaps for an activation; under @lock
 * @state_entry: on the core's state_wq, whose lock guards the three flags below
 * @ignored: it is a discovery controller, or the layout is wrong
 * @known: the layer above has been told its link
 * @is_new: it has been seen on its way up, in which it is reset
 * @rearm: finishes a change of admin queue
 * @admin_hook: on its admin queue
 * @io_hook: on its I/O queues; has one user at a time
 * @delete_hook: on the file that removes it; likewise
 * @rcu: the block layer may still be looking at a hook's operations
 */
struct nvme_fw_port {
	struct device *dev;
	struct nvme_fw_ctrl *fc;
	void __iomem *regs;

	spinlock_t lock;	/* see above */
	unsigned long irq_flags;
	enum nvme_fw_link link;
	bool may_pause;

	struct wait_queue_entry state_entry;
	bool ignored;
	bool known;
	bool is_new;
	struct work_struct rearm;

	struct nvme_fw_admin_hook admin_hook;
	struct nvme_fw_io_hook io_hook;
	struct nvme_fw_delete_hook delete_hook;
	struct rcu_head rcu;
};

/* The nvme core's parameter, in seconds */
extern unsigned int admin_timeout;

/* port.c */
extern const struct nvme_fw_host_ops *nvme_fw_above;

struct nvme_fw_port *nvme_fw_port_alloc(struct device *dev);
int nvme_fw_port_publish(struct nvme_fw_port *port, struct nvme_fw_ctrl *fc);
void nvme_fw_port_withdraw(struct nvme_fw_port *port);
void nvme_fw_port_free(struct nvme_fw_port *port);
struct nvme_fw_port *nvme_fw_port_find(struct device *dev);
struct nvme_fw_port *nvme_fw_port_next(unsigned long *index);
void nvme_fw_port_lock(struct nvme_fw_port *port) __acquires(port);
void nvme_fw_port_unlock(struct nvme_fw_port *port) __releases(port);
void nvme_fw_port_set_link(struct nvme_fw_port *port, enum nvme_fw_link link);
bool nvme_fw_port_in_pause(struct nvme_fw_port *port);

/* admin_hook.c; the first two under the lock of the core's state_wq */
bool nvme_fw_admin_hook_arm(struct nvme_fw_port *port);
bool nvme_fw_admin_hook_saw_reset(struct nvme_fw_port *port);
struct request_queue *nvme_fw_admin_hook_get_queue(struct nvme_fw_port *port);
void nvme_fw_admin_hook_claim(struct nvme_fw_port *port, struct request *rq);
int nvme_fw_admin_hook_release(struct nvme_fw_port *port, struct request *rq);
bool nvme_fw_admin_hook_has_older(struct nvme_fw_port *port, u64 before);
void nvme_fw_admin_hook_disarm(struct nvme_fw_port *port);

/* delete_hook.c */
void nvme_fw_delete_hook_add(struct nvme_fw_port *port);
void nvme_fw_delete_hook_remove(struct nvme_fw_port *port);
void nvme_fw_delete_hook_flush(void);

/* notifiers.c */
int nvme_fw_notifiers_register(void);
void nvme_fw_notifiers_unregister(void);

/* registers.c */
bool nvme_fw_registers_map(struct nvme_fw_port *port);
void nvme_fw_registers_unmap(struct nvme_fw_port *port);

/* timers.c */
bool nvme_fw_timers_before(struct blk_mq_tag_set *set, u64 when);
enum blk_eh_timer_return nvme_fw_timer_expired(struct nvme_fw_port *port, struct request *rq,
					       struct nvme_fw_expiry *expiry,
					       const struct blk_mq_ops *real);

/* layout.c, where @dev is the class device of an nvme controller. */
struct class *nvme_fw_core_class(void);
bool nvme_fw_core_check(struct device *dev);
bool nvme_fw_core_check_live(struct device *dev);
enum nvme_fw_link nvme_fw_core_link(struct device *dev);
bool nvme_fw_core_follows_pause(struct device *dev);
wait_queue_head_t *nvme_fw_core_state_wq(struct device *dev);
struct request_queue *nvme_fw_core_admin_q(struct device *dev);
const void *nvme_fw_core_subsys(struct device *dev);
struct module *nvme_fw_core_transport(struct device *dev);
bool nvme_fw_core_is_discovery(struct device *dev);
int nvme_fw_core_reset(struct device *dev);
int nvme_fw_core_set_revision(struct device *dev, const char *fr);
void nvme_fw_core_end_effects(struct device *dev, u32 effects, struct nvme_command *cmd,
			      int status);

struct device *nvme_fw_rq_dev(struct request *rq);
const struct nvme_command *nvme_fw_rq_cmd(struct request *rq);
int nvme_fw_rq_status(struct request *rq, blk_status_t err);
u32 nvme_fw_rq_result(struct request *rq);
void nvme_fw_rq_refuse(struct request *rq, u16 status);
bool nvme_fw_rq_init(struct request *rq, struct nvme_command *cmd);
u32 nvme_fw_rq_execute(struct request *rq);

#endif /* _NVME_FW_HOST_INTERNAL_H */
