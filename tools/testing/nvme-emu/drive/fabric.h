/* SPDX-License-Identifier: GPL-2.0 */
/* All that a drive and a fabric that it sits on know of each other, besides the registers. */
#ifndef EMU_FABRIC_H
#define EMU_FABRIC_H

#include "drive/bus.h"
#include "drive/nvme.h"

#define MAX_QUEUES	5	/* with the admin queue */
#define NQN_BYTES	256
#define INLINE_BYTES	(8 * KIB)	/* of data in a command capsule */

/* The data of a command. There is no DMA, so it travels with the command and the answer. */
struct payload {
	uint8_t *data;
	size_t room;		/* as the host says */
	size_t returned;	/* what the drive has put there for the host */
};

/* The drive provides these. It frees the payload's data. */
void drive_use_fabric(struct drive *drive);
void drive_nqn(const struct drive *drive, char *nqn);
void drive_receive(struct drive *drive, uint16_t qid, const struct command *cmd,
		   struct payload payload);
void drive_disconnect(struct drive *drive, uint16_t qid);

/* The fabric provides these. */
void fabric_complete(unsigned int index, uint16_t qid, uint16_t id, uint16_t status,
		     uint64_t result, const struct payload *payload);
void fabric_link_down(unsigned int index);

#endif
