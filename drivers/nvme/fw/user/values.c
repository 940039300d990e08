// SPDX-License-Identifier: GPL-2.0
/*
 * The values in fw/, and their words.
 */
#include "values.h"

static const char *const phase_words[] = {
	[NVME_FW_IDLE]		= "idle",
	[NVME_FW_QUEUED]	= "queued",
	[NVME_FW_DOWNLOADING]	= "downloading",
	[NVME_FW_COMMITTING]	= "committing",
};

static const char *const sanitize_words[NVME_FW_NR_SAN] = {
	[NVME_FW_SAN_IDLE]	= "idle",
	[NVME_FW_SAN_RUNNING]	= "in-progress",
	[NVME_FW_SAN_FAILED]	= "failed",
};

static const char *const mud_words[] = { "none", "admin-queue", "management-endpoint", "both" };

static const char *number(char *buf, size_t value)
{
	snprintf(buf, NVME_FW_VALUE_SIZE, "%zu", value);
	return buf;
}

/**
 * nvme_fw_value_text() - format a field
 * @view: the values
 * @field: a slot number or an &enum nvme_fw_field
 * @buf: NVME_FW_VALUE_SIZE bytes, which may be used
 *
 * Return: the text, or NULL if the drive has never given the value
 */
const char *nvme_fw_value_text(const struct nvme_fw_view *view, unsigned int field, char *buf)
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
	case NVME_FW_F_SLOT_AFTER_RESET:
		if (!view->has_slots)
			return NULL;
		return view->slot_after_reset ? number(buf, view->slot_after_reset) : "unknown";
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
	case NVME_FW_F_NSSRS:
		return view->nssrs < 0 ? NULL : number(buf, view->nssrs);
	case NVME_FW_F_CRITICAL_WARNING:
		if (view->critical_warning < 0)
			return NULL;
		snprintf(buf, NVME_FW_VALUE_SIZE, "0x%02x", view->critical_warning);
		return buf;
	case NVME_FW_F_CHUNK_SIZE:
		return number(buf, view->setting[NVME_FW_CHUNK_SIZE]);
	case NVME_FW_F_COMMIT_TIMEOUT_MS:
		return number(buf, view->setting[NVME_FW_COMMIT_TIMEOUT_MS]);
	case NVME_FW_F_PAD_IMAGE:
		return number(buf, view->setting[NVME_FW_PAD_IMAGE]);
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
 * nvme_fw_value_changed() - whether poll() should wake on a field
 * @old: the values that it last woke for
 * @view: the values now
 * @field: as for nvme_fw_value_text()
 *
 * Return: true if so
 */
bool nvme_fw_value_changed(const struct nvme_fw_view *old, const struct nvme_fw_view *view,
			   unsigned int field)
{
	char old_buf[NVME_FW_VALUE_SIZE], new_buf[NVME_FW_VALUE_SIZE];
	const char *was = nvme_fw_value_text(old, field, old_buf);
	const char *is = nvme_fw_value_text(view, field, new_buf);

	/* A whole request may have come and gone, and ended like the one before. */
	if ((field == NVME_FW_F_STATUS || field == NVME_FW_F_RESULT) &&
	    old->progress.requests != view->progress.requests)
		return true;
	return was && is ? strcmp(was, is) : was != is;
}
