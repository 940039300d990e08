// SPDX-License-Identifier: GPL-2.0
/*
 * The life of an admin command, and each place where it can wait:
 *
 *   submit -> fault -> deaf -> pause -> flash -> execute -> fault -> activation -> complete
 *
 * An I/O command waits only for a deaf drive.
 */
#include "drive/drive.h"

static void run(struct request *req);

/* Whether this is a commit that the drive is at work on. */
bool request_flashes(const struct request *req)
{
	return !req->qid && req->cmd.opcode == OP_COMMIT &&
	       (req->wait == WAIT_FLASH || req->wait == WAIT_FAULT);
}

static bool is_deaf(const struct domain *domain)
{
	struct drive *member = NULL;

	if (!domain->subsys->traits.deaf)
		return false;
	while ((member = drive_next(domain->subsys, member))) {
		struct request *req = TAILQ_FIRST(&member->requests);

		for (; req && member->domain == domain; req = TAILQ_NEXT(req, link))
			if (request_flashes(req))
				return true;
	}
	return domain->paused;
}

/* From a timer, since whoever ends a commit may be walking these lists. */
static void wake(void *data)
{
	struct domain *domain = data;
	struct drive *member = NULL;
	struct request *req;

	while ((member = drive_next(domain->subsys, member)))
		while (member->domain == domain && !is_deaf(domain) &&
		       (req = request_find(member, WAIT_DEAF)))
			run(req);
}

static void wake_soon(struct domain *domain)
{
	timer_start(&domain->wake, 0, wake, domain);
}

static void request_free(struct request *req)
{
	if (request_flashes(req))
		wake_soon(req->drive->domain);
	TAILQ_REMOVE(&req->drive->requests, req, link);
	timer_stop(&req->timer);
	free(req->payload.data);
	free(req);
}

void request_complete(struct request *req)
{
	cmdlog_end(req, ENTRY_DONE);
	if (req->drive->fabric)
		fabric_complete(req->drive->index, req->qid, req->cmd.id, req->status, req->result,
				&req->payload);
	else
		queue_complete(req->drive, req->qid, req->cmd.id, req->status, req->result);
	request_free(req);
}

static void hold_expired(void *req)
{
	request_release(req);
}

/* Returns true if a fault has taken @req over. */
static bool struck(struct request *req, bool after)
{
	const struct strike *strike = &req->strike;

	if (strike->action == FAULT_NONE || strike->after != after)
		return false;
	if (strike->action == FAULT_VANISH) {
		drive_vanish(req->drive);
	} else if (strike->action == FAULT_RESTART) {
		drive_restart(req->drive);
	} else if (strike->action == FAULT_FAIL) {
		req->status = strike->status;
		request_complete(req);
	} else {
		req->wait = WAIT_FAULT;
		if (strike->hold_ms)
			timer_start(&req->timer, strike->hold_ms, hold_expired, req);
	}
	return true;
}

static void finish(struct request *req)
{
	struct drive *drive = req->drive;

	if (req->cmd.opcode == OP_ASYNC_EVENT && !req->status) {
		req->wait = WAIT_EVENT;
		events_deliver(drive);
	} else if (req->cmd.opcode == OP_COMMIT && drive->domain->paused &&
		   drive->subsys->traits.commit_waits) {
		req->wait = WAIT_ACTIVATION;
	} else {
		request_complete(req);
	}
}

static void execute(void *data)
{
	struct request *req = data;

	req->status = admin_execute(req);
	if (req->status)
		req->status |= ST_DNR;
	lie_result(req);
	if (!struck(req, true))
		finish(req);
}

/* The host must be able to reset a paused drive and to hear of its events. */
static bool ignores_pause(uint8_t opcode)
{
	return opcode == OP_ASYNC_EVENT || opcode == OP_DELETE_SQ || opcode == OP_DELETE_CQ;
}

static void run_admin(struct request *req)
{
	const struct traits *traits = &req->drive->subsys->traits;
	bool paused = req->drive->domain->paused && !ignores_pause(req->cmd.opcode);
	uint32_t delay_ms = req->cmd.opcode == OP_DOWNLOAD ? traits->piece_ms :
			    req->cmd.opcode == OP_COMMIT ? traits->commit_ms : 0;

	req->wait = WAIT_FLASH;
	if (paused && traits->pause_commands == PAUSE_HOLD) {
		req->wait = WAIT_PAUSE;
	} else if (paused && traits->pause_commands == PAUSE_FAIL) {
		req->status = traits->pause_status;
		request_complete(req);
	} else if (delay_ms) {
		timer_start(&req->timer, delay_ms, execute, req);
	} else {
		execute(req);
	}
}

static void run(struct request *req)
{
	req->wait = WAIT_NONE;
	if (is_deaf(req->drive->domain) && (req->qid || req->cmd.opcode != OP_ASYNC_EVENT)) {
		req->wait = WAIT_DEAF;
	} else if (req->qid) {
		req->status = media_execute(req);
		if (req->status)
			req->status |= ST_DNR;
		request_complete(req);
	} else {
		run_admin(req);
	}
}

void request_submit(struct drive *drive, uint16_t qid, const struct command *cmd,
		    struct payload payload)
{
	struct request *req = must(calloc(1, sizeof(*req)));

	req->drive = drive;
	req->cmd = *cmd;
	req->payload = payload;
	req->qid = qid;
	if (!qid) {
		req->sequence = cmdlog_command(drive, cmd);
		req->strike = fault_strike(drive, cmd);
	}
	TAILQ_INSERT_TAIL(&drive->requests, req, link);
	if (!struck(req, false))
		run(req);
}

struct request *request_find(struct drive *drive, enum wait wait)
{
	struct request *req = TAILQ_FIRST(&drive->requests);

	while (req && req->wait != wait)
		req = TAILQ_NEXT(req, link);
	return req;
}

/* Lets a command that a fault holds go on. */
void request_release(struct request *req)
{
	timer_stop(&req->timer);
	req->strike.action = FAULT_NONE;
	if (req->strike.after)
		finish(req);
	else
		run(req);
}

/* Lets go what waited for the end of an activation pause. */
void requests_resume(struct drive *drive)
{
	struct request *req;

	wake_soon(drive->domain);
	while ((req = request_find(drive, WAIT_ACTIVATION)))
		request_complete(req);
	/* One of these may be a commit that starts the next pause. */
	while (!drive->domain->paused && (req = request_find(drive, WAIT_PAUSE)))
		run(req);
}

void requests_drop(struct drive *drive)
{
	struct request *req;

	while ((req = TAILQ_FIRST(&drive->requests))) {
		cmdlog_end(req, ENTRY_DROPPED);
		request_free(req);
	}
}

void requests_drop_queue(struct drive *drive, uint16_t qid)
{
	struct request *req, *next;

	for (req = TAILQ_FIRST(&drive->requests); req; req = next) {
		next = TAILQ_NEXT(req, link);
		if (req->qid == qid)
			request_free(req);
	}
}
