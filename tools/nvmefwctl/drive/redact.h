/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_REDACT_H
#define NVMEFWCTL_REDACT_H

#include "drive/drive.h"
#include "package/target.h"

void redact(const struct drive *d, const struct pci_ids *pci, uint8_t identify[IDENTIFY_BYTES]);

#endif
