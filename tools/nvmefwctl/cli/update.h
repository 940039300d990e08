/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_UPDATE_H
#define NVMEFWCTL_UPDATE_H

#include "cli/commands.h"
#include "drive/request.h"

/**
 * struct order - one request by hand
 * @drive: the drive, or NULL if none was found
 * @image: what to write; NULL for an activation, or if it was refused
 * @slot: the slot to use, or 0 if there is none
 * @now: activate it without a reset
 * @ended: there is an @outcome
 * @changed: it has changed the drive, may have, or would
 * @outcome: how it ended
 */
struct order {
	struct drive *drive;
	const struct image *image;
	int slot;
	bool now, ended, changed;
	struct outcome outcome;
};

void update_json_begin(const struct options *o);
void update_json_print(const struct order *order, const struct options *o);

#endif
