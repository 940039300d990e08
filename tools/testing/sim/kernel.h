/* SPDX-License-Identifier: GPL-2.0 */
/*
 * As much of the kernel as the module's rules/ needs, so that the simulator can link the real
 * ones. The Makefile makes the headers that they include empty, and forces this one in.
 */
#ifndef SIM_KERNEL_H
#define SIM_KERNEL_H

#include <ctype.h>
#include <errno.h>
#include <linux/types.h>
#include <stdio.h>

#include "drive/nvme.h"

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;

#define PAGE_SIZE		PAGE_BYTES
#define SHA256_DIGEST_SIZE	32
#define CONFIG_CRYPTO_LIB_SHA256 1
#define IS_REACHABLE(option)	(option)
#define __stringify(x)		#x
#define fallthrough		__attr(__fallthrough__)
#define GENMASK(high, low)	(BIT((high) + 1) - BIT(low))
#define FIELD_GET(mask, value)	(((value) & (mask)) >> __builtin_ctzll(mask))
#define le16_to_cpu(x)		(x)
#define le32_to_cpu(x)		(x)
#define le16_to_cpup(p)		(*(p))
#define NVME_VS(a, b, c)	(VERSION(a, b) | (c))
#define NVMF_NQN_SIZE		223

enum {
	NVME_SC_INVALID_OPCODE		= ST_INVALID_OPCODE,
	NVME_SC_INVALID_FIELD		= ST_INVALID_FIELD,
	NVME_SC_INTERNAL		= 0x006,
	NVME_SC_CMD_SEQ_ERROR		= ST_SEQUENCE_ERROR,
	NVME_SC_OP_DENIED		= 0x015,
	NVME_SC_SANITIZE_FAILED		= ST_SANITIZE_FAILED,
	NVME_SC_SANITIZE_IN_PROGRESS	= ST_SANITIZING,
	NVME_SC_FIRMWARE_SLOT		= ST_INVALID_SLOT,
	NVME_SC_FIRMWARE_IMAGE		= ST_INVALID_IMAGE,
	NVME_SC_FW_NEEDS_CONV_RESET	= ST_NEEDS_CONVENTIONAL,
	NVME_SC_FW_NEEDS_SUBSYS_RESET	= ST_NEEDS_SUBSYSTEM,
	NVME_SC_FW_NEEDS_RESET		= ST_NEEDS_CONTROLLER,
	NVME_SC_FW_NEEDS_MAX_TIME	= ST_NEEDS_TIME,
	NVME_SC_FW_ACTIVATE_PROHIBITED	= ST_PROHIBITED,
	NVME_SC_OVERLAPPING_RANGE	= ST_OVERLAP,
	NVME_SC_ACCESS_DENIED		= 0x286,
};

/* A member of a union, at an offset */
#define AT(offset, member) struct { u8 before_##offset[offset]; member; }

struct nvme_id_ctrl {
	union {
		u8 bytes[PAGE_BYTES];
		u16 vid;

		AT(ID_SN, char sn[20]);
		AT(ID_MN, char mn[40]);
		AT(ID_FR, char fr[REVISION_BYTES]);
		AT(ID_CNTLID, u16 cntlid);
		AT(ID_VER, u32 ver);
		AT(ID_CTRATT, u32 ctratt);
		AT(ID_OACS, u16 oacs);
		AT(ID_FRMW, u8 frmw);
		AT(ID_MTFA, u16 mtfa);
		AT(ID_FWUG, u8 fwug);
		AT(ID_SANICAP, u32 sanicap);
		AT(ID_SUBNQN, char subnqn[256]);
	};
};

struct nvme_fw_slot_info_log {
	u8 afi;
	uint64_t frs[63];
};

/* Only to tell drives apart, which the simulator does by other means */
static inline u32 jhash(const void *data, size_t len, u32 seed)
{
	return seed;
}

static inline bool memchr_inv(const void *data, int byte, size_t len)
{
	while (len && ((const u8 *)data)[len - 1] == byte)
		len--;
	return len;
}

static inline void memcpy_and_pad(void *to, size_t size, const void *from, size_t len, int pad)
{
	memcpy(memset(to, pad, size), from, len);
}

/* Their callers have checked the digits. */
static inline int kstrtouint(const char *text, int base, unsigned int *to)
{
	*to = strtoul(text, NULL, base);
	return 0;
}

static inline int kstrtou8(const char *text, int base, u8 *to)
{
	*to = strtoul(text, NULL, base);
	return 0;
}

enum { ESCAPE_HEX, ESCAPE_NAP, ESCAPE_APPEND };

static inline int string_escape_mem(const char *from, size_t len, char *to, size_t room, int flags,
				    const char *also)
{
	int end = 0;

	for (const u8 *c = (const u8 *)from; len--; c++)
		end += sprintf(to + end, isprint(*c) && !strchr(also, *c) ? "%c" : "\\x%02x", *c);
	return end;
}

#endif
