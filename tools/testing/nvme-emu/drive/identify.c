// SPDX-License-Identifier: GPL-2.0
/* The Identify command. */
#include <stdio.h>

#include "drive/drive.h"

enum {
	CNS_NAMESPACE		= 0x00,
	CNS_CONTROLLER		= 0x01,
	CNS_ACTIVE_LIST		= 0x02,
	CNS_DESCRIPTORS		= 0x03,
	CNS_NVM_NAMESPACE	= 0x05,
	CNS_NVM_CONTROLLER	= 0x06,
	CNS_ANY_NAMESPACE	= 0x08,
	CNS_UUID_LIST		= 0x17,
};

#define CMIC_PORTS_AND_CONTROLLERS	0x3
#define LPA_EFFECTS			0x2
#define LPA_OFFSETS			0x4
#define LPA_EVENTS			0x10
#define SGLS_WITH_OFFSETS		0x100001
#define DESCRIPTOR_EUI64		1

static bool shared(const struct subsystem *subsys)
{
	return subsys->members & (subsys->members - 1);
}

static bool has_domains(const struct subsystem *subsys)
{
	struct drive *member = NULL;

	while ((member = drive_next(subsys, member)))
		if (member->domain != subsys->domains)
			return true;
	return false;
}

void drive_nqn(const struct drive *drive, char *nqn)
{
	snprintf(nqn, NQN_BYTES, "nqn.2014-08.org.nvmexpress:uuid:%08x-0000-4000-8000-6e766d652d66",
		 drive->subsys->id);
}

static void fabric_fields(uint8_t *page)
{
	put_le(page + ID_KAS, 10, 2);
	put_le(page + ID_MAXCMD, MAX_QUEUE_SIZE, 2);
	put_le(page + ID_SGLS, SGLS_WITH_OFFSETS, 4);
	put_le(page + ID_IOCCSZ, (sizeof(struct command) + INLINE_BYTES) / 16, 4);
	put_le(page + ID_IORCSZ, 1, 4);
	page[ID_MSDBD] = 1;
}

static void controller(const struct drive *drive, uint8_t *page)
{
	const struct subsystem *subsys = drive->subsys;
	const struct traits *traits = &subsys->traits;
	bool updates = admin_supported(drive, OP_COMMIT);

	put_le(page + ID_VID, traits->vendor, 2);
	put_le(page + ID_SSVID, traits->subvendor, 2);
	memcpy(page + ID_SN, traits->serial, sizeof(traits->serial));
	memcpy(page + ID_MN, traits->model, sizeof(traits->model));
	memcpy(page + ID_FR, drive->domain->running, REVISION_BYTES);
	page[ID_CMIC] = shared(subsys) ? CMIC_PORTS_AND_CONTROLLERS : 0;
	page[ID_MDTS] = traits->mdts;
	put_le(page + ID_CNTLID, drive->index + 1, 2);
	put_le(page + ID_VER, traits->version, 4);
	put_le(page + ID_OAES, traits->events ? NOTICE_ACTIVATION : 0, 4);
	page[ID_CNTRLTYPE] = traits->type;
	put_le(page + ID_OACS, OACS_FORMAT | (updates ? OACS_FIRMWARE : 0), 2);
	page[ID_AERL] = MAX_EVENT_REQUESTS - 1;
	page[ID_FRMW] = traits->read_only | traits->slots << 1 | traits->no_reset << 4 |
			traits->mud << 5;
	page[ID_LPA] = LPA_OFFSETS | (traits->effects ? LPA_EFFECTS : 0) |
		       (traits->event_log ? LPA_EVENTS : 0);
	put_le(page + ID_MTFA, traits->mtfa, 2);
	put_le(page + ID_MPTFAWR, traits->mptfawr, 2);
	page[ID_FWUG] = traits->fwug;
	put_le(page + ID_SANICAP, traits->sanicap, 4);
	if (has_domains(subsys)) {
		put_le(page + ID_CTRATT, CTRATT_DOMAINS, 4);
		put_le(page + ID_DOMAIN, drive->domain - subsys->domains + 1, 2);
	}
	if (traits->ocp == OCP_LISTED)
		page[ID_CTRATT + 1] |= CTRATT_UUID_LIST >> 8;
	page[ID_SQES] = 0x66;
	page[ID_CQES] = 0x44;
	put_le(page + ID_NN, 1, 4);
	drive_nqn(drive, (char *)page + ID_SUBNQN);
	if (drive->fabric)
		fabric_fields(page);
	for (unsigned int i = 0; i < PAGE_BYTES; i++)
		page[i] |= subsys->patch[i];
	lie_identify(subsys, page);
}

static void put_eui64(const struct subsystem *subsys, uint8_t *to)
{
	/* The first byte marks it as locally administered. */
	put_le(to, __builtin_bswap64(0x02454d5500000000ULL | subsys->id), 8);
	to[4] ^= subsys->id_changes;
}

static uint16_t namespace(const struct subsystem *subsys, const struct command *cmd,
			  uint8_t *page)
{
	if (cmd->nsid != 1 && cmd->nsid != UINT32_MAX)
		return ST_INVALID_NAMESPACE;
	if (!subsys->traits.namespace)
		return ST_SUCCESS;	/* an inactive one is all zeroes */

	switch (cmd->cdw10 & 0xff) {
	case CNS_NAMESPACE:
		for (unsigned int i = 0; i < 3; i++)	/* size, capacity, use */
			put_le(page + 8 * i, NAMESPACE_BYTES >> BLOCK_SHIFT, 8);
		page[30] = shared(subsys);		/* NMIC */
		put_eui64(subsys, page + 120);
		page[130] = BLOCK_SHIFT;		/* LBA format 0 */
		break;
	case CNS_DESCRIPTORS:
		page[0] = DESCRIPTOR_EUI64;
		page[1] = 8;
		put_eui64(subsys, page + 4);
		break;
	case CNS_ANY_NAMESPACE:
		page[1] = shared(subsys);		/* NMIC */
		page[14] = 1;				/* NSTAT: ready */
		break;
	}
	return ST_SUCCESS;
}

uint16_t identify(struct request *req)
{
	uint8_t page[PAGE_BYTES] = {};
	uint16_t status = ST_SUCCESS;

	switch (req->cmd.cdw10 & 0xff) {
	case CNS_CONTROLLER:
		controller(req->drive, page);
		break;
	case CNS_ACTIVE_LIST:
		page[0] = !req->cmd.nsid && req->drive->subsys->traits.namespace;
		break;
	case CNS_UUID_LIST:
		if (req->drive->subsys->traits.ocp != OCP_LISTED)
			return admin_unsupported(req, ST_INVALID_FIELD);
		history_uuid_list(page);
		break;
	case CNS_NVM_CONTROLLER:
		break;
	case CNS_NAMESPACE:
	case CNS_DESCRIPTORS:
	case CNS_NVM_NAMESPACE:
	case CNS_ANY_NAMESPACE:
		status = namespace(req->drive->subsys, &req->cmd, page);
		break;
	default:
		status = admin_unsupported(req, ST_INVALID_FIELD);
	}
	return status ?: dma_to_host(req, page, sizeof(page));
}
