/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of this layer share.
 *
 * A subsystem's lock guards every member of the subsystem, of its domains and of
 * its controllers, unless the member says otherwise. Those marked "lockless" change
 * under that lock and are also read without it, so they need WRITE_ONCE().
 */
#ifndef _NVME_FW_DRIVE_INTERNAL_H
#define _NVME_FW_DRIVE_INTERNAL_H

#include <linux/firmware.h>
#include <linux/kfifo.h>
#include <linux/ktime.h>
#include <linux/ratelimit.h>
#include <linux/workqueue.h>

#include "../rules/condition.h"
#include "drive.h"

/* The longest that a drive gets to show an activation which it has confirmed */
#define NVME_FW_ACTIVATE_MAX_MS	300000

/* This much of an image's name leaves room in a line of the log for the rest. */
#define NVME_FW_NAME_IN_LOG	128

/**
 * struct nvme_fw_window - the time in which nothing may reset or stop a drive
 * @limit: in 64-bit jiffies: the latest that it can be open
 * @until: likewise: @limit while it is open, and otherwise when it closed
 * @not_before: likewise: until then a pause may yet begin
 * @immediate: a commit in it asked for an activation, so the drive may pause
 * @open: at the last look, for the trace
 * @number: counts the times that it has opened
 * @logged: the last @number for which the log said that a command got more time
 */
struct nvme_fw_window {
	u64 limit;
	u64 until;
	u64 not_before;
	bool immediate;
	bool open;
	unsigned int number;
	unsigned int logged;
};

/**
 * struct nvme_fw_sanitize_report - what a reading tells of sanitize
 * @state: NVME_FW_SAN_UNREAD if the drive did not tell
 * @progress: in percent
 * @nsid: the namespace that is still being sanitized, or 0
 * @entry: the status and SCDW10 in the subsystem's log as one number; 0 if not read
 */
struct nvme_fw_sanitize_report {
	enum nvme_fw_sanitize state;
	u8 progress;
	u32 nsid;
	u64 entry;
};

/**
 * struct nvme_fw_subsys - an NVM subsystem
 * @node: in the list of subsystems, under subsystems_lock
 * @key: what its controllers have in common; constant
 * @lock: taken in any context. Nothing is waited for under it.
 * @irq_flags: of its holder
 * @waiters: for all who wait on what @lock guards
 * @ctrls: its controllers; changes under both subsystems_lock and @lock
 * @interlock: the rules' state, which includes that of sanitize
 * @epoch: moves on whenever the drive may have changed; lockless
 * @window: of its commits
 * @timeouts_in_driver: the driver is handling that many, each of which may end in a reset
 * @resets: writes to fw/reset that are under way
 * @sanitize_progress: in percent, while a sanitize runs
 * @sanitize_nsid: the namespace, if that is all that is being sanitized
 * @sanitize_since: when the module learned of it, in jiffies
 * @sanitize_poll_at: when to ask about it next
 * @sanitize_entry: from the last report of a log that was up to date, or 0
 * @sanitize_log_due: until then the log may lag behind a Sanitize, in 64-bit jiffies
 * @history: the latest commands
 */
struct nvme_fw_subsys {
	struct list_head node;
	const void *key;
	spinlock_t lock;	/* see above */
	unsigned long irq_flags;
	wait_queue_head_t waiters;
	struct list_head ctrls;
	struct nvme_fw_interlock interlock;
	unsigned int epoch;
	struct nvme_fw_window window;
	unsigned int timeouts_in_driver;
	unsigned int resets;
	u8 sanitize_progress;
	u32 sanitize_nsid;
	unsigned long sanitize_since;
	unsigned long sanitize_poll_at;
	u64 sanitize_entry;
	u64 sanitize_log_due;
	struct nvme_fw_history history;
};

/**
 * struct nvme_fw_orphan - downloaded data whose controller has gone; see download.c
 * @since: when it went; 0 if there is no such data
 * @size: how far the pieces reach, in bytes, until the next commit
 * @cntlid: of that controller
 */
struct nvme_fw_orphan {
	ktime_t since;
	u64 size;
	u16 cntlid;
};

/**
 * struct nvme_fw_domain - a set of slots
 * @users: the number of its controllers
 * @node: while it has none and is kept for @orphan, under unused_lock
 * @drive: as in &struct nvme_fw_id
 * @id: the domain identifier
 * @orphan: see &struct nvme_fw_orphan
 * @changed_at: when a commit or a reading last changed what is known of it
 * @act: the slots, and what is pending
 * @claim: see &struct nvme_fw_claim
 * @log: the slot log as last read
 * @unannounced: commits whose event waits for the next reading
 * @activate_by: when an immediate activation is overdue, in jiffies
 * @was_reset: since the last commit, which ends any pause
 */
struct nvme_fw_domain {
	unsigned int users;
	struct list_head node;
	u32 drive;
	u16 id;
	struct nvme_fw_orphan orphan;
	ktime_t changed_at;
	struct nvme_fw_activation act;
	struct nvme_fw_claim claim;
	struct nvme_fw_slot_info_log log;
	unsigned int unannounced;
	unsigned long activate_by;
	bool was_reset;
};

/**
 * struct nvme_fw_cache - when a controller was read, and when it will be
 * @work: does every reading
 * @epoch: of the subsystem, at the last reading; lockless
 * @asked: counts demands for a reading
 * @answered: @asked when the last reading began
 * @read_at: when that one ended, in jiffies
 * @refreshed_at: likewise, of the last that was more than a poll of a sanitize; lockless
 * @last: how it went
 * @came_back: the controller has gone live since it was last identified
 * @again: another is due shortly
 * @retries: such readings in a row
 * @timeouts: readings in a row that the drive left hanging
 * @health_refusals: readings in a row in which it refused the health log
 * @health_hangs: it has left that log hanging
 * @awaited: a reader has waited for the next one
 * @wait_epoch: in this epoch
 * @wait_until: when readers give up on it
 */
struct nvme_fw_cache {
	struct delayed_work work;
	unsigned int epoch;
	unsigned int asked;
	unsigned int answered;
	unsigned long read_at;
	unsigned long refreshed_at;
	struct nvme_fw_last_reading last;
	bool came_back;
	bool again;
	unsigned int retries;
	unsigned int timeouts;
	unsigned int health_refusals;
	bool health_hangs;
	bool awaited;
	unsigned int wait_epoch;
	unsigned long wait_until;
};

/**
 * struct nvme_fw_sender - the process behind a request or a commit
 * @comm: its name
 * @pid: its id, or 0 if it is not known
 * @uid: its user
 * @login_uid: the user who logged in, if the kernel knows
 */
struct nvme_fw_sender {
	char comm[TASK_COMM_LEN];
	pid_t pid;
	kuid_t uid;
	kuid_t login_uid;
};

/**
 * struct nvme_fw_attempt - what queued requests have done to get a drive to one revision
 * @node: in a list, under queue_lock, until the module is unloaded
 * @drive: as in &struct nvme_fw_id; constant
 * @domain: likewise
 * @to: the revision; constant
 * @spent: an image was sent, or a request was canceled; lockless, and under no lock
 * @spared: it has been given back once, after the probe of another port; likewise
 * @reported: the results that have been told, in atomic bits
 */
struct nvme_fw_attempt {
	struct list_head node;
	u32 drive;
	u16 domain;
	struct nvme_fw_rev to;
	bool spent;
	bool spared;
	DECLARE_BITMAP(reported, NVME_FW_NR_RESULTS);
};

/**
 * struct nvme_fw_request - the request on a controller, as others see and steer it
 * @running: there is one
 * @data_sent: it has sent a piece of an image
 * @commits_sent: with the first, it can no longer be stopped
 * @follows_up: another commit may follow its last one, and so the window stays open
 * @selects: that commit needs no downloaded data, and so no reset has to stop it
 * @canceled: a write to cancel has succeeded, whatever @stop is
 * @stop: the result with which it must end, or NVME_FW_NONE; lockless
 * @verdict: what the rules said to its last command. Between its commands the
 *	request reads this and @hold without the lock, as nothing changes them then.
 * @hold: why no commit could start, if that is what they said
 * @lease: while it reads its image; see let_ctrl_go()
 * @slot: the one that it is for, or 0
 * @image: the name of its image, or NULL; the writer's, and good while @running
 * @sender: who wrote it
 * @attempt: if it was queued; the request itself reads this without the lock
 * @remaining_before: the progress's, to put back if it ends with nothing to tell
 */
struct nvme_fw_request {
	bool running;
	bool data_sent;
	u8 commits_sent;
	bool follows_up;
	bool selects;
	bool canceled;
	enum nvme_fw_result stop;
	enum nvme_fw_verdict verdict;
	const char *hold;
	atomic_t *lease;
	u8 slot;
	const char *image;
	struct nvme_fw_sender sender;
	struct nvme_fw_attempt *attempt;
	size_t remaining_before;
};

/**
 * struct nvme_fw_image - an image in memory
 * @data: its bytes
 * @size: their number
 * @fw: what holds them, if the firmware loader does
 * @name: under which the loader was asked, or NULL
 * @node: among the images that have such a name, under named_images_lock
 *
 * The rest belongs to the request that loaded it.
 */
struct nvme_fw_image {
	const void *data;
	size_t size;
	const struct firmware *fw;
	char *name;
	struct list_head node;
};

/**
 * struct nvme_fw_ctrl - an nvme controller
 * @port: the same, to the layer below; constant
 * @dev: its class device, which the port holds; constant
 * @log_limit: for the kernel log; has its own lock
 * @subsys: set once, under subsystems_lock, when it first goes live
 * @spare_subsys: until then; becomes @subsys if no other controller has brought one
 * @node: in @subsys
 * @link: its state; lockless
 * @max_transfer: of its admin queue; lockless
 * @id: from the last reading
 * @boot_active: likewise; negative without boot partitions
 * @nssrs: likewise; negative on a fabric
 * @critical_warning: likewise; negative if the drive does not tell
 * @domain: set once, by the first reading that identifies it
 * @down_at: what the domain expected when the controller was last live
 * @down_since: when that was, or when it was attached
 * @probed: the module saw it come up, before it was identified
 * @cache: its readings
 * @request: the running one
 * @queued: how many more wait in the queue
 * @progress: of the running one, and the result of the last
 * @setting: by &enum nvme_fw_setting; 0 for the default
 * @holds_data: it may hold downloaded data; its part of the interlock's state
 * @downloaded: how far the pieces of the latest download reach, in bytes
 * @abandoned: likewise, those of earlier ones that no commit or reset has cleared
 * @commits: in flight through it
 * @committers: who sent the latest of them, by the number of each in the history
 * @stats: of all tools' commands
 * @leaving: an orderly removal has begun; lockless
 * @io_watch: puts the hook on its I/O timeouts around an update, and takes it off
 * @lost_at: since when it has been found silent or lost, in 64-bit jiffies; or 0
 * @notify_work: the only place that tells the listener of changes and events
 * @events: those that the listener has yet to hear of, in order
 */
struct nvme_fw_ctrl {
	struct nvme_fw_port *port;
	struct device *dev;
	struct ratelimit_state log_limit;
	struct nvme_fw_subsys *subsys;
	struct nvme_fw_subsys *spare_subsys;
	struct list_head node;
	enum nvme_fw_link link;
	u32 max_transfer;

	struct nvme_fw_id id;
	s8 boot_active;
	s8 nssrs;
	s16 critical_warning;
	struct nvme_fw_domain *domain;
	unsigned int down_at;
	ktime_t down_since;
	bool probed;
	struct nvme_fw_cache cache;

	struct nvme_fw_request request;
	unsigned int queued;
	struct nvme_fw_progress progress;
	u32 setting[NVME_FW_NR_SETTINGS];

	bool holds_data;
	u64 downloaded;
	u64 abandoned;
	unsigned int commits;
	struct {
		u32 note;
		struct nvme_fw_sender sender;
	} committers[4];
	struct nvme_fw_stats stats;

	bool leaving;
	struct delayed_work io_watch;
	u64 lost_at;

	struct delayed_work notify_work;

	DECLARE_KFIFO(events, struct nvme_fw_event, 32);
};

/* Lock the subsystem of a controller that has been live. */
static inline void nvme_fw_lock(struct nvme_fw_ctrl *fc) __acquires(&fc->subsys->lock)
{
	unsigned long flags;

	spin_lock_irqsave(&fc->subsys->lock, flags);
	fc->subsys->irq_flags = flags;
}

static inline void nvme_fw_unlock(struct nvme_fw_ctrl *fc) __releases(&fc->subsys->lock)
{
	unsigned long flags = fc->subsys->irq_flags;

	spin_unlock_irqrestore(&fc->subsys->lock, flags);
}

static inline struct list_head *nvme_fw_siblings(struct nvme_fw_ctrl *fc)
{
	lockdep_assert_held(&fc->subsys->lock);
	return &fc->subsys->ctrls;
}

/* Each controller of the subsystem, @fc too */
#define nvme_fw_for_each_sibling(pos, fc) list_for_each_entry(pos, nvme_fw_siblings(fc), node)

/* Whether two siblings share their slots, or may: one may not be identified yet */
static inline bool nvme_fw_domain_shared(struct nvme_fw_ctrl *a, struct nvme_fw_ctrl *b)
{
	return !a->domain || !b->domain || a->domain == b->domain;
}

static inline void nvme_fw_next_epoch(struct nvme_fw_subsys *subsys)
{
	WRITE_ONCE(subsys->epoch, subsys->epoch + 1);
}

/* Whether any tool is in the middle of an update */
static inline bool nvme_fw_updating(struct nvme_fw_subsys *subsys)
{
	return nvme_fw_interlock_updating(&subsys->interlock, ktime_to_ms(ktime_get()));
}

/* What a reading meant to a domain */
enum nvme_fw_finding {
	NVME_FW_AS_BEFORE,
	NVME_FW_DIFFERENT,
	NVME_FW_RESTARTED,	/* the image that ran was activated again */
};

/* These are called with the subsystem locked. */

/* request.c */
void nvme_fw_request_stop(struct nvme_fw_ctrl *fc, enum nvme_fw_result result);

/* cache.c */
bool nvme_fw_cache_is_current(struct nvme_fw_ctrl *fc);
bool nvme_fw_cache_can_read(struct nvme_fw_ctrl *fc);
void nvme_fw_cache_went_live(struct nvme_fw_ctrl *fc, bool was_reset);
void nvme_fw_cache_invalidate(struct nvme_fw_ctrl *fc);
void nvme_fw_cache_spread(struct nvme_fw_ctrl *fc);

/* window.c */
void nvme_fw_window_open(struct nvme_fw_ctrl *fc, u32 cdw10);
void nvme_fw_window_linger(struct nvme_fw_ctrl *fc);
bool nvme_fw_window_review(struct nvme_fw_ctrl *fc);
bool nvme_fw_drive_is_busy(struct nvme_fw_ctrl *fc);
void nvme_fw_io_watch_join(struct nvme_fw_ctrl *fc);
void nvme_fw_io_watch_start(struct nvme_fw_ctrl *fc);
const char *nvme_fw_hold_reason(struct nvme_fw_ctrl *fc, bool own);

/* subsystem.c */
enum nvme_fw_verdict nvme_fw_subsys_step(struct nvme_fw_ctrl *fc, struct nvme_fw_input *in);
void nvme_fw_sanitize_started(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd);
bool nvme_fw_sanitize_read(struct nvme_fw_ctrl *fc, const struct nvme_fw_sanitize_report *report);

/* record.c */
void nvme_fw_record_send(struct nvme_fw_ctrl *fc, const struct nvme_fw_passage *passage);
void nvme_fw_record_commit(struct nvme_fw_ctrl *fc, const struct nvme_fw_passage *passage,
			   int status);

/* download.c */
bool nvme_fw_download_is_held(struct nvme_fw_ctrl *fc);
void nvme_fw_download_sent(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd);
void nvme_fw_download_check(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd);
void nvme_fw_download_committed(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd,
				int status);
void nvme_fw_download_orphan(struct nvme_fw_ctrl *fc);
void nvme_fw_download_reset(struct nvme_fw_ctrl *fc);
void nvme_fw_download_joined(struct nvme_fw_ctrl *fc);

/* domain.c, which also takes a controller that is in no domain yet */
struct nvme_fw_domain *nvme_fw_domain_likely(struct nvme_fw_ctrl *fc);
void nvme_fw_domain_join(struct nvme_fw_ctrl *fc, struct nvme_fw_domain **spare);
void nvme_fw_domain_leave(struct nvme_fw_ctrl *fc);
void nvme_fw_domain_facts(struct nvme_fw_ctrl *fc, struct nvme_fw_facts *facts);
void nvme_fw_domain_tell(struct nvme_fw_ctrl *fc, struct nvme_fw_event *ev);
void nvme_fw_domain_announce(struct nvme_fw_ctrl *fc, enum nvme_fw_event_type type);
void nvme_fw_domain_down(struct nvme_fw_ctrl *fc);
void nvme_fw_domain_reset(struct nvme_fw_ctrl *fc);
void nvme_fw_domain_committed(struct nvme_fw_ctrl *fc, u32 cdw10, bool image, int status);
void nvme_fw_domain_sanitized(struct nvme_fw_ctrl *fc, int status);
void nvme_fw_domain_paused(struct nvme_fw_ctrl *fc, unsigned long grace);
enum nvme_fw_finding nvme_fw_domain_read(struct nvme_fw_ctrl *fc, bool has_id,
					 const struct nvme_fw_slot_info_log *log, bool overdue);
bool nvme_fw_domain_activating(struct nvme_fw_ctrl *fc);
bool nvme_fw_domain_overdue(struct nvme_fw_ctrl *fc);
bool nvme_fw_domain_may_pause(struct nvme_fw_ctrl *fc);

/* view.c */
u32 nvme_fw_setting_get(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which);
void nvme_fw_notify(struct nvme_fw_ctrl *fc);
void nvme_fw_notify_soon(struct nvme_fw_ctrl *fc);
void nvme_fw_notify_event(struct nvme_fw_ctrl *fc, const struct nvme_fw_event *ev);

/* These are called without that lock. */

/* request.c */
int nvme_fw_request_begin_for(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb,
			      const struct nvme_fw_args *args, const struct nvme_fw_sender *sender,
			      struct nvme_fw_attempt *attempt);
int nvme_fw_request_cancel(struct nvme_fw_ctrl *fc, bool dropped);
void nvme_fw_request_flush(struct nvme_fw_ctrl *fc);

/* queue.c; nvme_fw_queue_kick() in any context */
int nvme_fw_queue_init(void);
void nvme_fw_queue_exit(void);
void nvme_fw_queue_kick(void);
void nvme_fw_queue_drop(struct nvme_fw_ctrl *fc);

/* record.c, in any context */
struct nvme_fw_sender nvme_fw_current_sender(void);

/* image.c */
int nvme_fw_image_load(struct nvme_fw_image *image, const char *asker, const char *name,
		       size_t limit);
void nvme_fw_image_free(struct nvme_fw_image *image);

/* command.c */
enum nvme_fw_fate nvme_fw_admit(struct nvme_fw_ctrl *fc, struct nvme_fw_passage *passage);
void nvme_fw_complete(struct nvme_fw_ctrl *fc, const struct nvme_fw_passage *passage, int status);

/* cache.c */
void nvme_fw_cache_work(struct work_struct *work);
void nvme_fw_cache_suspend(bool suspend);
bool nvme_fw_cache_after_commit(struct nvme_fw_ctrl *fc, unsigned long pause);

/* window.c */
extern struct workqueue_struct *nvme_fw_io_wq;

bool nvme_fw_expire(struct nvme_fw_ctrl *fc, const struct nvme_fw_expiry *expiry);
void nvme_fw_expired(struct nvme_fw_ctrl *fc);
void nvme_fw_io_watch_work(struct work_struct *work);
void nvme_fw_io_watch_exit(struct nvme_fw_ctrl *fc);
void nvme_fw_depart(enum nvme_fw_departure cause, const struct device *dev);
void nvme_fw_stay(enum nvme_fw_departure cause, const struct device *dev);
bool nvme_fw_hold_is_final(struct nvme_fw_ctrl *fc);
bool nvme_fw_hold_is_sleep(void);
bool nvme_fw_hold_is_for_all(void);

/* domain.c */
void nvme_fw_domains_exit(void);

/* subsystem.c */
void nvme_fw_subsys_join(struct nvme_fw_ctrl *fc);
void nvme_fw_subsys_leave(struct nvme_fw_ctrl *fc);
void nvme_fw_visit_ctrls(void (*fn)(struct nvme_fw_ctrl *fc, void *data), void *data);

/* view.c */
extern const struct nvme_fw_listener *nvme_fw_listener;
extern struct workqueue_struct *nvme_fw_wq;

void nvme_fw_notify_work(struct work_struct *work);
void nvme_fw_notify_last(struct nvme_fw_ctrl *fc);

#endif /* _NVME_FW_DRIVE_INTERNAL_H */
