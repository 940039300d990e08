/* SPDX-License-Identifier: GPL-2.0 */
/* All that a drive and the bus that it sits on know of each other. */
#ifndef EMU_BUS_H
#define EMU_BUS_H

#include "lib/util.h"

#define MAX_DRIVES	32
#define REGISTER_BYTES	(16 * KIB)

/* Weakest first: each kind activates whatever those before it do. */
enum reset {
	RESET_CONTROLLER,
	RESET_FLR,
	RESET_CONVENTIONAL,
	RESET_SUBSYSTEM,
	RESET_POWER,
};

struct pci_ids {
	uint16_t vendor, device, subvendor, subdevice;
	uint8_t revision;
};

struct drive;

/* The drive provides these. */
struct drive *drive_get(unsigned int index);
bool drive_plugged(const struct drive *drive);
bool drive_glitches(struct drive *drive, bool in_config);
struct pci_ids drive_pci_ids(const struct drive *drive);
void drive_bus_reset(struct drive *drive, enum reset kind);
uint32_t regs_read(struct drive *drive, uint32_t offset);
void regs_write(struct drive *drive, uint32_t offset, uint32_t value);

/* The bus provides these. */
void *bus_memory(uint64_t address, size_t len);
void bus_interrupt(unsigned int index);
void bus_link_down(unsigned int index);

#endif
