/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that user/ and main.c may use of this layer. To them a struct nvme_fw_ctrl
 * is opaque.
 */
#ifndef _NVME_FW_DRIVE_H
#define _NVME_FW_DRIVE_H

#include "../host/host.h"
#include "../rules/history.h"
#include "../rules/parse.h"

enum nvme_fw_setting {
	NVME_FW_CHUNK_SIZE,
	NVME_FW_COMMIT_TIMEOUT_MS,
	NVME_FW_PAD_IMAGE,
	NVME_FW_NR_SETTINGS
};

enum nvme_fw_phase {
	NVME_FW_IDLE,
	NVME_FW_QUEUED,
	NVME_FW_DOWNLOADING,
	NVME_FW_COMMITTING,
};

/**
 * struct nvme_fw_progress - what a controller shows of its requests
 * @phase: of the running one
 * @remaining: bytes of its image
 * @requests: how many have ended
 * @result: of the last
 * @status: its last NVMe status
 * @mud: from its commit
 */
struct nvme_fw_progress {
	enum nvme_fw_phase phase;
	size_t remaining;
	unsigned int requests;
	enum nvme_fw_result result;
	u16 status;
	u8 mud;
};

/**
 * struct nvme_fw_view - all that is known of a controller, at one moment
 * @id: from Identify
 * @slots: from the slot log
 * @has_slots: that has been read
 * @running_slot: see nvme_fw_evidence_running_slot()
 * @slot_after_reset: see nvme_fw_activation_slot()
 * @pending: the pending reset
 * @last: how the activation of the latest commit ended, if it has
 * @sanitize: the sanitize state
 * @sanitize_progress: in percent, while one runs
 * @boot_active: negative without boot partitions
 * @nssrs: the host can reset the subsystem; negative on a fabric
 * @critical_warning: from the health log; negative if the drive does not tell
 * @domain: the domain identifier
 * @ports: the number of controllers in it
 * @setting: by &enum nvme_fw_setting, with the defaults worked out
 * @progress: of requests
 */
struct nvme_fw_view {
	struct nvme_fw_id id;
	struct nvme_fw_slots slots;
	bool has_slots;
	u8 running_slot;
	u8 slot_after_reset;
	enum nvme_fw_pending pending;
	enum nvme_fw_change last;
	enum nvme_fw_sanitize sanitize;
	u8 sanitize_progress;
	s8 boot_active;
	s8 nssrs;
	s16 critical_warning;
	u16 domain;
	unsigned int ports;
	u32 setting[NVME_FW_NR_SETTINGS];
	struct nvme_fw_progress progress;
};

/**
 * struct nvme_fw_last_reading - how the last reading went
 * @status: its first failure, or 0
 * @vouched: it told whether the drive is sanitizing
 * @has_slots: it got the slot log
 * @count: of readings so far
 * @failed: of those in which a command failed
 */
struct nvme_fw_last_reading {
	int status;
	bool vouched;
	bool has_slots;
	unsigned int count;
	unsigned long failed;
};

/**
 * struct nvme_fw_stats - how many commands a controller has seen
 * @sent: from any tool, by &enum nvme_fw_op
 * @refused: other tools' commands that were turned away
 */
struct nvme_fw_stats {
	unsigned long sent[NVME_FW_NR_OPS];
	unsigned long refused;
};

enum nvme_fw_event_type {
	NVME_FW_EV_READY,
	NVME_FW_EV_COMMITTED,
	NVME_FW_EV_ACTIVATED,
	NVME_FW_EV_ACTIVATION_FAILED,
	NVME_FW_EV_SANITIZE_STARTED,
	NVME_FW_EV_SANITIZE_FINISHED,
	NVME_FW_EV_INTERRUPTED,
	NVME_FW_EV_FINISHED,
	NVME_FW_NR_EVENTS
};

/**
 * struct nvme_fw_event - an event, with the values of the moment it happened
 * @running: the revision
 * @type: an &enum nvme_fw_event_type
 * @has_slots: the rest is known
 * @active: CAFS
 * @next: NAFS
 * @pending: an &enum nvme_fw_pending
 * @result: for NVME_FW_EV_FINISHED, an &enum nvme_fw_result
 * @slot: likewise, the request's; 0 if it had none yet
 * @status: likewise, its last NVMe status
 * @to: likewise, the revision that it wanted
 */
struct nvme_fw_event {
	struct nvme_fw_rev running;
	u8 type;
	bool has_slots;
	u8 active;
	u8 next;
	u8 pending;
	u8 result;
	u8 slot;
	u16 status;
	struct nvme_fw_rev to;
};

/**
 * struct nvme_fw_listener - how this layer reports upward; one call at a time for a controller
 * @changed: some value may have changed; returns -ENODATA if there are none yet
 * @event: comes after the values that go with it
 * @gone: nothing more will come. It may come twice, or with nothing before it.
 *
 * All may sleep. After -ENOMEM the call is repeated later.
 *
 * NVME_FW_EV_INTERRUPTED is the exception. It comes once, from the task of a
 * request, and so perhaps beside another call or after @gone. NVME_FW_EV_FINISHED
 * may come after @gone too.
 */
struct nvme_fw_listener {
	int (*changed)(struct nvme_fw_ctrl *fc);
	int (*event)(struct nvme_fw_ctrl *fc, const struct nvme_fw_event *ev);
	void (*gone)(struct nvme_fw_ctrl *fc);
};

/* controller.c */
int nvme_fw_drives_init(const struct nvme_fw_listener *listener);
void nvme_fw_drives_exit(void);
int nvme_fw_reset(struct nvme_fw_ctrl *fc);

/* request.c */
int nvme_fw_request_begin(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb,
			  const struct nvme_fw_args *args);
int nvme_fw_request_run(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb,
			const struct nvme_fw_args *args, bool *final);

/* queue.c */
int nvme_fw_queue_add(struct nvme_fw_ctrl *fc, const struct nvme_fw_verb *verb,
		      const struct nvme_fw_args *args);
int nvme_fw_cancel(struct nvme_fw_ctrl *fc);

/* cache.c */
void nvme_fw_cache_get(struct nvme_fw_ctrl *fc);
int nvme_fw_cache_refresh(struct nvme_fw_ctrl *fc, bool for_request);
struct nvme_fw_last_reading nvme_fw_cache_last(struct nvme_fw_ctrl *fc);

/* view.c */
extern const char *const nvme_fw_event_words[NVME_FW_NR_EVENTS];

struct device *nvme_fw_ctrl_dev(struct nvme_fw_ctrl *fc);
bool nvme_fw_view_get(struct nvme_fw_ctrl *fc, struct nvme_fw_view *view);
bool nvme_fw_view_slot(struct nvme_fw_ctrl *fc, unsigned int slot, struct nvme_fw_rev *rev);
void nvme_fw_view_ports(struct nvme_fw_ctrl *fc, void (*fn)(const char *name, void *data),
			void *data);
bool nvme_fw_view_slot_log(struct nvme_fw_ctrl *fc, struct nvme_fw_slot_info_log *log);
void nvme_fw_view_history(struct nvme_fw_ctrl *fc, struct nvme_fw_history *history);
void nvme_fw_view_stats(struct nvme_fw_ctrl *fc, struct nvme_fw_stats *stats);
u32 nvme_fw_setting_max(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which);
int nvme_fw_setting_set(struct nvme_fw_ctrl *fc, enum nvme_fw_setting which, u32 value);
__printf(2, 3) void nvme_fw_warn(struct nvme_fw_ctrl *fc, const char *fmt, ...);

#endif /* _NVME_FW_DRIVE_H */
