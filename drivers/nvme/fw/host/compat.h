/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every difference between the supported kernels. Distributions backport, so
 * each is probed for by itself and none goes by version number.
 *
 * scripts/gen-probes compiles each PROBE_x block alone, and defines HAVE_x if
 * that works. Warnings are off for it, so a probe must fail with an error.
 */
#ifndef _NVME_FW_COMPAT_H
#define _NVME_FW_COMPAT_H

#include <linux/device.h>
#include <linux/nvme.h>

#ifdef PROBING
#include <linux/blk-mq.h>
#include <linux/kernfs.h>
#include <linux/module.h>
#include <linux/vmalloc.h>
#include <linux/workqueue.h>

#define MEMBER_IS(type, member, ...) \
	static_assert(__same_type(typeof_member(struct type, member), __VA_ARGS__))
#else
#include "nvme-probes.h"
#endif

/* Before 5.16, the end of the module's quiesce would end the driver's as well. */
#ifdef PROBE_NESTED_QUIESCE
static_assert(sizeof_field(struct request_queue, quiesce_depth));
#endif
#if !defined(HAVE_NESTED_QUIESCE) && !defined(PROBING)
#error "nvme-fw: this kernel cannot be supported: a quiesce of its block queues does not nest"
#endif

/* Not every RHEL 9 has this from 5.18, and it only saves time. */
#ifdef PROBE_VMALLOC_HUGE
static void *probe(void) { return &*vmalloc_huge(0, GFP_KERNEL); }
#endif
#ifdef HAVE_VMALLOC_HUGE
#define compat_vmalloc_huge		vmalloc_huge
#else
#define compat_vmalloc_huge		__vmalloc
#endif

/* Since 6.4, a class interface's callbacks get the device alone. */
#ifdef PROBE_PLAIN_CLASS_CALLBACK
MEMBER_IS(class_interface, remove_dev, void (*)(struct device *));
#endif
#ifdef HAVE_PLAIN_CLASS_CALLBACK
#define COMPAT_CLASS_CALLBACK(name, dev)	name(struct device *(dev))
#else
#define COMPAT_CLASS_CALLBACK(name, dev) \
	name(struct device *(dev), struct class_interface *intf)
#endif

/* Since 6.13, a namespace is a string. The older macro takes either, so ask for that. */
#ifdef PROBE_BARE_NAMESPACE
MODULE_IMPORT_NS(BARE);
#endif
#ifdef HAVE_BARE_NAMESPACE
#define COMPAT_IMPORT_NS(name)		MODULE_IMPORT_NS(name)
#else
#define COMPAT_IMPORT_NS(name)		MODULE_IMPORT_NS(__stringify(name))
#endif

/* Binary attributes turn const in three steps: one in 6.13 and two in 6.16. */
#ifdef PROBE_CONST_BIN_VISIBLE
MEMBER_IS(attribute_group, is_bin_visible,
	  umode_t (*)(struct kobject *, const struct bin_attribute *, int));
#endif
#ifdef HAVE_CONST_BIN_VISIBLE
#define __bin_visible_const		const
#else
#define __bin_visible_const
#endif

#ifdef PROBE_CONST_BIN_WRITE
MEMBER_IS(bin_attribute, write,
	  ssize_t (*)(struct file *, struct kobject *, const struct bin_attribute *, char *,
		      loff_t, size_t));
#endif
#ifdef HAVE_CONST_BIN_WRITE
#define __bin_write_const		const
#else
#define __bin_write_const
#endif

#ifdef PROBE_CONST_BIN_ATTRS
MEMBER_IS(attribute_group, bin_attrs, const struct bin_attribute *const *);
#endif
#ifdef HAVE_CONST_BIN_ATTRS
#define __bin_attrs_const		const
#else
#define __bin_attrs_const
#endif

/* Since 6.15, a kernfs node's parent is under RCU. This is for nodes that never move. */
#ifdef PROBE_RCU_KERNFS_PARENT
static_assert(sizeof_field(struct kernfs_node, __parent));
#endif
#ifdef HAVE_RCU_KERNFS_PARENT
#define compat_kernfs_parent(node)	rcu_dereference_protected((node)->__parent, true)
#else
#define compat_kernfs_parent(node)	((node)->parent)
#endif

/* Since 6.16, the queue is taken from the request. */
#ifdef PROBE_MAP_WITHOUT_QUEUE
static_assert(sizeof(blk_rq_map_kern(NULL, NULL, 0, GFP_KERNEL)));
#endif
#ifdef HAVE_MAP_WITHOUT_QUEUE
#define compat_rq_map_kern(rq, ...)	blk_rq_map_kern(rq, __VA_ARGS__)
#else
#define compat_rq_map_kern(rq, ...)	blk_rq_map_kern((rq)->q, rq, __VA_ARGS__)
#endif

/* This name is from 6.17 and later releases of 6.12. The old one is being retired. */
#ifdef PROBE_DFL_WORKQUEUE
static_assert(sizeof(system_dfl_wq));
#endif
#ifdef HAVE_DFL_WORKQUEUE
#define compat_unbound_wq		system_dfl_wq
#else
#define compat_unbound_wq		system_unbound_wq
#endif

/* Since 7.0, a request's ->end_io() is told of the batch in which it ends. */
#ifdef PROBE_END_IO_BATCH
MEMBER_IS(request, end_io,
	  enum rq_end_io_ret (*)(struct request *, blk_status_t, const struct io_comp_batch *));
#endif
#ifdef HAVE_END_IO_BATCH
#define COMPAT_END_IO(name, rq, err) \
	name(struct request *(rq), blk_status_t err, const struct io_comp_batch *batch)
#define compat_end_io(fn, rq, err)	fn(rq, err, batch)
#else
#define COMPAT_END_IO(name, rq, err)	name(struct request *(rq), blk_status_t err)
#define compat_end_io(fn, rq, err)	fn(rq, err)
#endif

/*
 * These need no probe. A device's list of groups may be const, and its
 * attributes may have ->show_const() and ->store_const() in place of the plain
 * ones, which its sysfs_ops know.
 */
#define compat_device_groups(dev)	((const struct attribute_group *const *)(dev)->groups)
#define compat_device_sysfs_ops(dev)	((dev)->kobj.ktype->sysfs_ops)

/*
 * The nvme core's exports, which no public header declares. scripts/gen-layout
 * defines each CORE_x whose prototype is the kernel's own, and stops the build
 * for a function that fits none.
 */
struct nvme_ctrl;
struct nvme_ns;
struct request;

#ifdef CORE_INIT_REQUEST
void nvme_init_request(struct request *rq, struct nvme_command *cmd);
#endif

/* compat_execute_passthru() leaves no effects if it has sent nothing. Until 6.2: */
#ifdef CORE_EXECUTE_PASSTHRU
int nvme_execute_passthru_rq(struct request *rq, u32 *effects);
#define compat_execute_passthru(ctrl, rq, opcode, effects) \
	((void)(ctrl), (void)(opcode), nvme_execute_passthru_rq(rq, effects))
#elif defined(CORE_PASSTHRU_START)
u32 nvme_passthru_start(struct nvme_ctrl *ctrl, struct nvme_ns *ns, u8 opcode);
#define compat_execute_passthru(ctrl, rq, opcode, effects) \
	do { \
		*(effects) = nvme_passthru_start(ctrl, NULL, opcode); \
		blk_execute_rq(rq, false); \
	} while (0)
/* As posted, it may give up on I/O that does not drain. Only its end frees the bio then. */
#elif defined(CORE_PASSTHRU_START_FAILS)
int nvme_passthru_start(struct nvme_ctrl *ctrl, struct nvme_ns *ns, u8 opcode, u32 *effects);
#define compat_execute_passthru(ctrl, rq, opcode, effects) \
	do { \
		if (nvme_passthru_start(ctrl, NULL, opcode, effects)) { \
			*(effects) = 0; \
			blk_update_request(rq, BLK_STS_IOERR, blk_rq_bytes(rq)); \
		} else { \
			blk_execute_rq(rq, false); \
		} \
	} while (0)
#endif

/* 6.4 adds the namespace, as later releases of 6.1 do. 7.3 returns the effects. */
#ifdef CORE_PASSTHRU_END_NO_NS
void nvme_passthru_end(struct nvme_ctrl *ctrl, u32 effects, struct nvme_command *cmd, int status);
#elif defined(CORE_PASSTHRU_END)
void nvme_passthru_end(struct nvme_ctrl *ctrl, struct nvme_ns *ns, u32 effects,
		       struct nvme_command *cmd, int status);
#elif defined(CORE_PASSTHRU_END_RETURNS)
u32 nvme_passthru_end(struct nvme_ctrl *ctrl, struct nvme_ns *ns, u32 effects,
		      struct nvme_command *cmd, int status);
#endif
#ifdef CORE_PASSTHRU_END_NO_NS
#define compat_passthru_end(ctrl, ...)	nvme_passthru_end(ctrl, __VA_ARGS__)
#else
#define compat_passthru_end(ctrl, ...)	nvme_passthru_end(ctrl, NULL, __VA_ARGS__)
#endif

#endif /* _NVME_FW_COMPAT_H */
