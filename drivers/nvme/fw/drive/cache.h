/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_CACHE_H
#define _NVME_FW_CACHE_H

#include "reading.h"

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
 * struct nvme_fw_cache - when a controller was read, and when it will be
 * @fc: the controller
 * @read: does one reading, between nvme_fw_cache_begin() and nvme_fw_cache_end()
 * @work: the only place that calls it
 * @epoch: of the subsystem, at the last reading
 * @asked: counts demands for a reading
 * @answered: @asked when the last reading began
 * @begun_epoch: the epoch when the running reading began
 * @begun_asked: and @asked then
 * @read_at: when the last one ended, in jiffies
 * @last: how it went
 * @came_back: the controller has gone live since it was last identified
 * @again: another is due shortly
 * @retries: such readings in a row
 * @timeouts: readings in a row that the drive left hanging
 * @awaited: a reader has waited for the next one
 * @wait_epoch: in this epoch
 * @wait_until: when readers give up on it
 */
struct nvme_fw_cache {
	struct nvme_fw_ctrl *fc;
	void (*read)(struct nvme_fw_ctrl *fc);
	struct delayed_work work;
	unsigned int epoch;
	unsigned int asked;
	unsigned int answered;
	unsigned int begun_epoch;
	unsigned int begun_asked;
	unsigned long read_at;
	struct nvme_fw_last_reading last;
	bool came_back;
	bool again;
	unsigned int retries;
	unsigned int timeouts;
	bool awaited;
	unsigned int wait_epoch;
	unsigned long wait_until;
};

void nvme_fw_cache_init(struct nvme_fw_ctrl *fc, void (*read)(struct nvme_fw_ctrl *fc));
void nvme_fw_cache_exit(struct nvme_fw_ctrl *fc);
void nvme_fw_cache_suspend(bool suspend);
void nvme_fw_cache_get(struct nvme_fw_ctrl *fc);
int nvme_fw_cache_refresh(struct nvme_fw_ctrl *fc, bool for_request);
bool nvme_fw_cache_after_commit(struct nvme_fw_ctrl *fc, unsigned long pause);
struct nvme_fw_last_reading nvme_fw_cache_last(struct nvme_fw_ctrl *fc);

/* Under nvme_fw_lock() */
bool nvme_fw_cache_can_read(struct nvme_fw_ctrl *fc);
void nvme_fw_cache_went_live(struct nvme_fw_ctrl *fc);
void nvme_fw_cache_invalidate(struct nvme_fw_ctrl *fc);
void nvme_fw_cache_spread(struct nvme_fw_ctrl *fc);
bool nvme_fw_cache_begin(struct nvme_fw_ctrl *fc, struct nvme_fw_reading *r);
bool nvme_fw_cache_accept(struct nvme_fw_ctrl *fc, const struct nvme_fw_reading *r);
void nvme_fw_cache_end(struct nvme_fw_ctrl *fc, const struct nvme_fw_reading *r, bool again);

#endif /* _NVME_FW_CACHE_H */
