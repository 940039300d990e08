// SPDX-License-Identifier: GPL-2.0
/* The controller's registers, a dword at a time. */
#include "drive/drive.h"

enum {
	REG_CAP_LOW	= 0x00,
	REG_CAP_HIGH	= 0x04,
	REG_VS		= 0x08,
	REG_CC		= 0x14,
	REG_CSTS	= 0x1c,
	REG_NSSR	= 0x20,
	REG_AQA		= 0x24,
	REG_ASQ_LOW	= 0x28,
	REG_ASQ_HIGH	= 0x2c,
	REG_ACQ_LOW	= 0x30,
	REG_ACQ_HIGH	= 0x34,
	REG_BPINFO	= 0x40,
	REG_DOORBELLS	= 0x1000,
};

#define CAP_CONTIGUOUS		BIT(16)
#define CAP_TIMEOUT_10S		(20ULL << 24)
#define CAP_SUBSYSTEM_RESET	BIT(36)
#define CAP_NVM_COMMANDS	BIT(37)
#define CAP_BOOT		BIT(45)
#define CC_ENABLE		0x0001
#define CC_SHUTDOWN		0xc000
#define CSTS_READY		0x01
#define CSTS_FATAL		0x02
#define CSTS_SHUT_DOWN		0x08
#define CSTS_SUBSYSTEM_RESET	0x10
#define CSTS_PAUSED		0x20
#define NSSR_MAGIC		0x4e564d65

static uint64_t capabilities(const struct drive *drive)
{
	return (MAX_QUEUE_SIZE - 1) | CAP_CONTIGUOUS | CAP_TIMEOUT_10S | CAP_NVM_COMMANDS |
	       (drive->subsys->traits.nssrs ? CAP_SUBSYSTEM_RESET : 0) |
	       (drive->subsys->traits.boot ? CAP_BOOT : 0);
}

/* The admin queue's registers stay, as they do in a controller reset. */
void regs_clear(struct drive *drive)
{
	drive->cc = 0;
	drive->csts &= CSTS_SUBSYSTEM_RESET;
}

/* Until its next reset it does nothing: the host frees the pages of what it had sent. */
void regs_fail(struct drive *drive)
{
	drive->csts |= CSTS_FATAL;
	requests_drop(drive);
	memset(drive->sq, 0, sizeof(drive->sq));
}

bool regs_enabled(const struct drive *drive)
{
	return drive->cc & CC_ENABLE;
}

uint32_t regs_read(struct drive *drive, uint32_t offset)
{
	switch (offset) {
	case REG_CAP_LOW:
		return capabilities(drive);
	case REG_CAP_HIGH:
		return capabilities(drive) >> 32;
	case REG_VS:
		return drive->subsys->traits.version;
	case REG_CC:
		return drive->cc;
	case REG_CSTS:
		return drive->csts | (drive->domain->paused ? CSTS_PAUSED : 0);
	case REG_AQA:
		return drive->aqa;
	case REG_ASQ_LOW:
	case REG_ASQ_HIGH:
		return drive->asq[offset == REG_ASQ_HIGH];
	case REG_ACQ_LOW:
	case REG_ACQ_HIGH:
		return drive->acq[offset == REG_ACQ_HIGH];
	case REG_BPINFO:
		return boot_info(drive->domain);
	}
	return 0;
}

static void configure(struct drive *drive, uint32_t cc)
{
	if (drive->cc & ~cc & CC_ENABLE)
		drive_reset(drive, RESET_CONTROLLER);
	if (~drive->cc & cc & CC_ENABLE) {
		queue_start_admin(drive);
		drive->csts = (drive->csts & CSTS_SUBSYSTEM_RESET) | CSTS_READY;
		drive->used = true;
	}
	if (~drive->cc & cc & CC_SHUTDOWN) {
		cmdlog_note(drive, ENTRY_NOTE, "shutdown");
		harm_domain(drive, drive->domain, "shutdown");
		/* The host frees a command's pages once it has seen the shutdown end. */
		requests_drop(drive);
		drive->csts |= CSTS_SHUT_DOWN;
	}
	drive->cc = cc;
}

static void subsystem_reset(struct drive *drive)
{
	struct drive *member = NULL;

	drive_reset(drive, RESET_SUBSYSTEM);
	while ((member = drive_next(drive->subsys, member)))
		member->csts |= CSTS_SUBSYSTEM_RESET;
}

void regs_write(struct drive *drive, uint32_t offset, uint32_t value)
{
	switch (offset) {
	case REG_CC:
		configure(drive, value);
		break;
	case REG_CSTS:
		drive->csts &= ~(value & CSTS_SUBSYSTEM_RESET);
		break;
	case REG_NSSR:
		if (value == NSSR_MAGIC && drive->subsys->traits.nssrs)
			subsystem_reset(drive);
		break;
	case REG_AQA:
		drive->aqa = value;
		break;
	case REG_ASQ_LOW:
	case REG_ASQ_HIGH:
		drive->asq[offset == REG_ASQ_HIGH] = value;
		break;
	case REG_ACQ_LOW:
	case REG_ACQ_HIGH:
		drive->acq[offset == REG_ACQ_HIGH] = value;
		break;
	default:
		if (offset >= REG_DOORBELLS)
			queue_doorbell(drive, (offset - REG_DOORBELLS) / 4, value);
	}
}
