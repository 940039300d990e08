/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the emulator needs of the NVMe Base Specification. Written apart from
 * the kernel's and the module's definitions, so that they check each other.
 */
#ifndef EMU_NVME_H
#define EMU_NVME_H

#include "lib/util.h"

#define PAGE_BYTES		4096U
#define REVISION_BYTES		8
#define MAX_SLOTS		7
#define VERSION(major, minor)	((uint32_t)(major) << 16 | (minor) << 8)

struct command {
	uint8_t opcode;
	uint8_t flags;
	uint16_t id;
	uint32_t nsid;
	uint64_t unused[2];
	uint64_t prp1;
	uint64_t prp2;
	uint32_t cdw10, cdw11, cdw12, cdw13, cdw14, cdw15;
};

static_assert(sizeof(struct command) == 64, "a submission queue entry");

enum admin_opcode {
	OP_DELETE_SQ	= 0x00,
	OP_CREATE_SQ	= 0x01,
	OP_GET_LOG	= 0x02,
	OP_DELETE_CQ	= 0x04,
	OP_CREATE_CQ	= 0x05,
	OP_IDENTIFY	= 0x06,
	OP_ABORT	= 0x08,
	OP_SET_FEATURES	= 0x09,
	OP_GET_FEATURES	= 0x0a,
	OP_ASYNC_EVENT	= 0x0c,
	OP_COMMIT	= 0x10,
	OP_DOWNLOAD	= 0x11,
	OP_KEEP_ALIVE	= 0x18,
	OP_FORMAT	= 0x80,
	OP_SANITIZE	= 0x84,
	OP_SANITIZE_NS	= 0x8c,
};

enum io_opcode {
	IO_FLUSH,
	IO_WRITE,
	IO_READ,
};

enum status {
	ST_SUCCESS		= 0x000,
	ST_INVALID_OPCODE	= 0x001,
	ST_INVALID_FIELD	= 0x002,
	ST_TRANSFER_ERROR	= 0x004,
	ST_INVALID_NAMESPACE	= 0x00b,
	ST_SEQUENCE_ERROR	= 0x00c,
	ST_SANITIZE_FAILED	= 0x01c,
	ST_SANITIZING		= 0x01d,
	ST_LOCKDOWN		= 0x023,
	ST_LBA_RANGE		= 0x080,
	ST_INVALID_CQ		= 0x100,
	ST_INVALID_QID		= 0x101,
	ST_INVALID_QUEUE_SIZE	= 0x102,
	ST_EVENT_LIMIT		= 0x105,
	ST_INVALID_SLOT		= 0x106,
	ST_INVALID_IMAGE	= 0x107,
	ST_INVALID_LOG		= 0x109,
	ST_NEEDS_CONVENTIONAL	= 0x10b,
	ST_QUEUE_IN_USE		= 0x10c,
	ST_NEEDS_SUBSYSTEM	= 0x110,
	ST_NEEDS_CONTROLLER	= 0x111,
	ST_NEEDS_TIME		= 0x112,
	ST_PROHIBITED		= 0x113,
	ST_OVERLAP		= 0x114,
	ST_BOOT_LOCKED		= 0x11e,
	ST_CODE_MASK		= 0x7ff,
	ST_MORE			= 0x2000,
	ST_DNR			= 0x4000,
};

enum log_id {
	LOG_ERROR	= 0x01,
	LOG_HEALTH	= 0x02,
	LOG_SLOTS	= 0x03,
	LOG_EFFECTS	= 0x05,
	LOG_EVENTS	= 0x0d,
	LOG_BOOT	= 0x15,
	LOG_SANITIZE	= 0x81,
	LOG_OCP_SMART	= 0xc0,
	LOG_OCP_HISTORY	= 0xc2,
};

/* Offsets in Identify Controller. */
enum identify_field {
	ID_VID		= 0,
	ID_SSVID	= 2,
	ID_SN		= 4,
	ID_MN		= 24,
	ID_FR		= 64,
	ID_CMIC		= 76,
	ID_MDTS		= 77,
	ID_CNTLID	= 78,
	ID_VER		= 80,
	ID_OAES		= 92,
	ID_CTRATT	= 96,
	ID_CNTRLTYPE	= 111,
	ID_FGUID	= 112,
	ID_OACS		= 256,
	ID_AERL		= 259,
	ID_FRMW		= 260,
	ID_LPA		= 261,
	ID_MTFA		= 270,
	ID_FWUG		= 319,
	ID_KAS		= 320,
	ID_SANICAP	= 328,
	ID_DOMAIN	= 356,
	ID_MPTFAWR	= 360,
	ID_SQES		= 512,
	ID_CQES		= 513,
	ID_MAXCMD	= 514,
	ID_NN		= 516,
	ID_SGLS		= 536,
	ID_SUBNQN	= 768,
	ID_IOCCSZ	= 1792,
	ID_IORCSZ	= 1796,
	ID_MSDBD	= 1803,
	ID_VENDOR_OWN	= 3072,
};

#define OACS_FORMAT		0x002
#define OACS_FIRMWARE		0x004
#define CTRATT_UUID_LIST	0x200
#define CTRATT_DOMAINS		0x400
#define NOTICE_ACTIVATION	0x200	/* in OAES and in the event configuration */
#define WARNING_READ_ONLY	0x08
#define SANICAP_METHODS		0x7
#define SANICAP_VERIFY		0x8

enum feature {
	FEATURE_QUEUES	= 0x07,
	FEATURE_EVENTS	= 0x0b,
	FEATURE_COUNT,
};

enum commit_action {
	COMMIT_STORE,
	COMMIT_STORE_SELECT,
	COMMIT_SELECT,
	COMMIT_NOW,
	COMMIT_BOOT_STORE = 6,
	COMMIT_BOOT_SELECT,
};

static inline unsigned int commit_slot(const struct command *cmd)
{
	return cmd->cdw10 & 7;
}

static inline unsigned int commit_action(const struct command *cmd)
{
	return cmd->cdw10 >> 3 & 7;
}

static inline unsigned int commit_bpid(const struct command *cmd)
{
	return cmd->cdw10 >> 31;
}

static inline size_t download_length(const struct command *cmd)
{
	return (cmd->cdw10 + 1ULL) * 4;
}

static inline size_t download_offset(const struct command *cmd)
{
	return cmd->cdw11 * 4ULL;
}

static inline size_t log_length(const struct command *cmd)
{
	return ((cmd->cdw11 << 16 | cmd->cdw10 >> 16) + 1ULL) * 4;
}

static inline unsigned int log_rae(const struct command *cmd)
{
	return cmd->cdw10 >> 15 & 1;
}

#endif
