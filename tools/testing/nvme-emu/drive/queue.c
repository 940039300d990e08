// SPDX-License-Identifier: GPL-2.0
/* Submission and completion queues. All share one interrupt. */
#include "drive/drive.h"

#define CQE_BYTES 16

void queue_start_admin(struct drive *drive)
{
	drive->sq[0] = (struct queue){
		.base = get_le(drive->asq, 8),
		.size = (drive->aqa & 0xfff) + 1,
	};
	drive->cq[0] = (struct queue){
		.base = get_le(drive->acq, 8),
		.size = (drive->aqa >> 16 & 0xfff) + 1,
		.phase = true,
		.interrupts = true,
	};
}

/* One interrupt serves a whole batch of commands. */
static void interrupt_if_due(struct drive *drive)
{
	if (drive->interrupt_due && !drive->fetching) {
		drive->interrupt_due = false;
		bus_interrupt(drive->index);
	}
}

void queue_complete(struct drive *drive, uint16_t qid, uint16_t id, uint16_t status,
		    uint32_t result)
{
	struct queue *sq = &drive->sq[qid];
	struct queue *cq = &drive->cq[sq->cqid];
	uint32_t *cqe = bus_memory(cq->base + cq->tail * CQE_BYTES, CQE_BYTES);

	cq->owed--;
	if (!cqe || cq->base % PAGE_BYTES)
		return;
	cqe[0] = result;
	cqe[1] = 0;
	cqe[2] = sq->head | qid << 16;
	/* The guest runs meanwhile, and trusts the rest once it sees the phase. */
	__atomic_store_n(&cqe[3], id | cq->phase << 16 | (uint32_t)status << 17, __ATOMIC_RELEASE);

	cq->tail = (cq->tail + 1) % cq->size;
	if (!cq->tail)
		cq->phase = !cq->phase;
	drive->interrupt_due |= cq->interrupts;
	interrupt_if_due(drive);
}

/* A command is fetched only if its completion will fit, however late it comes. */
static bool has_room(const struct queue *cq)
{
	return (cq->tail + cq->size - cq->head) % cq->size + cq->owed + 1 < cq->size;
}

static void fetch(struct drive *drive, uint16_t qid)
{
	struct queue *sq = &drive->sq[qid];
	struct queue *cq = &drive->cq[sq->cqid];

	/* A command that takes the drive off the bus empties the queue. */
	while (sq->head != sq->tail && has_room(cq)) {
		struct command cmd;
		const void *sqe = bus_memory(sq->base + sq->head * sizeof(cmd), sizeof(cmd));

		if (!sqe)
			return;
		memcpy(&cmd, sqe, sizeof(cmd));
		sq->head = (sq->head + 1) % sq->size;
		cq->owed++;
		request_submit(drive, qid, &cmd, (struct payload){});
	}
}

void queue_doorbell(struct drive *drive, unsigned int doorbell, uint32_t value)
{
	unsigned int qid = doorbell / 2;

	if (qid >= MAX_QUEUES)
		return;
	if (doorbell % 2 && value < drive->cq[qid].size)
		drive->cq[qid].head = value;
	if (!(doorbell % 2) && value < drive->sq[qid].size)
		drive->sq[qid].tail = value;

	drive->fetching = true;
	for (qid = 0; qid < MAX_QUEUES; qid++)
		fetch(drive, qid);
	drive->fetching = false;
	interrupt_if_due(drive);
}

uint16_t queue_create(struct request *req)
{
	const struct command *cmd = &req->cmd;
	struct drive *drive = req->drive;
	struct queue *queues = cmd->opcode == OP_CREATE_SQ ? drive->sq : drive->cq;
	struct queue queue = { .base = cmd->prp1, .size = (cmd->cdw10 >> 16) + 1 };
	uint16_t qid = cmd->cdw10;

	if (qid >= MAX_QUEUES || queues[qid].size)
		return ST_INVALID_QID;
	if (queue.size < 2 || queue.size > MAX_QUEUE_SIZE)
		return ST_INVALID_QUEUE_SIZE;
	if (!(cmd->cdw11 & 1) || queue.base % PAGE_BYTES)
		return ST_INVALID_FIELD;
	if (cmd->opcode == OP_CREATE_SQ) {
		queue.cqid = cmd->cdw11 >> 16;
		if (!queue.cqid || queue.cqid >= MAX_QUEUES || !drive->cq[queue.cqid].size)
			return ST_INVALID_CQ;
	} else {
		queue.phase = true;
		queue.interrupts = cmd->cdw11 & 2;
	}
	queues[qid] = queue;
	return ST_SUCCESS;
}

uint16_t queue_delete(struct request *req)
{
	struct drive *drive = req->drive;
	struct queue *queues = req->cmd.opcode == OP_DELETE_SQ ? drive->sq : drive->cq;
	uint16_t qid = req->cmd.cdw10;

	if (!qid || qid >= MAX_QUEUES || !queues[qid].size)
		return ST_INVALID_QID;
	if (req->cmd.opcode == OP_DELETE_CQ)
		for (unsigned int i = 1; i < MAX_QUEUES; i++)
			if (drive->sq[i].cqid == qid)
				return ST_QUEUE_IN_USE;
	if (req->cmd.opcode == OP_DELETE_SQ)
		requests_drop_queue(drive, qid);
	queues[qid] = (struct queue){};
	return ST_SUCCESS;
}
