// SPDX-License-Identifier: GPL-2.0
/*
 * The values in fw/, and their words.
 */
#include "../fw.h"

#define COMMIT_TIMEOUT_MS	300000
/* MTFA leaves out the time to write the image. */
#define COMMIT_MARGIN_MS	60000

static const char *const phase_words[] = {
	[NVME_FW_IDLE]		= "idle",
	[NVME_FW_DOWNLOADING]	= "downloading",
	[NVME_FW_COMMITTING]	= "committing",
};

static const char *const sanitize_words[NVME_FW_NR_SAN] = {
	[NVME_FW_SAN_IDLE]	= "idle",
	[NVME_FW_SAN_RUNNING]	= "in-progress",
	[NVME_FW_SAN_FAILED]	= "failed",
};

static const char *const mud_words[] = { "none", "admin-queue", "management-endpoint", "both" };

/**
 * nvme_fw_commit_timeout_ms() - how long a commit through a controller may take
 * @fc: the controller
 *
 * Context: the subsystem's lock is held.
 * Return: the setting, or its default
 */
u32 nvme_fw_commit_timeout_ms(const struct nvme_fw_ctrl *fc)
{
	return fc->settings.commit_timeout_ms ?:
	       max_t(u32, COMMIT_TIMEOUT_MS, fc->id.max_activation_ms + COMMIT_MARGIN_MS);
}

/**
 * nvme_fw_view_get() - copy a controller's values; never asks the drive
 * @fc: the controller
 * @view: the copy
 *
 * Return: false if it has not been identified, which is so only before fw/ exists
 */
bool nvme_fw_view_get(struct nvme_fw_ctrl *fc, struct nvme_fw_view *view)
{
	struct nvme_fw_settings *settings = &view->settings;
	struct nvme_fw_subsys *subsys = fc->subsys;
	struct nvme_fw_domain *domain;

	spin_lock_irq(&subsys->lock);
	domain = fc->domain;
	if (domain) {
		*view = (struct nvme_fw_view) {
			.id = fc->id,
			.slots = domain->act.slots,
			.has_slots = domain->act.known,
			.pending = domain->act.pending,
			.sanitize = subsys->interlock.sanitize,
			.sanitize_progress = subsys->sanitize_progress,
			.boot_active = fc->boot_active,
			.domain = domain->id,
			.ports = domain->users,
			.settings = fc->settings,
			.progress = fc->progress,
		};
		settings->chunk_size = nvme_fw_chunk_size(fc->id.granularity, fc->max_transfer,
							  settings->chunk_size);
		settings->commit_timeout_ms = nvme_fw_commit_timeout_ms(fc);
	}
	spin_unlock_irq(&subsys->lock);
	return domain;
}

static const char *number(char *buf, size_t value)
{
	snprintf(buf, NVME_FW_VALUE_SIZE, "%zu", value);
	return buf;
}

/**
 * nvme_fw_view_text() - format a field
 * @view: the values
 * @field: a slot number or an &enum nvme_fw_field
 * @buf: NVME_FW_VALUE_SIZE bytes, which may be used
 *
 * Return: the text, or NULL if the drive has never given the value
 */
const char *nvme_fw_view_text(const struct nvme_fw_view *view, unsigned int field, char *buf)
{
	switch (field) {
	case 1 ... NVME_FW_MAX_SLOTS:
		return view->has_slots ? nvme_fw_rev_text(buf, &view->slots.slot[field]) : NULL;
	case NVME_FW_F_SLOT_COUNT:
		return number(buf, view->id.slot_count);
	case NVME_FW_F_SLOT1_READ_ONLY:
		return number(buf, view->id.slot1_read_only);
	case NVME_FW_F_ACTIVE_SLOT:
		return view->has_slots ? number(buf, view->slots.active) : NULL;
	case NVME_FW_F_NEXT_ACTIVE_SLOT:
		return view->has_slots ? number(buf, view->slots.next) : NULL;
	case NVME_FW_F_RUNNING_REVISION:
		return nvme_fw_rev_text(buf, &view->id.running);
	case NVME_FW_F_PENDING_RESET:
		if (!view->has_slots && !view->pending)
			return NULL;
		return nvme_fw_pending_words[view->pending];
	case NVME_FW_F_NO_RESET:
		return number(buf, view->id.no_reset);
	case NVME_FW_F_MAX_ACTIVATION_MS:
		return number(buf, view->id.max_activation_ms);
	case NVME_FW_F_GRANULARITY:
		return number(buf, view->id.granularity);
	case NVME_FW_F_SANITIZE_STATE:
		return view->id.sanitize ? sanitize_words[view->sanitize] : "unsupported";
	case NVME_FW_F_SANITIZE_PROGRESS:
		if (view->sanitize == NVME_FW_SAN_RUNNING)
			return number(buf, view->sanitize_progress);
		return view->sanitize == NVME_FW_SAN_UNREAD ? NULL : "100";
	case NVME_FW_F_BOOT_ACTIVE:
		return view->boot_active < 0 ? NULL : number(buf, view->boot_active);
	case NVME_FW_F_CHUNK_SIZE:
		return number(buf, view->settings.chunk_size);
	case NVME_FW_F_COMMIT_TIMEOUT_MS:
		return number(buf, view->settings.commit_timeout_ms);
	case NVME_FW_F_PAD_IMAGE:
		return number(buf, view->settings.pad_image);
	case NVME_FW_F_DOMAIN:
		return number(buf, view->domain);
	case NVME_FW_F_PORTS:
		return number(buf, view->ports);
	case NVME_FW_F_STATUS:
		return phase_words[view->progress.phase];
	case NVME_FW_F_REMAINING_SIZE:
		return number(buf, view->progress.remaining);
	case NVME_FW_F_RESULT:
		return nvme_fw_outcomes[view->progress.result].word;
	case NVME_FW_F_LAST_STATUS:
		snprintf(buf, NVME_FW_VALUE_SIZE, "0x%03x", view->progress.status);
		return buf;
	case NVME_FW_F_MULTIPLE_UPDATE:
		return mud_words[view->progress.mud];
	default:
		return NULL;
	}
}

/**
 * nvme_fw_view_changed() - whether poll() should wake on a field
 * @old: the values that it last woke for
 * @view: the values now
 * @field: as for nvme_fw_view_text()
 *
 * Return: true if so
 */
bool nvme_fw_view_changed(const struct nvme_fw_view *old, const struct nvme_fw_view *view,
			  unsigned int field)
{
	char old_buf[NVME_FW_VALUE_SIZE], new_buf[NVME_FW_VALUE_SIZE];
	const char *was = nvme_fw_view_text(old, field, old_buf);
	const char *is = nvme_fw_view_text(view, field, new_buf);

	/* A whole request may have come and gone, and ended like the one before. */
	if ((field == NVME_FW_F_STATUS || field == NVME_FW_F_RESULT) &&
	    old->progress.requests != view->progress.requests)
		return true;
	return was && is ? strcmp(was, is) : was != is;
}
