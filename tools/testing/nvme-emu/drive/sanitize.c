// SPDX-License-Identifier: GPL-2.0
/* Sanitize. With one namespace, sanitizing it and sanitizing the subsystem are one operation. */
#include "drive/drive.h"

enum { EXIT_FAILURE_MODE = 1, BLOCK_ERASE, OVERWRITE, CRYPTO_ERASE, EXIT_VERIFICATION };
enum { LOG_NEVER, LOG_DONE, LOG_RUNNING, LOG_FAILED };

#define ACTION_MASK	0x007
#define UNRESTRICTED	0x008	/* AUSE */
#define THEN_VERIFY	0x400	/* EMVS */

const char *const sanitize_names[] = { "idle", "running", "failed", "verifying", NULL };

/* The status for a command that sanitize rules out, or 0 if nothing is ruled out. */
uint16_t sanitize_restriction(const struct subsystem *subsys)
{
	if (subsys->sanitize.state == SANITIZE_IDLE)
		return ST_SUCCESS;
	return subsys->sanitize.state == SANITIZE_FAILED ? ST_SANITIZE_FAILED : ST_SANITIZING;
}

void sanitize_end(struct subsystem *subsys, bool failed)
{
	struct sanitize *sanitize = &subsys->sanitize;
	bool overwrite = (sanitize->cdw10 & ACTION_MASK) == OVERWRITE;
	struct drive *member = NULL;

	timer_stop(&sanitize->timer);
	if (!failed && sanitize->state == SANITIZE_RUNNING) {
		media_erase(subsys, overwrite ? sanitize->pattern : 0);
		if (sanitize->cdw10 & THEN_VERIFY) {
			sanitize->state = SANITIZE_VERIFYING;
			return;
		}
	}
	sanitize->state = failed ? SANITIZE_FAILED : SANITIZE_IDLE;
	sanitize->log_status = failed ? LOG_FAILED : LOG_DONE;
	cmdlog_note(drive_next(subsys, NULL), ENTRY_NOTE, "sanitize-end");
	while ((member = drive_next(subsys, member)))
		event_raise(member, EVENT_SANITIZE);
}

static void time_is_up(void *data)
{
	struct subsystem *subsys = data;

	sanitize_end(subsys, subsys->traits.sanitize_fails);
}

static void start(struct subsystem *subsys, uint32_t cdw10, uint32_t pattern)
{
	struct sanitize *sanitize = &subsys->sanitize;

	sanitize->state = SANITIZE_RUNNING;
	sanitize->log_status = LOG_RUNNING;
	sanitize->cdw10 = cdw10;
	sanitize->pattern = pattern;
	sanitize->started_us = now_us();
	if (subsys->traits.sanitize_ms != MANUAL)
		timer_start(&sanitize->timer, subsys->traits.sanitize_ms, time_is_up, subsys);
}

static void start_accepted(void *data)
{
	struct subsystem *subsys = data;

	start(subsys, subsys->sanitize.accepted.cdw10, subsys->sanitize.accepted.cdw11);
}

void sanitize_start_out_of_band(struct subsystem *subsys)
{
	start(subsys, BLOCK_ERASE | UNRESTRICTED, 0);
}

static uint16_t refusal_for_firmware(const struct subsystem *subsys)
{
	struct drive *member = NULL;

	while (subsys->traits.sanitize_checks && (member = drive_next(subsys, member))) {
		unsigned int slot = activation_pending(member->domain);

		if (slot)
			return activation_status(member->domain, slot);
	}
	return ST_SUCCESS;
}

static bool offered(uint32_t sanicap, uint32_t cdw10)
{
	static const uint8_t capability[ACTION_MASK + 1] = {
		[CRYPTO_ERASE] = 0x1, [BLOCK_ERASE] = 0x2, [OVERWRITE] = 0x4,
	};

	if (cdw10 & THEN_VERIFY && !(sanicap & SANICAP_VERIFY))
		return false;
	return sanicap & capability[cdw10 & ACTION_MASK];
}

uint16_t sanitize_command(struct request *req)
{
	struct subsystem *subsys = req->drive->subsys;
	struct sanitize *sanitize = &subsys->sanitize;
	uint32_t cdw10 = req->cmd.cdw10, action = cdw10 & ACTION_MASK;
	uint16_t status;

	if (req->cmd.opcode == OP_SANITIZE_NS && req->cmd.nsid != 1)
		return ST_INVALID_NAMESPACE;
	if (action == EXIT_VERIFICATION && sanitize->state == SANITIZE_VERIFYING) {
		sanitize_end(subsys, false);
		return ST_SUCCESS;
	}
	if (sanitize_restriction(subsys) == ST_SANITIZING || sanitize->lag.due_us)
		return ST_SANITIZING;
	/* Only another restricted sanitize leads out of a restricted one's failure. */
	if (sanitize->state == SANITIZE_FAILED && !(sanitize->cdw10 & UNRESTRICTED) &&
	    (action == EXIT_FAILURE_MODE || cdw10 & UNRESTRICTED))
		return ST_SANITIZE_FAILED;
	if (action == EXIT_FAILURE_MODE) {
		sanitize->state = SANITIZE_IDLE;
		return ST_SUCCESS;
	}
	if (!offered(subsys->traits.sanicap, cdw10))
		return ST_INVALID_FIELD;

	status = refusal_for_firmware(subsys);
	if (status)
		return status;
	sanitize->accepted = req->cmd;
	if (subsys->traits.sanitize_lag_ms)
		timer_start(&sanitize->lag, subsys->traits.sanitize_lag_ms, start_accepted, subsys);
	else
		start_accepted(subsys);
	return ST_SUCCESS;
}

static uint16_t progress(const struct subsystem *subsys)
{
	const struct sanitize *sanitize = &subsys->sanitize;
	uint64_t total_us = sanitize->timer.due_us - sanitize->started_us;

	if (sanitize->state != SANITIZE_RUNNING)
		return UINT16_MAX;
	if (!sanitize->timer.due_us)
		return subsys->traits.sanitize_progress;
	return MIN((now_us() - sanitize->started_us) * 65536 / (total_us + 1), UINT16_MAX - 1);
}

void sanitize_log(const struct subsystem *subsys, uint8_t *page)
{
	static const uint8_t states[][2] = {	/* restricted, unrestricted */
		[SANITIZE_RUNNING]	= { 1, 3 },
		[SANITIZE_FAILED]	= { 2, 4 },
		[SANITIZE_VERIFYING]	= { 5, 5 },
	};
	const struct sanitize *sanitize = &subsys->sanitize;

	put_le(page, progress(subsys), 2);
	page[2] = sanitize->log_status;
	put_le(page + 4, sanitize->cdw10, 4);
	memset(page + 8, 0xff, 28);	/* no time estimates */
	if (subsys->traits.sanicap & SANICAP_VERIFY)
		page[36] = states[sanitize->state][!!(sanitize->cdw10 & UNRESTRICTED)];
}
