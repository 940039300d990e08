/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_TARGET_H
#define NVMEFWCTL_TARGET_H

#include <stdint.h>

#include "lib/list.h"

#define IDENTIFY_BYTES 4096

/* Offsets in Identify Controller */
enum { ID_VID = 0, ID_SN = 4, ID_MN = 24, ID_FR = 64, ID_FGUID = 112 };

/* All zeroes for a drive that is not on the PCI bus. */
struct pci_ids {
	unsigned int vendor, device, subsystem_vendor, subsystem_device, revision;
};

/**
 * struct target - a drive, as a cabinet speaks of it
 * @model: its model number
 * @guids: those that fwupd gives it
 * @sources: for each of them, the text that it is the hash of, or where it was read
 * @old_guids: those that only earlier versions of fwupd gave it
 * @old_sources: likewise
 * @vendors: its vendor ids, between bars
 * @revision: its running revision, as the drive spells it
 * @version: its running revision, as requirements spell it
 * @computer: the hardware ids of this host; none if they cannot be read
 * @shortened: its vendor's cabinets are known to leave out the letters that a revision starts with
 */
struct target {
	char *model;
	struct strings guids, sources, old_guids, old_sources;
	char *vendors, *revision, *version;
	struct strings computer;
	bool shortened;
};

void target_init(struct target *t, const uint8_t identify[IDENTIFY_BYTES],
		 const struct pci_ids *pci, const char *running);
bool target_has_guid(const struct target *t, const char *guid);
void target_free(struct target *t);

#endif
