// SPDX-License-Identifier: GPL-2.0
/* Seeded nonsense in what the drive reports, sparing what the nvme driver needs to bind. */
#include "drive/drive.h"

static bool lies(const struct subsystem *subsys, enum lie where)
{
	const struct traits *traits = &subsys->traits;

	return traits->lie && (traits->lie_in == LIE_ALL || traits->lie_in == where);
}

/* Lie number @nth of a seed is always the same. */
static void scramble(const struct subsystem *subsys, uint64_t nth, uint8_t *data, size_t len)
{
	uint64_t seed = ((uint64_t)subsys->traits.lie << 32 | nth) * 0x9e3779b97f4a7c15ULL;
	unsigned short state[3] = { seed >> 16, seed >> 32, seed >> 48 };

	while (len--) {
		uint32_t random = jrand48(state);

		/* Edge values find more than uniform ones. */
		*data++ = random >> 29 == 0 ? 0x00 : random >> 29 == 1 ? 0xff : random >> 16;
	}
}

/* Unlike the logs, Identify tells the same lie each time. */
void lie_identify(const struct subsystem *subsys, uint8_t *page)
{
	static const struct { uint16_t offset, len; } fields[] = {
		{ ID_FR, REVISION_BYTES }, { ID_FRMW, 1 }, { ID_MTFA, 2 }, { ID_FWUG, 1 },
		{ ID_SANICAP, 4 }, { ID_DOMAIN, 2 },
	};
	uint8_t noise[PAGE_BYTES];

	if (!lies(subsys, LIE_IDENTIFY))
		return;
	scramble(subsys, 0, noise, sizeof(noise));
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		memcpy(page + fields[i].offset, noise + fields[i].offset, fields[i].len);
	page[ID_MDTS] = noise[ID_MDTS] % 12;
	put_le(page + ID_CTRATT, get_le(noise + ID_CTRATT, 4) & CTRATT_DOMAINS, 4);
	/* Mostly claimed, or few seeds would get as far as a download. */
	page[ID_OACS] = noise[ID_OACS] ? OACS_FIRMWARE : 0;
}

void lie_log(struct subsystem *subsys, uint8_t log_id, uint8_t *page)
{
	if ((log_id == LOG_SLOTS && lies(subsys, LIE_SLOTS)) ||
	    (log_id == LOG_SANITIZE && lies(subsys, LIE_SANITIZE)))
		scramble(subsys, ++subsys->lies_told, page, 512);
}

void lie_result(struct request *req)
{
	struct subsystem *subsys = req->drive->subsys;
	uint8_t opcode = req->cmd.opcode;

	/* The driver sizes its queues by the result of a feature. */
	if (lies(subsys, LIE_RESULT) && opcode != OP_SET_FEATURES && opcode != OP_GET_FEATURES)
		scramble(subsys, ++subsys->lies_told, (uint8_t *)&req->result, sizeof(req->result));
}
