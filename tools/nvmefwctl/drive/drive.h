/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_DRIVE_H
#define NVMEFWCTL_DRIVE_H

#include <sys/types.h>

#define MAX_SLOTS	7
#define REVISION_BYTES	8
/* Each byte may take the form \xNN, and sysfs adds a newline. */
#define REVISION_SIZE	(4 * REVISION_BYTES + 2)
/* What a Samsung drive reports as its revision when its firmware has failed */
#define FAILED_REVISION	"ERRORMOD"
#define WORD_SIZE	32
/* Slots count from 1. */
#define SLOT_ENTRIES	(MAX_SLOTS + 1)

/**
 * struct drive - a controller, as sysfs showed it at the last drive_read()
 * @name: nvmeN
 * @dir: its directory; or -1 if descriptors are short, so that it is opened for each use
 * @inode: of that. Should the name pass to another drive, all files are gone for this one.
 * @model: model number, escaped
 * @serial: serial number, escaped
 * @nqn: name of the subsystem, escaped; read only by drive_read_identity()
 * @domain: the part of the subsystem that owns the slots; likewise
 * @pci: its PCI address, or empty; likewise
 * @sharers: names of the controllers with these slots, between blanks
 * @state: the nvme core's word, such as "live"
 * @managed: fw/ exists; the fields below are valid only if so, but for @running
 * @updatable: the drive takes firmware commands
 * @slots_known: @slot, @active and @next could be read
 * @slot1_read_only: slot 1 takes no image
 * @can_activate_now: the drive can activate without a reset
 * @slot_count: 1 to %MAX_SLOTS
 * @active: the slot that was activated last, or 0
 * @next: the slot that runs after the next reset, or 0 if the module does not know
 * @warning: its Critical Warning; negative if that is not known
 * @slot: revisions by slot number; empty for an empty slot
 * @running: the running revision
 * @pending: fw/pending_reset
 * @sanitize: fw/sanitize_state
 */
struct drive {
	char name[WORD_SIZE];
	int dir;
	ino_t inode;
	char *model, *serial, *nqn;
	int domain;
	char pci[WORD_SIZE];
	char *sharers;
	char state[WORD_SIZE];
	bool managed, updatable, slots_known, slot1_read_only, can_activate_now;
	int slot_count, active, next, warning;
	char slot[SLOT_ENTRIES][REVISION_SIZE];
	char running[REVISION_SIZE];
	char pending[WORD_SIZE];
	char sanitize[WORD_SIZE];
};

int drive_open(struct drive *d, const char *name);
void drive_close(struct drive *d);
void drive_read(struct drive *d);
void drive_read_slots(struct drive *d);
void drive_read_warning(struct drive *d);
void drive_read_identity(struct drive *d);
int drive_open_file(const struct drive *d, const char *path, int flags);
bool drive_has_file(const struct drive *d, const char *path);
int drive_attr(const struct drive *d, const char *attr, char *buf, size_t size);
long drive_number(const struct drive *d, const char *attr);
int drive_write(const struct drive *d, const char *attr, const char *value);

bool drive_is_live(const struct drive *d);
bool drive_is_dead(const struct drive *d);
bool drive_is_sanitizing(const struct drive *d);
bool drive_has_failed(const struct drive *d);
bool drive_is_pending(const struct drive *d);
const char *drive_ports(const struct drive *d);
char *drive_port_list(const struct drive *d);
bool drive_shares_slots(const struct drive *a, const struct drive *b);
bool drive_slot_holds(const struct drive *d, int slot, const char *revision);
int drive_slot_of(const struct drive *d, const char *revision);
int drive_next_slot(const struct drive *d);
const char *drive_next_revision(const struct drive *d);

#endif
