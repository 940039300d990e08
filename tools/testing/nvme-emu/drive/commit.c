// SPDX-License-Identifier: GPL-2.0
/* Firmware Commit: storing an image in a slot or a boot partition, and selecting one. */
#include "drive/drive.h"

#define MUD_ADMIN_QUEUE 0x1

uint32_t boot_info(const struct domain *domain)
{
	if (!domain->subsys->traits.boot)
		return 0;
	return domain->boot_active << 31 | BOOT_BYTES / (128 * KIB);
}

static unsigned int first_writable(const struct traits *traits)
{
	return traits->read_only ? 2 : 1;
}

static unsigned int last_slot(const struct traits *traits)
{
	return MAX(traits->slots, 1);
}

/* An empty slot if there is one, and the running one only if there is no other. */
static unsigned int choose_slot(const struct domain *domain)
{
	const struct traits *traits = &domain->subsys->traits;
	unsigned int choice = 0;

	for (unsigned int slot = first_writable(traits); slot <= last_slot(traits); slot++) {
		if (slot != domain->active && !image_present(&domain->slots[slot]))
			return slot;
		if (!choice || choice == domain->active)
			choice = slot;
	}
	return choice;
}

/* A vendor's image cannot be judged, so it can only be taken on trust. */
static bool recognize(const struct domain *domain, struct image *image)
{
	if (image_parse(image, domain->download.data, domain->download.size))
		return true;
	*image = (struct image){};
	memcpy(image->revision, domain->subsys->traits.any_image, REVISION_BYTES);
	return image_present(image);
}

/* Judges the downloaded data. What is refused is discarded. */
static uint16_t verify(struct domain *domain, struct image *image)
{
	struct download *download = &domain->download;
	uint16_t status = ST_SUCCESS;

	if (!download_whole(download) || !recognize(domain, image) ||
	    image_outcome(domain, image) == OUTCOME_INVALID)
		status = ST_INVALID_IMAGE;
	else if (image_outcome(domain, image) == OUTCOME_PROHIBITED)
		status = ST_PROHIBITED;
	if (status)
		download_discard(download);
	return status;
}

static void store(struct download *download, const struct image *image, struct image *place)
{
	image_clear(place);
	*place = *image;
	place->data = download->data;
	place->size = download->size;
	download->data = NULL;
	download_discard(download);
}

static uint16_t commit_boot(struct domain *domain, const struct command *cmd)
{
	struct download *download = &domain->download;
	struct image image;
	uint16_t status;

	if (commit_action(cmd) == COMMIT_BOOT_SELECT) {
		domain->boot_active = commit_bpid(cmd);
		return ST_SUCCESS;
	}
	if (domain->subsys->traits.boot_locked)
		return ST_BOOT_LOCKED;
	if (download->out_of_order || download->size > BOOT_BYTES)
		download_discard(download);
	status = verify(domain, &image);
	if (!status)
		store(download, &image, &domain->boot[commit_bpid(cmd)]);
	return status;
}

static uint16_t select_slot(struct domain *domain, unsigned int slot, bool now)
{
	enum outcome outcome = image_outcome(domain, &domain->slots[slot]);
	enum needs needs = slot_needs(domain, slot);
	uint16_t status = activation_status(domain, slot);

	if (!image_present(&domain->slots[slot]))
		return ST_INVALID_IMAGE;
	if (slot == domain->active && !domain->overwritten) {
		domain->next = now ? 0 : slot;
		return ST_SUCCESS;
	}
	if (outcome == OUTCOME_INVALID)
		return ST_INVALID_IMAGE;
	if (outcome == OUTCOME_PROHIBITED)
		return ST_PROHIBITED;
	if (outcome == OUTCOME_IGNORE)
		return ST_SUCCESS;
	if (now && needs == NEEDS_TIME)
		return ST_NEEDS_TIME;

	domain->next = slot;
	if (status != ST_NEEDS_CONTROLLER)
		return status;
	if (!now || needs == NEEDS_POWER)
		return ST_SUCCESS;
	if (needs == NEEDS_CONTROLLER || !domain->subsys->traits.no_reset)
		return ST_NEEDS_CONTROLLER;
	activation_start(domain);
	return ST_SUCCESS;
}

static uint16_t commit_image(struct domain *domain, unsigned int slot, unsigned int action)
{
	const struct traits *traits = &domain->subsys->traits;
	struct image image;
	uint16_t status;

	if (slot < first_writable(traits))
		return ST_INVALID_SLOT;
	if (action == COMMIT_STORE && slot == domain->active && traits->protect_active &&
	    last_slot(traits) > first_writable(traits))
		return ST_SEQUENCE_ERROR;
	status = verify(domain, &image);
	if (status)
		return status;
	if (image_outcome(domain, &image) == OUTCOME_IGNORE) {
		download_discard(&domain->download);
		return ST_SUCCESS;
	}

	store(&domain->download, &image, &domain->slots[slot]);
	domain->overwritten |= slot == domain->active;
	if (image_outcome(domain, &image) == OUTCOME_BRICK)
		activation_kill(domain);
	if (action == COMMIT_STORE)
		return ST_SUCCESS;
	return select_slot(domain, slot, action == COMMIT_NOW);
}

static uint32_t multiple_updates(const struct traits *traits, const struct download *download)
{
	bool overlapped = download->restarted || download->senders & (download->senders - 1);

	return traits->mud_value | (traits->mud && overlapped ? MUD_ADMIN_QUEUE : 0);
}

static uint16_t carry_out(struct request *req)
{
	unsigned int action = commit_action(&req->cmd), slot = commit_slot(&req->cmd);
	struct domain *domain = req->drive->domain;
	const struct traits *traits = &domain->subsys->traits;
	uint16_t status = sanitize_restriction(domain->subsys);

	if (status)
		return status;
	req->result = multiple_updates(traits, &domain->download);
	domain->download.committed = true;

	if (traits->refused_actions & BIT(action))
		return ST_INVALID_FIELD;
	if (action >= COMMIT_BOOT_STORE && traits->boot)
		return commit_boot(domain, &req->cmd);
	if (action > COMMIT_NOW)
		return admin_unsupported(req, ST_INVALID_FIELD);
	if (slot > last_slot(traits))
		return ST_INVALID_SLOT;
	if (action == COMMIT_SELECT || (action == COMMIT_NOW && !domain->download.size))
		return select_slot(domain, slot ?: domain->next ?: domain->active,
				   action == COMMIT_NOW);
	return commit_image(domain, slot ?: choose_slot(domain), action);
}

uint16_t commit(struct request *req)
{
	struct domain *domain = req->drive->domain;
	char old[REVISION_BYTES];
	uint16_t status;

	memcpy(old, domain->running, REVISION_BYTES);
	domain->subsys->history.action = commit_action(&req->cmd);
	status = carry_out(req);
	history_commit(domain, &req->cmd, old, status);
	return status;
}
