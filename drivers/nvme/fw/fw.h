/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The objects of nvme-fw. Documentation/internals.md explains how they hook
 * the nvme core and what keeps each alive.
 *
 * Unless a field says otherwise, the lock of the subsystem guards it, in all of
 * the subsystem's domains and controllers.
 */
#ifndef _NVME_FW_H
#define _NVME_FW_H

#include <linux/kfifo.h>
#include <linux/pci.h>
#include <linux/ratelimit.h>
#include <linux/workqueue.h>

#include "host/layout.h"
#include "rules/history.h"
#include "rules/parse.h"
#include "rules/plan.h"
#include "user/values.h"

/**
 * struct nvme_fw_window - the time in which nothing may reset or stop a drive
 * @until: in 64-bit jiffies: its limit while it is open, and then its end
 * @not_before: likewise: until then a pause may yet begin
 * @immediate: a commit in it asked for an activation, so the drive may pause
 * @told: the log says that a command in it got more time
 * @timeouts: the driver is handling that many, each of which may end in a reset
 */
struct nvme_fw_window {
	u64 until;
	u64 not_before;
	bool immediate;
	bool told;
	unsigned int timeouts;
};

/**
 * struct nvme_fw_subsys - an NVM subsystem, the scope of the interlock
 * @node: in the list of subsystems, under that list's lock
 * @key: the core's subsystem, which each controller keeps alive
 * @lock: taken from interrupts; nothing is waited for under it
 * @wait: for all who wait on what @lock guards
 * @ctrls: its controllers
 * @interlock: the rules' state
 * @window: see &struct nvme_fw_window
 * @erased_at: when a Sanitize or Format command last ended, in 64-bit jiffies
 * @epoch: moves on whenever the drive may have changed
 * @sanitize_progress: in percent, while one runs
 * @sanitize_nsid: the namespace, if that is all that is being sanitized
 * @sanitize_since: when the module learned of it, in jiffies
 * @sanitize_poll_at: when to ask about it next
 * @history: the latest commands
 */
struct nvme_fw_subsys {
	struct list_head node;
	const void *key;
	spinlock_t lock;	/* see above */
	wait_queue_head_t wait;
	struct list_head ctrls;
	struct nvme_fw_interlock interlock;
	struct nvme_fw_window window;
	u64 erased_at;
	unsigned int epoch;
	u8 sanitize_progress;
	u32 sanitize_nsid;
	unsigned long sanitize_since;
	unsigned long sanitize_poll_at;
	struct nvme_fw_history history;
};

/**
 * struct nvme_fw_domain - the controllers that share a set of slots
 * @users: their number
 * @id: the domain identifier
 * @act: the slots, and what is pending
 * @log: the slot log as last read
 * @unannounced: commits whose event waits for the next reading
 * @activate_by: when an immediate activation is overdue, in jiffies
 */
struct nvme_fw_domain {
	unsigned int users;
	u16 id;
	struct nvme_fw_activation act;
	struct nvme_fw_slot_info_log log;
	unsigned int unannounced;
	unsigned long activate_by;
};

/**
 * struct nvme_fw_command - what the rules need of an admin command
 * @op: its kind
 * @opcode: as sent
 * @nsid: likewise
 * @cdw10: likewise
 * @cdw11: likewise
 *
 * A request cannot be asked for these once it is sent: NVMe/TCP builds the
 * header for its data on top of the command.
 */
struct nvme_fw_command {
	enum nvme_fw_op op;
	u8 opcode;
	u32 nsid;
	u32 cdw10;
	u32 cdw11;
};

/**
 * struct nvme_fw_tag - the gate's notes on a request; they belong to its holder
 * @end_io: the request's own
 * @cmd: its command, if it is hooked
 * @record: its number in the history
 * @status: how it ended, if it was hooked
 * @own: the module sent it
 */
struct nvme_fw_tag {
	rq_end_io_fn *end_io;
	struct nvme_fw_command cmd;
	u32 record;
	s16 status;
	bool own;
};

/**
 * struct nvme_fw_gate - the hook on an admin queue
 * @q: the queue, with a reference
 * @retired: a queue that the core has replaced, until a work item can put it
 * @real: the driver's operations
 * @ops: a copy, with the hooks
 * @settled: no command from before the hook is left
 * @hooked: requests whose ->end_io() is the module's
 * @tags: by tag
 */
struct nvme_fw_gate {
	struct request_queue *q;
	struct request_queue *retired;
	const struct blk_mq_ops *real;
	struct blk_mq_ops ops;
	bool settled;
	unsigned int hooked;
	struct nvme_fw_tag tags[NVME_AQ_DEPTH];
};

/**
 * struct nvme_fw_shield - the hook on the timeouts of a controller's I/O queues
 * @work: raises and lowers it, and owns the rest
 * @disks: those whose queue has the hook
 * @real: the driver's operations
 * @ops: a copy, with the hook
 */
struct nvme_fw_shield {
	struct delayed_work work;
	struct list_head disks;
	const struct blk_mq_ops *real;
	struct blk_mq_ops ops;
};

/**
 * struct nvme_fw_cache - when a controller was read, and when it will be
 * @work: the only place that reads the drive
 * @epoch: of the subsystem, at the last reading
 * @readings: their number, failed ones too
 * @asked: counts demands for a reading
 * @answered: @asked when the last reading began
 * @read_at: when it ended, in jiffies
 * @status: its first failure, or 0
 * @vouched: it told whether the drive is sanitizing
 * @has_slots: it got the slot log
 * @again: another is due shortly
 * @retries: such readings in a row
 * @timeouts: readings in a row that the drive left hanging
 * @awaited: a reader has waited for the next one
 * @wait_epoch: in this epoch
 * @wait_until: when readers give up on it
 * @told_core: the revision last passed to the core; the work's own
 */
struct nvme_fw_cache {
	struct delayed_work work;
	unsigned int epoch;
	unsigned int readings;
	unsigned int asked;
	unsigned int answered;
	unsigned long read_at;
	int status;
	bool vouched;
	bool has_slots;
	bool again;
	unsigned int retries;
	unsigned int timeouts;
	bool awaited;
	unsigned int wait_epoch;
	unsigned long wait_until;
	struct nvme_fw_rev told_core;
};

/**
 * struct nvme_fw_job - how others steer the request on a controller
 * @running: there is one
 * @data_sent: it has sent a piece of an image
 * @commit_sent: it can no longer be stopped
 * @stop: the result with which it must end, or NVME_FW_NONE
 * @verdict: what the rules said to its last command
 * @hold: why no commit could start, if that is what they said
 */
struct nvme_fw_job {
	bool running;
	bool data_sent;
	bool commit_sent;
	enum nvme_fw_result stop;
	enum nvme_fw_verdict verdict;
	const char *hold;
};

/* What a command that times out is to the window */
enum nvme_fw_role {
	NVME_FW_BYSTANDER,
	NVME_FW_OWN_READING,
	NVME_FW_THE_COMMIT,
};

/**
 * struct nvme_fw_leftover - how far the pieces reach that a controller has taken
 * @latest: those of the latest download, in bytes
 * @abandoned: those of earlier ones that no commit or reset has cleared
 */
struct nvme_fw_leftover {
	u64 latest;
	u64 abandoned;
};

enum nvme_fw_event_type {
	NVME_FW_EV_READY,
	NVME_FW_EV_COMMITTED,
	NVME_FW_EV_ACTIVATED,
	NVME_FW_EV_ACTIVATION_FAILED,
	NVME_FW_EV_SANITIZE_STARTED,
	NVME_FW_EV_SANITIZE_FINISHED,
};

/**
 * struct nvme_fw_event - a uevent, with the values of the moment it happened
 * @running: the revision
 * @type: an &enum nvme_fw_event_type
 * @has_slots: the rest is known
 * @active: CAFS
 * @next: NAFS
 * @pending: an &enum nvme_fw_pending
 */
struct nvme_fw_event {
	struct nvme_fw_rev running;
	u8 type;
	bool has_slots;
	u8 active;
	u8 next;
	u8 pending;
};

/**
 * struct nvme_fw_notify - what user space has been told; the work's own
 * @work: the only place that tells it
 * @published: fw/ exists
 * @features: which of its files do
 * @told: the values that poll() was last woken for
 * @debugfs: the controller's directory
 * @events: yet to be sent; under the subsystem's lock
 */
struct nvme_fw_notify {
	struct delayed_work work;
	bool published;
	u32 features;
	struct nvme_fw_view told;
	struct dentry *debugfs;

	DECLARE_KFIFO(events, struct nvme_fw_event, 32);
};

/**
 * struct nvme_fw_stats - counters for debugfs
 * @failed_readings: readings in which a command failed
 * @sent: commands from any tool, by &enum nvme_fw_op
 * @refused: other tools' commands that were turned away
 */
struct nvme_fw_stats {
	unsigned long failed_readings;
	unsigned long sent[NVME_FW_NR_OPS];
	unsigned long refused;
};

/**
 * struct nvme_fw_ctrl - the module's side of an nvme controller
 * @dev: its class device, with a reference
 * @watch: on the core's state_wq, whose lock guards the next three
 * @ignored: it is a discovery controller, or the layout is wrong
 * @spare: becomes @subsys, if this is its first controller to go live
 * @subsys: set once, when it first goes live
 * @rearm: finishes a change of admin queue
 * @regs: its PCI registers, or NULL; set once, by the cache's work
 * @delete_file: its delete_controller in sysfs, while that is hooked
 * @log_limit: for the kernel log
 * @node: in the subsystem
 * @link: its state
 * @was_reset: the core has set it up anew since it was last live
 * @may_pause: it has left the live state, perhaps for an activation
 * @leaving: an orderly removal has begun
 * @commits: in flight through it
 * @holds_data: its part of the interlock's state
 * @leftover: see &struct nvme_fw_leftover
 * @domain: set, with @id, by the first reading
 * @id: from the last reading
 * @boot_active: likewise; negative without boot partitions
 * @max_transfer: of its admin queue
 * @settings: from the user
 * @progress: of the running request, or the end of the last
 * @job: see &struct nvme_fw_job
 * @gate: see &struct nvme_fw_gate
 * @shield: see &struct nvme_fw_shield
 * @cache: see &struct nvme_fw_cache
 * @notify: see &struct nvme_fw_notify
 * @stats: see &struct nvme_fw_stats
 * @rcu: the block layer may still be looking at @gate.ops or @shield.ops
 */
struct nvme_fw_ctrl {
	struct device *dev;
	struct wait_queue_entry watch;
	bool ignored;
	struct nvme_fw_subsys *spare;
	struct nvme_fw_subsys *subsys;
	struct work_struct rearm;
	void __iomem *regs;
	struct kernfs_node *delete_file;
	struct ratelimit_state log_limit;

	struct list_head node;
	enum nvme_fw_link link;
	bool was_reset;
	bool may_pause;
	bool leaving;
	unsigned int commits;
	bool holds_data;
	struct nvme_fw_leftover leftover;
	struct nvme_fw_domain *domain;
	struct nvme_fw_id id;
	s8 boot_active;
	u32 max_transfer;
	struct nvme_fw_settings settings;
	struct nvme_fw_progress progress;
	struct nvme_fw_job job;
	struct nvme_fw_gate gate;
	struct nvme_fw_shield shield;
	struct nvme_fw_cache cache;
	struct nvme_fw_notify notify;
	struct nvme_fw_stats stats;
	struct rcu_head rcu;
};

static inline bool nvme_fw_is_pci(const struct nvme_fw_ctrl *fc)
{
	return fc->dev->parent && dev_is_pci(fc->dev->parent);
}

/* The longest that a drive gets to show an activation which it has confirmed */
#define NVME_FW_ACTIVATE_MAX_MS	300000

/* Limited for each controller, so that one drive cannot silence another */
__printf(2, 3) void nvme_fw_warn(struct nvme_fw_ctrl *fc, const char *fmt, ...);

/* main.c */
extern unsigned int nvme_fw_max_age_ms;
extern unsigned int nvme_fw_max_image_mb;
extern bool nvme_fw_guard;
extern struct workqueue_struct *nvme_fw_wq;
extern struct workqueue_struct *nvme_fw_shield_wq;

struct nvme_fw_ctrl *nvme_fw_find(struct device *dev);

/* ctrl.c */
struct nvme_fw_ctrl *nvme_fw_ctrl_alloc(struct device *dev);
void nvme_fw_ctrl_start(struct nvme_fw_ctrl *fc);
void nvme_fw_ctrl_abandon(struct nvme_fw_ctrl *fc);
void nvme_fw_ctrl_stop(struct nvme_fw_ctrl *fc);
void nvme_fw_ctrl_free(struct nvme_fw_ctrl *fc);

/* subsys.c */
void nvme_fw_subsys_join(struct nvme_fw_ctrl *fc);
void nvme_fw_subsys_leave(struct nvme_fw_ctrl *fc);
void nvme_fw_visit_ctrls(void (*fn)(struct nvme_fw_ctrl *fc, void *data), void *data);
struct nvme_fw_domain *nvme_fw_domain_find(struct nvme_fw_subsys *subsys, u16 id);
void nvme_fw_domain_join(struct nvme_fw_ctrl *fc, struct nvme_fw_domain **spare);

/* track.c */
enum nvme_fw_verdict nvme_fw_track(struct nvme_fw_ctrl *fc, struct nvme_fw_input *in);
bool nvme_fw_track_updating(struct nvme_fw_subsys *subsys);
void nvme_fw_track_link(struct nvme_fw_ctrl *fc, enum nvme_fw_link link);
void nvme_fw_track_done(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd, bool own,
			int status);
void nvme_fw_track_sanitize(struct nvme_fw_ctrl *fc, enum nvme_fw_sanitize state, u8 progress);
void nvme_fw_track_slots(struct nvme_fw_ctrl *fc, bool has_id,
			 const struct nvme_fw_slot_info_log *log, bool overdue);

/* gate.c */
bool nvme_fw_gate_arm(struct nvme_fw_ctrl *fc);
void nvme_fw_gate_settle(struct nvme_fw_ctrl *fc);
void nvme_fw_gate_disarm(struct nvme_fw_ctrl *fc);
struct request_queue *nvme_fw_gate_get_queue(struct nvme_fw_ctrl *fc);

/* window.c */
void nvme_fw_window_open(struct nvme_fw_ctrl *fc, u32 cdw10);
bool nvme_fw_window_review(struct nvme_fw_subsys *subsys);
void nvme_fw_window_linger(struct nvme_fw_subsys *subsys);
u64 nvme_fw_window_end(struct nvme_fw_subsys *subsys);
void nvme_fw_window_flush_timeouts(struct nvme_fw_subsys *subsys, struct request_queue *q);
bool nvme_fw_window_paused(struct nvme_fw_ctrl *fc);
enum blk_eh_timer_return nvme_fw_window_timeout(struct nvme_fw_ctrl *fc, struct request *rq,
						enum nvme_fw_role role,
						const struct blk_mq_ops *real);

/* shield.c */
void nvme_fw_shield_init(struct nvme_fw_ctrl *fc);
void nvme_fw_shield_kick(struct nvme_fw_ctrl *fc);
void nvme_fw_shield_exit(struct nvme_fw_ctrl *fc);

/* hold.c */
const char *nvme_fw_hold_reason(struct nvme_fw_ctrl *fc);
bool nvme_fw_hold_is_final(struct nvme_fw_ctrl *fc);
void nvme_fw_hold_attach(struct nvme_fw_ctrl *fc);
void nvme_fw_hold_detach(struct nvme_fw_ctrl *fc);
void nvme_fw_hold_unloading(void);
int nvme_fw_hold_init(void);
void nvme_fw_hold_exit(void);

/* leftover.c */
void nvme_fw_leftover_sending(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd);
void nvme_fw_leftover_committed(struct nvme_fw_ctrl *fc);

/* pci.c */
int nvme_fw_boot_active(struct nvme_fw_ctrl *fc);
bool nvme_fw_pci_lost(struct nvme_fw_ctrl *fc);
bool nvme_fw_pci_paused(struct nvme_fw_ctrl *fc);

/* guard.c */
bool nvme_fw_classify(const struct nvme_command *raw, struct nvme_fw_command *cmd);
bool nvme_fw_guard_admit(struct nvme_fw_ctrl *fc, struct request *rq);

/* admin.c */
u32 nvme_fw_max_transfer(struct request_queue *q);
int nvme_fw_identify(struct nvme_fw_ctrl *fc, struct nvme_id_ctrl *id);
int nvme_fw_get_log(struct nvme_fw_ctrl *fc, u8 lid, u32 nsid, bool rae, void *log, size_t size);
int nvme_fw_download(struct nvme_fw_ctrl *fc, const void *data, size_t offset, u32 len);
int nvme_fw_commit(struct nvme_fw_ctrl *fc, enum nvme_fw_action action, unsigned int target,
		   u32 *result);

/* cache.c */
void nvme_fw_cache_init(struct nvme_fw_ctrl *fc);
bool nvme_fw_cache_can_read(struct nvme_fw_ctrl *fc);
void nvme_fw_cache_kick(struct nvme_fw_ctrl *fc);
void nvme_fw_cache_invalidate(struct nvme_fw_subsys *subsys);
void nvme_fw_cache_get(struct nvme_fw_ctrl *fc);
int nvme_fw_cache_refresh(struct nvme_fw_ctrl *fc, const enum nvme_fw_result *stop);
bool nvme_fw_cache_after_commit(struct nvme_fw_ctrl *fc, bool immediate);

/* update.c */
int nvme_fw_update(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb, char *line,
		   size_t len, bool *committed);
int nvme_fw_cancel(struct nvme_fw_ctrl *fc);

/* notify.c */
void nvme_fw_notify_init(struct nvme_fw_ctrl *fc);
void nvme_fw_notify(struct nvme_fw_ctrl *fc);
void nvme_fw_notify_soon(struct nvme_fw_ctrl *fc);
void nvme_fw_notify_event(struct nvme_fw_ctrl *fc, enum nvme_fw_event_type type);
void nvme_fw_notify_exit(struct nvme_fw_ctrl *fc);

/* sysfs.c */
int nvme_fw_sysfs_add(struct nvme_fw_ctrl *fc, const struct nvme_fw_view *view);
int nvme_fw_sysfs_update(struct nvme_fw_ctrl *fc, const struct nvme_fw_view *old,
			 const struct nvme_fw_view *view);
void nvme_fw_sysfs_remove(struct nvme_fw_ctrl *fc);

/* debugfs.c */
void nvme_fw_debugfs_init(void);
void nvme_fw_debugfs_exit(void);
struct dentry *nvme_fw_debugfs_add(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_H */
