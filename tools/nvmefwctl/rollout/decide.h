/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_DECIDE_H
#define NVMEFWCTL_DECIDE_H

#include "policy/match.h"
#include "rollout/state.h"

/* A query, for list and metrics, sends no command; nothing follows from its decisions. */
enum mode { MODE_QUERY, MODE_DRY_RUN, MODE_LIVE };

/* How far this run has got with a drive. set_phase() in run.c makes each change. */
enum phase {
	PHASE_IDLE,	/* it has no job, and may get one */
	PHASE_WAITING,	/* for its turn */
	PHASE_READY,	/* it has passed the gates and "before", and has taken no request */
	PHASE_STORED,	/* the image is in its slot */
	PHASE_SELECTED,	/* and that slot is selected */
	PHASE_STAGED,	/* an activation or a reset was tried, and more is needed */
	PHASE_LEFT,	/* its job has failed or was refused, and is not tried again */
};

/**
 * struct snapshot - all that a decision goes by, beside the policy and the state
 * @drive: the controller through which the drive is reached
 * @mode: of the run
 * @phase: see &enum phase
 * @refused: a bit for each action that the drive has refused in this run
 * @withdrawn: its last job in this run was a withdrawal
 * @module_loaded: the module is, so a controller without fw/ may yet get it
 * @updating: a request is under way on one of its ports
 * @controller_reset_does: as far as is known, that finishes its pending activation
 * @has_image: the next four have been read, which they are only on %ACT_READ_IMAGE
 * @image: the section's; NULL in a query that cannot tell
 * @image_problem: why it must not be flashed, or NULL
 * @image_rule: the section, which another running revision may change
 * @image_for: that revision
 * @has_gates: the rest has been read, which it is only in a query and when the drive's turn comes
 * @program_problem: why the section's "before" or "after" must not be run, or NULL
 * @array_problem: which of its arrays lacks redundancy, or NULL
 * @on_battery: the host is, and nobody has asked for this run
 * @canary: a drive outside the run that has a spare slot in which to try the image; or NULL
 */
struct snapshot {
	struct drive *drive;
	enum mode mode;
	enum phase phase;
	unsigned int refused;
	bool withdrawn;
	bool module_loaded, updating, controller_reset_does;

	bool has_image;
	const struct image *image;
	char *image_problem;
	const struct rule *image_rule;
	char image_for[REVISION_SIZE];

	bool has_gates;
	char *program_problem, *array_problem;
	bool on_battery;
	const struct drive *canary;
};

enum action {
	ACT_NONE,
	ACT_READ_IMAGE,	/* and decide again; observe() sees to that */
	ACT_STORE,	/* commit action 0 */
	ACT_UPDATE,	/* commit action 1 */
	ACT_SELECT,	/* commit action 2 */
	ACT_ACTIVATE,	/* commit action 3 */
	ACT_RESET,
};

/* From GOAL_RECALL on, the next reset is to keep the running revision: a withdrawal. */
enum goal {
	GOAL_REACHED,		/* nothing is outstanding, whatever the reason says */
	GOAL_UPDATE,
	GOAL_RECALL,		/* as the section wants what runs */
	GOAL_DROP_BAD,
	GOAL_DROP_HALTED,
	GOAL_DROP_WRONG,
};

/* The opening comment of decide.c has their precedence, and explain.c their meaning. */
enum reason {
	WHY_DUE,
	WHY_ATTACHING,
	WHY_NO_MODULE,
	WHY_FIRMWARE_FAILED,
	WHY_UNMANAGED,
	WHY_FELL_BACK,
	WHY_HOLD,
	WHY_POLICY_ERROR,
	WHY_COMPLIANT,
	WHY_STAGED,
	WHY_PENDING_UNKNOWN,
	WHY_SANITIZING,
	WHY_SLOTS_UNKNOWN,
	WHY_SLOT_UNEXPLAINED,
	WHY_NO_ROLLBACK,
	WHY_STEP_HALTED,
	WHY_TYPO,
	WHY_BAD_SLOT,
	WHY_BAD_PROGRAM,
	WHY_BAD_IMAGE,
	WHY_UNREADABLE_IMAGE,
	WHY_ACTION_REFUSED,
	WHY_CAUSED_HALT,
	WHY_HALTED,
	WHY_CANARY_MISSING,
	WHY_GAVE_WRONG_IMAGE,
	WHY_WRONG_IMAGE,
	WHY_GAVE_UP,
	WHY_CHANGED,
	WHY_NO_STATE,
	WHY_AFTER_FAILED,
	WHY_DEAD,
	WHY_OTHER_RUN,
	WHY_UPDATING,
	WHY_NOT_LIVE,
	WHY_AWAITS_CANARY,
	WHY_GATE,	/* and the next, one for each of &enum gate */
	WHY_LAST_RUN_FAILED = WHY_GATE + GATES,
	WHY_LAST_ATTEMPT_FAILED,
	WHY_SANITIZE_FAILED,
	REASONS
};

/**
 * struct decision - what is to be done with a drive now, and why
 * @action: the next request; %ACT_NONE unless @reason is %WHY_DUE
 * @slot: the slot that it, or the reason, is about
 * @reason: see &enum reason
 * @goal: what is outstanding
 * @verdict: the policy's
 * @rule: the section that governs the drive, or NULL
 * @unwanted: the revision that is to be dropped, for the goals that drop one
 * @record: the one behind @reason, or NULL. It moves when the state gets another.
 */
struct decision {
	enum action action;
	int slot;
	enum reason reason;
	enum goal goal;
	struct verdict verdict;
	const struct rule *rule;
	const char *unwanted;
	const struct record *record;
};

static inline bool action_writes(enum action action)
{
	return action == ACT_STORE || action == ACT_UPDATE;
}

static inline bool goal_withdraws(enum goal goal)
{
	return goal >= GOAL_RECALL;
}

struct decision decide(const struct policy *policy, const struct state *state,
		       const struct snapshot *s);
bool decide_gate_is_shut(const struct snapshot *s, enum gate g, const struct image *image);

#endif
