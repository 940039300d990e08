/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_WATCH_H
#define NVMEFWCTL_WATCH_H

#include "drive/disk.h"
#include "drive/find.h"
#include "drive/request.h"

/**
 * struct watch - a drive as it was before an activation
 * @ports: its controllers
 * @namespaces: those of the ports that were live
 * @count: their number
 */
struct watch {
	struct drive_list ports;
	struct watched *namespaces;
	size_t count;
};

void watch_begin(struct watch *w, const struct drive *d);
void watch_end(struct watch *w, struct drive *d, struct outcome *o);

/* For a reset that comes between two runs */
void watch_settle(const struct drive *port);
bool watch_ask_like(const struct drive *port, uint32_t nsid, const struct shape *was,
		    struct shape *is);
const char *watch_harm(const struct shape *was, const struct shape *is);

#endif
