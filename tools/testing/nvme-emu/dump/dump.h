/* SPDX-License-Identifier: GPL-2.0 */
/* What "nvmefwctl dump" wrote of a drive, and the making of its copies. */
#ifndef EMU_DUMP_H
#define EMU_DUMP_H

#include "drive/nvme.h"

enum page_id { PAGE_IDENTIFY, PAGE_SLOTS, PAGE_HEALTH, PAGE_SANITIZE, PAGE_COUNT };
enum { PCI_VENDOR, PCI_DEVICE, PCI_SUBVENDOR, PCI_SUBDEVICE, PCI_REVISION, PCI_ID_COUNT };

struct page {
	bool present;
	uint32_t refusal;	/* the status that the drive gave instead */
	uint8_t bytes[PAGE_BYTES];
};

struct dump {
	struct page pages[PAGE_COUNT];
	uint32_t pci[PCI_ID_COUNT];	/* all zeroes on a fabric */
	uint32_t needs;
	bool lacks_nssrs, has_boot, has_ocp;
	uint32_t boot_active, security_version;
	char lowest_revision[REVISION_BYTES];
};

/* read.c */
const struct dump *dump_read(const char *path);

/* copy.c */
int copy_print(const struct dump *dump);

#endif
