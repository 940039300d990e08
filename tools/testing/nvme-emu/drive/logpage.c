// SPDX-License-Identifier: GPL-2.0
/* The Get Log Page command. */
#include "drive/drive.h"

#define BOOT_HEADER_BYTES	16
#define EFFECT_SUPPORTED	0x1
#define EFFECT_CHANGES_DATA	0x2

static void health_log(const struct subsystem *subsys, uint8_t *page)
{
	page[0] = subsys->traits.warning;
	put_le(page + 1, 300, 2);			/* temperature in kelvin */
	page[3] = 100;					/* spare */
	page[5] = subsys->traits.used;
	put_le(page + 176, subsys->unsupported, 8);	/* error log entries */
}

static void spell_revision(const struct domain *domain, unsigned int slot, uint8_t *field)
{
	const struct traits *traits = &domain->subsys->traits;
	const struct image *image = &domain->slots[slot];
	bool late = traits->late_slot && slot == domain->active;
	size_t len = REVISION_BYTES;

	memcpy(field, late ? domain->running : image->revision, len);
	while (len && field[len - 1] == ' ')
		len--;
	if (image_present(image) && traits->slot_suffix[0] > ' ')
		memcpy(field + len, traits->slot_suffix, REVISION_BYTES - len);
}

static void slot_log(const struct domain *domain, uint8_t *page)
{
	const struct traits *traits = &domain->subsys->traits;
	uint32_t next = domain->next;

	if (traits->hide_next)
		next = 0;
	if (!next && traits->sticky_next)
		next = domain->active;
	page[0] = traits->afi == AUTO ? domain->active | next << 4 : traits->afi;
	for (unsigned int slot = 1; slot <= MAX_SLOTS; slot++)
		spell_revision(domain, slot, page + 8 * slot);
}

static void effects_log(const struct drive *drive, uint8_t *page)
{
	const struct traits *traits = &drive->subsys->traits;

	for (unsigned int opcode = 0; opcode < 256; opcode++) {
		uint32_t effects = EFFECT_SUPPORTED;

		if (opcode == OP_DOWNLOAD)
			effects |= traits->download_effects;
		if (opcode == OP_COMMIT)
			effects |= traits->commit_effects;
		if (admin_supported(drive, opcode))
			put_le(page + 4 * opcode, effects, 4);
	}
	page[1024 + 4 * IO_FLUSH] = EFFECT_SUPPORTED;
	page[1024 + 4 * IO_WRITE] = EFFECT_SUPPORTED | EFFECT_CHANGES_DATA;
	page[1024 + 4 * IO_READ] = EFFECT_SUPPORTED;
}

/* Returns the size of a log, or 0 if the drive has none such. */
static size_t log_size(const struct traits *traits, uint8_t id)
{
	switch (id) {
	case LOG_ERROR:
		return 64;
	case LOG_HEALTH:
	case LOG_SLOTS:
		return 512;
	case LOG_EFFECTS:
		return traits->effects ? PAGE_BYTES : 0;
	case LOG_BOOT:
		return traits->boot ? BOOT_HEADER_BYTES + BOOT_BYTES : 0;
	case LOG_SANITIZE:
		return traits->sanicap & SANICAP_METHODS ? 512 : 0;
	case LOG_EVENTS:
		return traits->event_log ? PAGE_BYTES : 0;
	case LOG_OCP_SMART:
		return traits->ocp ? 512 : 0;
	case LOG_OCP_HISTORY:
		return traits->ocp ? PAGE_BYTES : 0;
	}
	return 0;
}

static void fill(struct drive *drive, uint8_t id, uint8_t *page)
{
	switch (id) {
	case LOG_ERROR:
		put_le(page, drive->subsys->unsupported, 8);
		break;
	case LOG_HEALTH:
		health_log(drive->subsys, page);
		break;
	case LOG_SLOTS:
		slot_log(drive->domain, page);
		break;
	case LOG_EFFECTS:
		effects_log(drive, page);
		break;
	case LOG_BOOT:
		page[0] = LOG_BOOT;
		put_le(page + 4, boot_info(drive->domain), 4);
		break;
	case LOG_SANITIZE:
		sanitize_log(drive->subsys, page);
		break;
	case LOG_EVENTS:
		history_event_log(drive->subsys, page);
		break;
	case LOG_OCP_SMART:
		history_ocp_smart_log(&drive->subsys->traits, page);
		break;
	case LOG_OCP_HISTORY:
		history_ocp_log(drive->subsys, page);
		break;
	}
	lie_log(drive->subsys, id, page);
}

/* Copies what @part, which lies at @at in the log, has of the window that the host asked for. */
static void copy_window(uint8_t *window, size_t offset, size_t len,
			const uint8_t *part, size_t at, size_t size)
{
	size_t start = MAX(offset, at), end = MIN(offset + len, at + size);

	if (start < end)
		memcpy(window + start - offset, part + start - at, end - start);
}

uint16_t get_log_page(struct request *req)
{
	const struct command *cmd = &req->cmd;
	struct drive *drive = req->drive;
	const struct traits *traits = &drive->subsys->traits;
	uint64_t offset = (uint64_t)cmd->cdw13 << 32 | cmd->cdw12, len = log_length(cmd);
	uint8_t id = cmd->cdw10, page[PAGE_BYTES] = {}, *window;
	uint16_t status = dma_check(drive, len);

	if (!log_size(traits, id))
		return admin_unsupported(req, ST_INVALID_LOG);
	if (id >= LOG_OCP_SMART && cmd->cdw14 != (traits->ocp == OCP_LISTED ? OCP_UUID_INDEX : 0))
		return admin_unsupported(req, ST_INVALID_FIELD);
	if (log_rae(cmd) && traits->version < VERSION(1, 3))
		return admin_unsupported(req, ST_INVALID_FIELD);
	if (offset % 4 || offset > log_size(traits, id))
		return ST_INVALID_FIELD;
	if (!status && (id == LOG_SLOTS || id == LOG_EFFECTS))
		status = sanitize_restriction(drive->subsys);
	if (!status && id == LOG_EVENTS)
		status = history_context(drive->subsys, cmd->cdw10 >> 8 & 3);
	if (status)
		return status;

	if (id != LOG_HEALTH || !log_rae(cmd) || !traits->blank_health)
		fill(drive, id, page);
	window = must(calloc(1, len));
	copy_window(window, offset, len, page, 0, sizeof(page));
	if (id == LOG_BOOT) {
		const struct image *image = &drive->domain->boot[cmd->cdw10 >> 8 & 1];

		copy_window(window, offset, len, image->data, BOOT_HEADER_BYTES, image->size);
	}
	status = dma_to_host(req, window, len);
	free(window);

	if (!status && !log_rae(cmd))
		events_acknowledge(drive, id);
	return status;
}
