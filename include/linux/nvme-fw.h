/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Firmware and sanitize definitions of NVMe Base 2.1 that <linux/nvme.h> lacks,
 * and the few words that all layers of nvme-fw share.
 */
#ifndef _LINUX_NVME_FW_H
#define _LINUX_NVME_FW_H

#include <linux/bits.h>
#include <linux/errno.h>
#include <linux/nvme.h>

#define NVME_FW_MAX_SLOTS		7
#define NVME_FW_REV_LEN			8
#define NVME_FW_SERIAL_LEN		20

/* Identify Controller */
#define NVME_FW_CTRATT_DOMAINS		BIT(10)
#define NVME_FW_ID_DOMAIN_OFFSET	356
#define NVME_FW_ID_MPTFAWR_OFFSET	360
#define NVME_FW_OACS_FIRMWARE		BIT(2)
#define NVME_FW_FRMW_SLOT1_RO		BIT(0)
#define NVME_FW_FRMW_SLOTS		GENMASK(3, 1)
#define NVME_FW_FRMW_NO_RESET		BIT(4)
#define NVME_FW_FRMW_MUD		BIT(5)
#define NVME_FW_MTFA_UNIT_MS		100
#define NVME_FW_FWUG_UNIT		4096
#define NVME_FW_FWUG_UNRESTRICTED	0xff
#define NVME_FW_SANICAP_ACTIONS		GENMASK(2, 0)

/* Registers: the upper half of CAP, and BPINFO */
#define NVME_FW_CAP_HI_NSSRS		BIT(36 - 32)
#define NVME_FW_CAP_HI_BPS		BIT(45 - 32)
#define NVME_FW_BPINFO_ACTIVE		BIT(31)

/* Get Log Page */
#define NVME_FW_LOG_RAE			BIT(7)	/* in the byte that holds LSP */
#define NVME_FW_AFI_ACTIVE		GENMASK(2, 0)
#define NVME_FW_AFI_NEXT		GENMASK(6, 4)
#define NVME_FW_LOG_SANITIZE		0x81
#define NVME_FW_SSTAT_STATUS		GENMASK(2, 0)
#define NVME_FW_SSTAT_RUNNING		2
#define NVME_FW_SSTAT_FAILED		3
#define NVME_FW_SPROG_SCALE		65536

struct nvme_fw_sanitize_log {
	__le16	sprog;
	__le16	sstat;
	__le32	scdw10;
	__u8	rsvd8[504];
};

/* Firmware Commit: CDW10, and dword 0 of its completion */
#define NVME_FW_COMMIT_SLOT		GENMASK(2, 0)
#define NVME_FW_COMMIT_ACTION		GENMASK(5, 3)
#define NVME_FW_COMMIT_BPID		BIT(31)
#define NVME_FW_COMMIT_MUD		GENMASK(1, 0)

enum nvme_fw_action {
	NVME_FW_CA_STORE		= 0,
	NVME_FW_CA_UPDATE		= 1,
	NVME_FW_CA_SELECT		= 2,
	NVME_FW_CA_NOW			= 3,
	NVME_FW_CA_BOOT_STORE		= 6,
	NVME_FW_CA_BOOT_SELECT		= 7,
};

/* Sanitize */
#define NVME_FW_OPC_SANITIZE_NS		0x8c
#define NVME_FW_SANACT			GENMASK(2, 0)
#define NVME_FW_SANACT_EXIT_FAILURE	1
#define NVME_FW_SANACT_EXIT_VERIFY	5

/* Status */
#define NVME_FW_STATUS_CODE		GENMASK(10, 0)
#define NVME_FW_SC_LOCKDOWN		0x023
#define NVME_FW_SC_BOOT_PROHIBITED	0x11e

/*
 * A "status" in this module is the drive's status type and code, or a negative
 * errno where the drive gave none.
 */
#define NVME_FW_UNSENT		(-EAGAIN)
#define NVME_FW_UNANSWERED	(-ETIMEDOUT)

static inline bool nvme_fw_action_is_boot(unsigned int action)
{
	return action >= NVME_FW_CA_BOOT_STORE;
}

/**
 * struct nvme_fw_command - the fields of an admin command that matter here
 * @opcode: as sent
 * @nsid: likewise
 * @cdw10: likewise
 * @cdw11: likewise
 */
struct nvme_fw_command {
	u8 opcode;
	u32 nsid;
	u32 cdw10;
	u32 cdw11;
};

#endif /* _LINUX_NVME_FW_H */
