/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_IDENTIFY_H
#define NVMEFWCTL_IDENTIFY_H

#include "drive/disk.h"

#define MAX_NAMESPACES 1024

/**
 * struct log_page - which part of which log to get
 * @id: the log
 * @lsp: its log specific field
 * @uuid: an index in the UUID list, or 0
 * @offset: in bytes, a multiple of 4
 * @rae: leave the log's asynchronous event for whoever waits for it
 */
struct log_page {
	uint8_t id, lsp, uuid;
	uint32_t offset;
	bool rae;
};

struct pci_ids;

uint64_t little_endian(const uint8_t *bytes, size_t size);
int get_log_status(const struct drive *d, const struct log_page *log, void *data, size_t size);
int get_log(const struct drive *d, const struct log_page *log, void *data, size_t size);
int identify_pci(const struct drive *d, struct pci_ids *pci);
int identify_uuids(const struct drive *d, void *page);
int identify_controller(const struct drive *d, void *page);
int identify_active(const struct drive *d, uint32_t nsids[MAX_NAMESPACES]);
int identify_namespace(const struct drive *d, uint32_t nsid, struct shape *shape);

#endif
