// SPDX-License-Identifier: GPL-2.0
/* The keys of set and get that are a drive's state and not its traits. */
#include "control/control.h"

enum key {
	KEY_SLOT1, KEY_SLOT7 = KEY_SLOT1 + MAX_SLOTS - 1,
	KEY_REVISION, KEY_RUNNING, KEY_ACTIVE, KEY_NEXT, KEY_BOOT_ACTIVE, KEY_SUBSYSTEM,
	KEY_DOMAIN, KEY_PENDING, KEY_PAUSED, KEY_DOWNLOADED, KEY_SANITIZE, KEY_UNSUPPORTED,
	KEY_UNREAD, KEY_PLUGGED, KEY_FAULTS, KEY_TORN, KEY_UNHEARD, KEY_LOADS, KEY_NQN,
	KEY_PENDING_NEEDS,
};

static const char *const keys[] = {
	"slot1", "slot2", "slot3", "slot4", "slot5", "slot6", "slot7",
	"revision", "running", "active", "next", "boot_active", "subsystem",
	"domain", "pending", "paused", "downloaded", "sanitize", "unsupported",
	"unread", "plugged", "faults", "torn", "unheard", "loads", "nqn",
	"pending_needs", NULL
};

static uint32_t key_of(const char *name)
{
	uint32_t key = UINT32_MAX;

	parse_choice(name, keys, &key);
	return key;
}

bool state_has(const char *key)
{
	return key_of(key) != UINT32_MAX;
}

static void compare_active_slot(struct domain *domain)
{
	domain->overwritten = memcmp(domain->slots[domain->active].revision, domain->running,
				     REVISION_BYTES);
}

static bool set_slot(struct domain *domain, unsigned int slot, const char *value)
{
	struct image image = {};

	if (!parse_field(value, image.revision, REVISION_BYTES))
		return false;
	image_clear(&domain->slots[slot]);
	domain->slots[slot] = image;
	if (slot == domain->active)
		compare_active_slot(domain);
	return true;
}

static bool set_active(struct domain *domain, const char *value)
{
	if (!parse_number(value, MAX_SLOTS, &domain->active))
		return false;
	if (image_present(&domain->slots[domain->active]))
		memcpy(domain->running, domain->slots[domain->active].revision, REVISION_BYTES);
	domain->overwritten = false;
	return true;
}

bool state_set(struct drive *drive, const char *name, const char *value)
{
	struct domain *domain = drive->domain;
	uint32_t key = key_of(name), number;

	switch (key) {
	case KEY_SLOT1 ... KEY_SLOT7:
		return set_slot(domain, key - KEY_SLOT1 + 1, value);
	case KEY_REVISION:
		return parse_field(value, domain->running, REVISION_BYTES) &&
		       (!domain->active || set_slot(domain, domain->active, value));
	case KEY_RUNNING:
		if (!parse_field(value, domain->running, REVISION_BYTES))
			return false;
		compare_active_slot(domain);
		return true;
	case KEY_ACTIVE:
		return set_active(domain, value);
	case KEY_NEXT:
		return parse_number(value, MAX_SLOTS, &domain->next);
	case KEY_BOOT_ACTIVE:
		return parse_number(value, 1, &domain->boot_active);
	case KEY_SUBSYSTEM:
		if (!parse_number(value, drive_count - 1, &number))
			return false;
		drive_join(drive, drive_get(number)->subsys);
		return true;
	case KEY_DOMAIN:
		if (!parse_number(value, MAX_DOMAINS - 1, &number))
			return false;
		drive->domain = &drive->subsys->domains[number];
		return true;
	}
	return false;
}

static void get_unread(const struct drive *drive, struct text *reply)
{
	uint32_t unread = drive->events_raised | drive->events_masked;
	const char *separator = "";

	for (unsigned int event = 0; event < EVENT_COUNT; event++) {
		if (unread & BIT(event)) {
			text_add(reply, "%s%s", separator, event_names[event]);
			separator = ",";
		}
	}
}

static size_t count_faults(const struct drive *drive)
{
	size_t count = 0;

	for (struct fault *f = TAILQ_FIRST(&drive->faults); f; f = TAILQ_NEXT(f, link))
		count++;
	return count;
}

static size_t count_unheard(const struct drive *drive)
{
	size_t count = 0;

	for (struct request *r = TAILQ_FIRST(&drive->requests); r; r = TAILQ_NEXT(r, link))
		count += r->wait == WAIT_DEAF;
	return count;
}

void state_get(struct drive *drive, const char *name, struct text *reply)
{
	const struct domain *domain = drive->domain;
	const struct subsystem *subsys = drive->subsys;
	const size_t numbers[] = {
		[KEY_ACTIVE]		= domain->active,
		[KEY_NEXT]		= domain->next,
		[KEY_BOOT_ACTIVE]	= domain->boot_active,
		[KEY_SUBSYSTEM]		= drive_next(subsys, NULL)->index,
		[KEY_DOMAIN]		= domain - subsys->domains,
		[KEY_PENDING]		= activation_pending(domain),
		[KEY_PAUSED]		= domain->paused,
		[KEY_DOWNLOADED]	= domain->download.received_bytes,
		[KEY_UNSUPPORTED]	= subsys->unsupported,
		[KEY_PLUGGED]		= drive->plugged,
		[KEY_FAULTS]		= count_faults(drive),
		[KEY_TORN]		= drive->torn,
		[KEY_UNHEARD]		= count_unheard(drive),
		[KEY_LOADS]		= domain->loads,
	};
	uint32_t key = key_of(name);
	char nqn[NQN_BYTES];

	switch (key) {
	case KEY_SLOT1 ... KEY_SLOT7:
		text_add_field(reply, domain->slots[key - KEY_SLOT1 + 1].revision, REVISION_BYTES);
		break;
	case KEY_REVISION:
	case KEY_RUNNING:
		text_add_field(reply, domain->running, REVISION_BYTES);
		break;
	case KEY_SANITIZE:
		text_add(reply, "%s", subsys->sanitize.lag.due_us ? "accepted" :
				      sanitize_names[subsys->sanitize.state]);
		break;
	case KEY_PENDING_NEEDS:
		text_add(reply, "%s", needs_names[slot_needs(domain, activation_pending(domain))]);
		break;
	case KEY_NQN:
		drive_nqn(drive, nqn);
		text_add(reply, "%s", nqn);
		break;
	case KEY_UNREAD:
		get_unread(drive, reply);
		break;
	default:
		text_add(reply, "%zu", numbers[key]);
	}
}
