/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that the layers above may use of the nvme core and the block layer.
 */
#ifndef _NVME_FW_HOST_H
#define _NVME_FW_HOST_H

#include <linux/device.h>
#include <linux/nvme-fw.h>

#include "compat.h"

/* An nvme controller, as this layer has it and as the one above has it */
struct nvme_fw_port;
struct nvme_fw_ctrl;

enum nvme_fw_link {
	NVME_FW_DOWN,		/* new, resetting, paused for an activation, or unknown */
	NVME_FW_CONNECTING,
	NVME_FW_LIVE,
	NVME_FW_GONE,		/* being removed, or the module is */
};

/* What a controller is doing at this moment, whatever its link */
enum nvme_fw_condition {
	NVME_FW_RUNNING,	/* or connecting */
	NVME_FW_PAUSED,
	NVME_FW_RESETTING,
	NVME_FW_SILENT,		/* it reads as all ones, which may pass */
	NVME_FW_LOST,		/* offline, failed, or stopped behind the driver's back */
	NVME_FW_REMOVED,
};

/* What is about to take a drive down, or the module away from it */
enum nvme_fw_departure {
	NVME_FW_SHUTDOWN,
	NVME_FW_SLEEP,
	NVME_FW_UNLOAD,
	NVME_FW_REMOVAL,
	NVME_FW_NR_DEPARTURES
};

enum nvme_fw_fate {
	NVME_FW_PASS,
	NVME_FW_FOLLOW,		/* pass, and tell how it ends */
	NVME_FW_REFUSE,
};

/**
 * struct nvme_fw_passage - an admin command on its way to the drive
 * @cmd: the command
 * @timeout: in jiffies; admit() may change it
 * @note: admit() may leave a number here for done()
 * @refusal: admit() may set the status that a refused command gets
 * @own: the module sent it
 * @behind: admit() and expire() may note that it could be waiting behind another
 * @late: it got in before the hook did, so it can be neither refused nor changed
 */
struct nvme_fw_passage {
	struct nvme_fw_command cmd;
	unsigned int timeout;
	u32 note;
	u16 refusal;
	bool own;
	bool behind;
	bool late;
};

/**
 * struct nvme_fw_expiry - an admin or I/O command whose time is up
 * @started: when its timer was last started, in 64-bit jiffies
 * @passage: the command, if it is followed or the module sent it
 */
struct nvme_fw_expiry {
	u64 started;
	struct nvme_fw_passage *passage;
};

/**
 * struct nvme_fw_host_ops - how this layer reports upward
 * @attach: a controller exists; returns NULL for lack of memory. May sleep.
 * @link: its link, which may be the same as before. It is first told once it is
 *	live, as NVME_FW_DOWN, and before any command. The core cannot act on a
 *	new state until this returns.
 * @stop: its link is gone for good: wait until nothing uses it, but only for what
 *	ends with its commands. May come twice.
 * @detach: its hooks are gone too
 * @admit: an admin command is being dispatched
 * @done: a followed command has ended, and its sender has yet to wake
 * @expire: returns true to let the driver handle a timeout
 * @expired: the driver has done so
 * @depart: may wait. The device is NULL but for a removal, where it is a
 *	controller or any PCI function.
 * @stay: a sleep is over, or a removal has failed
 */
struct nvme_fw_host_ops {
	struct nvme_fw_ctrl *(*attach)(struct nvme_fw_port *port, struct device *dev);
	void (*link)(struct nvme_fw_ctrl *fc, enum nvme_fw_link link, bool was_reset);
	void (*stop)(struct nvme_fw_ctrl *fc);
	void (*detach)(struct nvme_fw_ctrl *fc);
	enum nvme_fw_fate (*admit)(struct nvme_fw_ctrl *fc, struct nvme_fw_passage *passage);
	void (*done)(struct nvme_fw_ctrl *fc, const struct nvme_fw_passage *passage, int status);
	bool (*expire)(struct nvme_fw_ctrl *fc, const struct nvme_fw_expiry *expiry);
	void (*expired)(struct nvme_fw_ctrl *fc);
	void (*depart)(enum nvme_fw_departure cause, const struct device *dev);
	void (*stay)(enum nvme_fw_departure cause, const struct device *dev);
};

/* attach.c */
int nvme_fw_host_init(const struct nvme_fw_host_ops *ops);
void nvme_fw_host_exit(void);
void nvme_fw_port_drain(struct nvme_fw_port *port, u64 before);

/* port.c */
const void *nvme_fw_port_subsystem(struct nvme_fw_port *port);
bool nvme_fw_port_is_pci(struct nvme_fw_port *port);
bool nvme_fw_port_is_removed(struct nvme_fw_port *port);
bool nvme_fw_port_pin(struct nvme_fw_port *port);
void nvme_fw_port_unpin(struct nvme_fw_port *port);
int nvme_fw_port_reset(struct nvme_fw_port *port);
int nvme_fw_port_set_revision(struct nvme_fw_port *port, const char *fr);

/* registers.c */
enum nvme_fw_condition nvme_fw_port_condition(struct nvme_fw_port *port);
bool nvme_fw_port_is_present(struct nvme_fw_port *port);
int nvme_fw_port_boot_active(struct nvme_fw_port *port);
int nvme_fw_port_nssrs(struct nvme_fw_port *port);

/* admin_hook.c */
bool nvme_fw_port_settle(struct nvme_fw_port *port);
bool nvme_fw_port_has_time_left(struct nvme_fw_port *port);
void nvme_fw_port_expire_commits(struct nvme_fw_port *port);
u32 nvme_fw_port_max_transfer(struct nvme_fw_port *port);
unsigned long nvme_fw_port_admin_timeout(struct nvme_fw_port *port);

/* io_hook.c */
bool nvme_fw_port_hook_io(struct nvme_fw_port *port);
void nvme_fw_port_flush_io(struct nvme_fw_port *port);
bool nvme_fw_port_unhook_io(struct nvme_fw_port *port, u64 before);

/* command.c */
unsigned long nvme_fw_default_pause(void);
int nvme_fw_identify(struct nvme_fw_port *port, struct nvme_id_ctrl *id);
int nvme_fw_get_log(struct nvme_fw_port *port, u8 lid, u32 nsid, bool rae, void *log, size_t size);
int nvme_fw_download(struct nvme_fw_port *port, const void *data, size_t offset, u32 len);
int nvme_fw_commit(struct nvme_fw_port *port, enum nvme_fw_action action, unsigned int target,
		   u32 *result);

#endif /* _NVME_FW_HOST_H */
