// SPDX-License-Identifier: GPL-2.0
/* Drives and subsystems: how they come to be, join, reset and leave the bus. */
#include <stdio.h>

#include "drive/drive.h"

const char *const reset_names[] = {
	"controller", "flr", "conventional", "subsystem", "power", NULL
};

unsigned int drive_count;
static struct drive drives[MAX_DRIVES];
static struct traits factory_traits;

struct drive *drive_get(unsigned int index)
{
	return &drives[index];
}

bool drive_plugged(const struct drive *drive)
{
	return drive->plugged;
}

/*
 * Whether this read of a register, or of configuration space, gets all ones. A glitch
 * begins with a read, so that a guest which is short of processor time cannot miss it.
 */
bool drive_glitches(struct drive *drive, bool in_config)
{
	if (in_config && !drive->glitch_in_config)
		return false;
	if (drive->glitch_ms)
		drive->glitch_until_us = now_us() + drive->glitch_ms * 1000ULL;
	drive->glitch_ms = 0;
	return now_us() < drive->glitch_until_us;
}

struct pci_ids drive_pci_ids(const struct drive *drive)
{
	const struct traits *traits = &drive->subsys->traits;

	return (struct pci_ids){ traits->vendor, traits->device, traits->subvendor,
				 traits->subdevice, traits->pci_revision };
}

/* Walks the members of @subsys, from @prev = NULL until it returns NULL. */
struct drive *drive_next(const struct subsystem *subsys, const struct drive *prev)
{
	for (unsigned int i = prev ? prev->index + 1 : 0; i < drive_count; i++)
		if (subsys->members & BIT(i))
			return &drives[i];
	return NULL;
}

static struct subsystem *subsystem_create(unsigned int index)
{
	struct subsystem *subsys = must(calloc(1, sizeof(*subsys)));
	static unsigned int last_id;
	char serial[sizeof(subsys->traits.serial)];

	/* Never reused, or a host that still holds the old subsystem would rejoin it. */
	subsys->id = ++last_id;
	subsys->traits = factory_traits;
	snprintf(serial, sizeof(serial), "EMU%04u", index);
	parse_field(serial, subsys->traits.serial, sizeof(subsys->traits.serial));

	for (unsigned int i = 0; i < MAX_DOMAINS; i++) {
		struct domain *domain = &subsys->domains[i];

		domain->subsys = subsys;
		domain->active = 1;
		parse_field("1.0", domain->running, REVISION_BYTES);
		memcpy(domain->slots[1].revision, domain->running, REVISION_BYTES);
	}
	return subsys;
}

static void subsystem_destroy(struct subsystem *subsys)
{
	for (unsigned int i = 0; i < MAX_DOMAINS; i++) {
		struct domain *domain = &subsys->domains[i];

		for (unsigned int slot = 1; slot <= MAX_SLOTS; slot++)
			image_clear(&domain->slots[slot]);
		image_clear(&domain->boot[0]);
		image_clear(&domain->boot[1]);
		download_discard(&domain->download);
		timer_stop(&domain->death);
		timer_stop(&domain->pause);
		timer_stop(&domain->wake);
	}
	timer_stop(&subsys->sanitize.timer);
	timer_stop(&subsys->sanitize.lag);
	cmdlog_clear(&subsys->log);
	media_erase(subsys, 0);
	free(subsys);
}

/* Forgets all that a host has set up or sent. */
static void drive_stop(struct drive *drive)
{
	requests_drop(drive);
	regs_clear(drive);
	events_reset(drive);
	memset(drive->sq, 0, sizeof(drive->sq));
	memset(drive->cq, 0, sizeof(drive->cq));
	memset(drive->features, 0, sizeof(drive->features));
	drive->interrupt_due = false;
}

void drive_join(struct drive *drive, struct subsystem *subsys)
{
	struct subsystem *old = drive->subsys;

	if (old == subsys)
		return;
	drive_stop(drive);
	if (old) {
		old->members &= ~BIT(drive->index);
		if (!old->members)
			subsystem_destroy(old);
	}
	subsys->members |= BIT(drive->index);
	drive->subsys = subsys;
	drive->domain = &subsys->domains[0];
}

void drive_factory(struct drive *drive)
{
	drive_join(drive, subsystem_create(drive->index));
	faults_clear(drive);
	drive->events_raised = 0;
	drive->csts = 0;
	drive->used = false;
	drive->torn = 0;
	drive->may_tear = 0;
	drive->glitch_ms = 0;
	drive->glitch_until_us = 0;
}

void drives_create(unsigned int count, const struct traits *defaults)
{
	drive_count = count;
	factory_traits = *defaults;
	for (unsigned int i = 0; i < count; i++) {
		drives[i].index = i;
		drives[i].plugged = true;
		TAILQ_INIT(&drives[i].requests);
		TAILQ_INIT(&drives[i].faults);
		drive_factory(&drives[i]);
	}
}

void drive_reset(struct drive *drive, enum reset kind)
{
	struct subsystem *subsys = drive->subsys;
	struct drive *member = NULL;

	cmdlog_note(drive, ENTRY_RESET, reset_names[kind]);
	if (kind < RESET_SUBSYSTEM) {
		harm_domain(drive, drive->domain, "reset");
		drive_stop(drive);
		/* A path of a fabric is no hardware, and takes at most its own pieces with it. */
		if (!drive->fabric || (drive->domain->download.senders & BIT(drive->index) &&
				       !subsys->traits.keeps_download))
			download_discard(&drive->domain->download);
		activation_at_reset(drive->domain, kind);
		return;
	}
	for (unsigned int i = 0; i < MAX_DOMAINS; i++)
		harm_domain(drive, &subsys->domains[i], "reset");
	while ((member = drive_next(subsys, member)))
		drive_stop(member);
	for (unsigned int i = 0; i < MAX_DOMAINS; i++) {
		download_discard(&subsys->domains[i].download);
		activation_at_reset(&subsys->domains[i], kind);
	}
}

void drive_bus_reset(struct drive *drive, enum reset kind)
{
	/* The machine's first reset must not activate what a test has just staged. */
	if (!drive->used || !drive->plugged)
		return;
	if (kind == RESET_CONVENTIONAL && drive->subsys->traits.cold_boot)
		kind = RESET_POWER;
	drive_reset(drive, kind);
}

/* Another port keeps the subsystem powered. */
static bool has_other_port(const struct drive *drive)
{
	struct drive *member = NULL;

	while ((member = drive_next(drive->subsys, member)))
		if (member != drive && member->plugged)
			return true;
	return false;
}

static void drop_link(struct drive *drive)
{
	/* Or the reset that brings it back would count. */
	drive->domain->pause_torn |= !has_other_port(drive);
	drive_stop(drive);
	if (drive->fabric)
		fabric_link_down(drive->index);
	else
		bus_link_down(drive->index);
}

/* It leaves the bus by a fault of its own, for which no host is to blame. */
void drive_vanish(struct drive *drive)
{
	cmdlog_note(drive, ENTRY_NOTE, "unplug");
	drive->plugged = false;
	drop_link(drive);
}

/* The same, but it is back at once, with nothing that the host had set up. */
void drive_restart(struct drive *drive)
{
	cmdlog_note(drive, ENTRY_NOTE, "restart");
	drop_link(drive);
}

void drive_unplug(struct drive *drive)
{
	if (!drive->plugged)
		return;
	if (has_other_port(drive))
		harm_port(drive, drive, "unplug");
	else
		harm_domain(drive, drive->domain, "unplug");
	drive_vanish(drive);
}

void drive_plug(struct drive *drive)
{
	if (drive->plugged || drive->domain->dead)
		return;
	cmdlog_note(drive, ENTRY_NOTE, "plug");
	drive->plugged = true;
	drive_bus_reset(drive, has_other_port(drive) ? RESET_CONVENTIONAL : RESET_POWER);
}
