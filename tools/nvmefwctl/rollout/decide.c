// SPDX-License-Identifier: GPL-2.0
/*
 * Decide what one drive is sent next, or why nothing. This reads no file, changes nothing
 * and makes no text, which "make lint" checks. run.c asks again before each request.
 *
 * The first of these that applies is the answer:
 *
 *  1. The controller has no fw/.
 *  2. Its next reset would start a bad or halted revision, or a wrong image of ours: withdraw
 *     that. But an update replaces the selection too, and so comes first for a wrong image,
 *     if no slot holds what runs, or if the drive refuses to select one.
 *  3. Its firmware has failed.
 *  4. The policy has no section for it, holds it, or has an error.
 *  5. It runs the section's revision. Withdraw whatever else is pending, by writing the image
 *     if need be (11). If nothing is, it is compliant, unless it caused a halt or is busy (15).
 *  6. It is being sanitized, or its slots cannot be read.
 *  7. It runs a step that has been halted.
 *  8. The section's revision looks like a typo.
 *  9. The revision is staged, and no reset is asked for or would do.
 * 10. The state cannot be read.
 * 11. The slot, the image or a program cannot be used, or the drive refuses the only safe action.
 * 12. The revision is halted, the image was wrong, or the attempts are used up.
 * 13. It has changed since this run dealt with it.
 * 14. The state cannot be written, or an "after" has failed.
 * 15. Its controller is dead, being updated, or not live.
 * 16. A drive with a spare slot is to try the image first.
 * 17. A gate is shut.
 * 18. In a query: its last attempt has failed.
 * 19. A sanitize has failed.
 * 20. It is due: store the image, select it, activate it, or reset the controller.
 *
 * A withdrawal passes 14 to 19, but one that writes an image needs the state.
 */

#include <string.h>

#include "drive/health.h"
#include "policy/explain.h"
#include "policy/slot.h"
#include "rollout/decide.h"
#include "rollout/record.h"

/* One decision in the making. Each step below returns whether it has settled the answer. */
struct question {
	const struct policy *policy;
	const struct state *state;
	const struct snapshot *s;
	const struct drive *d;
	struct decision answer;
};

static bool because(struct question *q, enum reason why)
{
	q->answer.action = ACT_NONE;
	q->answer.reason = why;
	return true;
}

static bool because_of(struct question *q, enum reason why, const struct record *r)
{
	q->answer.record = r;
	return because(q, why);
}

static bool is_in_job(const struct question *q)
{
	return q->s->phase >= PHASE_READY && q->s->phase <= PHASE_STAGED;
}

static bool has_refused(const struct question *q, enum action action)
{
	return q->s->refused & 1U << action;
}

/* Return: the image that the request sends, or NULL. */
static const struct image *image_sent(const struct question *q)
{
	return action_writes(q->answer.action) ? q->s->image : NULL;
}

/* Return: whether the attempt in @r may have left its revision selected, and not running. */
static bool may_be_selected(const struct record *r, const struct drive *d)
{
	/* The first release wrote no "from", and never noted that a drive ran what was staged. */
	return *r->from && strcmp(r->revision, d->running) &&
	       (record_awaits_reset(r) ||
		(record_is_unfinished(r) && drive_slot_of(d, r->revision)));
}

/* For a drive whose selection is not known. Return: whether it may be @slot, by our doing. */
static bool is_suspect(const struct question *q, int slot)
{
	const char *revision = q->d->slot[slot];

	if (q->s->withdrawn || !*revision || !strcmp(revision, q->d->running))
		return false;
	for_each_record_of(r, q->state, q->d)
		if (!strcmp(r->revision, revision) && may_be_selected(r, q->d))
			return true;
	return q->state->access == STATE_UNREADABLE;
}

static bool may_have_selected(const struct question *q)
{
	for (int slot = 1; slot <= q->d->slot_count; slot++)
		if (is_suspect(q, slot))
			return true;
	for_each_record_of(r, q->state, q->d)
		if (!q->d->slots_known && may_be_selected(r, q->d))
			return true;
	return false;
}

/* Return: whether the records show that we have sent @revision to the drive, if by mistake. */
static bool was_sent(const struct question *q, const char *revision)
{
	for_each_record_of(r, q->state, q->d)
		if (!strcmp(r->revision, revision) || !strcmp(r->found, revision))
			return true;
	return false;
}

static bool selects_another_slot(const struct drive *d)
{
	return d->next && d->next != d->active;
}

/* Return: whether all that is known is that the active slot and the drive differ. */
static bool is_unexplained(const struct question *q)
{
	const struct drive *d = q->d;

	return !strcmp(d->pending, "unknown") && !selects_another_slot(d) &&
	       !drive_slot_holds(d, d->active, d->running) && !was_sent(q, d->slot[d->active]);
}

static bool spells_alike(const char *a, const char *b)
{
	return strstr(a, b) || strstr(b, a) || explain_slip(a, b);
}

/* Return: whether the next reset may run another revision than the one that runs. */
static bool may_move(const struct question *q)
{
	const struct drive *d = q->d;

	/* Most drives are not known after a boot, and must not get a commit for that alone. */
	if (!drive_is_pending(d))
		return !d->next && may_have_selected(q);
	if (q->s->withdrawn && !d->next)
		return false;
	/* Some drives spell a revision in one way in a slot, and in another when it runs. */
	if (d->slots_known && is_unexplained(q) && !may_have_selected(q) &&
	    spells_alike(d->slot[d->active], d->running))
		return false;
	return !drive_slot_holds(d, d->next, d->running);
}

/* 15 */
static bool is_busy(struct question *q)
{
	if (drive_is_dead(q->d))
		return because(q, WHY_DEAD);
	for_each_record_of(r, q->state, q->d)
		if (record_is_under_way(r) && r->claim == CLAIMED_BY_ANOTHER)
			return because(q, WHY_OTHER_RUN);
	if (q->s->updating)
		return because(q, WHY_UPDATING);
	return !drive_is_live(q->d) && because(q, WHY_NOT_LIVE);
}

/* 5 and 9: nothing is outstanding. A drive can run a revision and have lost a namespace to it. */
static bool is_done(struct question *q, enum reason why)
{
	const struct record *r = state_find(q->state, q->d, q->answer.rule->revision);

	q->answer.goal = GOAL_REACHED;
	if (q->state->access == STATE_UNREADABLE)
		return because(q, WHY_NO_STATE);
	if (r && record_halts(r))
		return because_of(q, WHY_CAUSED_HALT, r);
	return is_busy(q) || because(q, q->d->slots_known ? why : WHY_PENDING_UNKNOWN);
}

static bool lacks_image(struct question *q)
{
	if (!q->s->has_image)
		q->answer.action = ACT_READ_IMAGE;
	return !q->s->has_image;
}

static bool is_spare(const struct drive *d, int slot)
{
	return slot != d->active && slot != slot_way_back(d);
}

/*
 * 11. Storing in the active slot selects the image anyway, and some drives refuse to store or
 * to select alone. To do both at once selects an image before its revision shows, so it must
 * not put the rollback slot at stake.
 */
static bool cannot_write(struct question *q)
{
	bool refused = has_refused(q, ACT_STORE) || has_refused(q, ACT_SELECT);
	struct decision *a = &q->answer;
	const struct snapshot *s = q->s;

	if (!slot_is_usable(q->d, a->slot, true))
		return because(q, WHY_BAD_SLOT);
	if (lacks_image(q))
		return true;
	if (s->image_problem)
		return because(q, s->image->unreadable ? WHY_UNREADABLE_IMAGE : WHY_BAD_IMAGE);
	a->action = a->slot == q->d->active || refused ? ACT_UPDATE : ACT_STORE;
	return refused && a->slot != q->d->active && !is_spare(q->d, a->slot) &&
	       !a->rule->sha256 && !records_prove(q->state, a->rule->revision, s->image) &&
	       because(q, WHY_ACTION_REFUSED);
}

/* 12. It is a failure if it comes of this very drive. */
static bool is_forbidden(struct question *q)
{
	const char *revision = q->answer.rule->revision;
	const struct record *own = state_find(q->state, q->d, revision), *r;
	const struct image *image = image_sent(q);
	bool counts = own && record_attempts(own, image) && !record_is_under_way(own);
	bool to_blame = counts && (own->attempts >= MAX_ATTEMPTS || record_has_failed(own));

	r = records_halt(q->state, revision, image);
	if (r && (to_blame || (own && record_halts(own))))
		return because_of(q, WHY_CAUSED_HALT, r);
	if (r)
		return because_of(q, r->halt ? WHY_HALTED : WHY_CANARY_MISSING, r);
	r = image ? records_wrong(q->state, revision, image) : NULL;
	if (r)
		return because_of(q, to_blame ? WHY_GAVE_WRONG_IMAGE : WHY_WRONG_IMAGE, r);
	return counts && own->attempts >= MAX_ATTEMPTS && because_of(q, WHY_GAVE_UP, own);
}

/* 13. Each job goes forward only, and each revision gets one attempt in a run. */
static bool has_changed(struct question *q)
{
	const struct record *own = state_find(q->state, q->d, q->answer.rule->revision);
	enum phase too_late = PHASE_STAGED;

	if (action_writes(q->answer.action))
		too_late = has_refused(q, ACT_SELECT) ? PHASE_SELECTED : PHASE_STORED;
	if (is_in_job(q))
		return q->s->phase >= too_late && because(q, WHY_CHANGED);
	return own && own->claim == CLAIMED_BY_US && because(q, WHY_CHANGED);
}

/* 14 */
static bool cannot_record(struct question *q)
{
	return q->state->access != STATE_WRITABLE && because(q, WHY_NO_STATE);
}

static bool owes_after(struct question *q)
{
	return state_owes_after(q->state) && q->state->after.failed && because(q, WHY_AFTER_FAILED);
}

/* @image is the one that is about to be sent, or NULL. */
bool decide_gate_is_shut(const struct snapshot *s, enum gate g, const struct image *image)
{
	switch (g) {
	case GATE_HEALTH:
		return health_warnings(s->drive, WARNING_ALL & ~WARNING_TEMPERATURE);
	case GATE_TEMPERATURE:
		return health_warnings(s->drive, WARNING_TEMPERATURE);
	case GATE_ARRAY:
		return s->array_problem;
	case GATE_BATTERY:
		return s->on_battery;
	default:
		return image && image->fit.unmet;
	}
}

/* 16 and 17. Until its turn, what is known of a drive's health may be a minute old. */
static bool must_wait(struct question *q)
{
	if (!q->s->has_gates)
		return false;
	if (q->s->canary)
		return because(q, WHY_AWAITS_CANARY);
	for (enum gate g = 0; g < GATES; g++)
		if (!(q->answer.rule->ignore & 1 << g) &&
		    decide_gate_is_shut(q->s, g, image_sent(q)))
			return because(q, WHY_GATE + g);
	return false;
}

/* 18. No run follows a query, so it goes by how the last one ended. */
static bool has_failed_before(struct question *q, const char *revision)
{
	const struct record *r = state_find(q->state, q->d, revision);
	bool is_attempt = q->answer.goal == GOAL_UPDATE || action_writes(q->answer.action);

	if (q->s->mode != MODE_QUERY || !r)
		return false;
	if (r->uncounted != RES_NONE)
		return because_of(q, WHY_LAST_RUN_FAILED, r);
	if (!is_attempt || !record_attempts(r, image_sent(q)))
		return false;
	if (record_has_failed(r))
		return because_of(q, WHY_LAST_ATTEMPT_FAILED, r);
	return record_fell_back(r, q->d) && because_of(q, WHY_FELL_BACK, r);
}

/* 19. The module would turn a request away. */
static bool has_failed_sanitize(struct question *q)
{
	return !strcmp(q->d->sanitize, "failed") && because(q, WHY_SANITIZE_FAILED);
}

static bool is_due(struct question *q)
{
	q->answer.reason = WHY_DUE;
	return true;
}

/* 6 */
static bool is_unreadable(struct question *q)
{
	if (drive_is_sanitizing(q->d))
		return because(q, WHY_SANITIZING);
	return (!q->d->slots_known || !*q->d->running) && because(q, WHY_SLOTS_UNKNOWN);
}

/* A run tries it whatever else is going on, since a reset may come at any time. */
static bool is_withdrawal_due(struct question *q)
{
	if (q->s->withdrawn && !is_in_job(q))
		return because(q, WHY_CHANGED);
	if (q->s->mode != MODE_LIVE && is_busy(q))
		return true;
	return has_failed_before(q, q->d->running) || is_due(q);
}

static bool selects_rollback(struct question *q)
{
	q->answer.slot = slot_way_back(q->d);
	q->answer.action = ACT_SELECT;
	if (!slot_is_usable(q->d, q->answer.slot, false))
		return because(q, q->answer.slot ? WHY_BAD_SLOT : WHY_NO_ROLLBACK);
	return is_withdrawal_due(q);
}

/* 5 */
static bool keeps_revision(struct question *q)
{
	const struct drive *d = q->d;

	if (q->s->phase != PHASE_STORED && !may_move(q))
		return is_done(q, WHY_COMPLIANT);
	q->answer.goal = GOAL_RECALL;
	if (is_unreadable(q))
		return true;
	if (slot_way_back(d))
		return selects_rollback(q);
	if (is_unexplained(q))
		return because(q, WHY_SLOT_UNEXPLAINED);

	/* The running image has been overwritten, so it must be written again. */
	q->answer.slot = !selects_another_slot(d) && d->active > d->slot1_read_only ?
			 d->active : slot_for_image(d);
	return cannot_write(q) || is_forbidden(q) || has_changed(q) || cannot_record(q) ||
	       is_withdrawal_due(q);
}

/*
 * 7. A drive that is partway through steps which have halted may be the last half of a
 * mirror. But once the policy no longer has that step, it is a recall, and the drive may move.
 */
static bool runs_halted_step(struct question *q)
{
	for_each_record(r, q->state)
		if (record_halts(r) && !strcmp(r->revision, q->d->running) &&
		    record_is_a_step(q->policy, r, q->d))
			return because_of(q, identity_is(&r->id, q->d) ? WHY_CAUSED_HALT :
									 WHY_STEP_HALTED, r);
	return false;
}

/* 8. Naming a revision in "from" says that the two really are different firmware. */
static bool has_typo(struct question *q)
{
	const struct rule *rule = q->answer.rule;
	const struct drive *d = q->d;
	int last = drive_slot_of(d, rule->revision) ? 0 : d->slot_count;

	for (q->answer.slot = 0; q->answer.slot <= last; q->answer.slot++) {
		const char *has = q->answer.slot ? d->slot[q->answer.slot] : d->running;

		if (explain_slip(rule->revision, has) && !strings_have(&rule->from, has))
			return because(q, WHY_TYPO);
	}
	return false;
}

/* Return: the record of a wrong image that we have left in @slot, or NULL. */
static const struct record *wrong_image_in(const struct question *q, int slot)
{
	for_each_record_of(r, q->state, q->d)
		if (r->slot == slot && drive_slot_holds(q->d, slot, r->found))
			return r;
	return NULL;
}

/* Return: the slot for a new image. One that a wrong image is in has nothing more to lose. */
static int slot_to_write(const struct question *q)
{
	for (int slot = 1; !q->answer.rule->slot && slot <= q->d->slot_count; slot++)
		if (wrong_image_in(q, slot) && is_spare(q->d, slot))
			return slot;
	return q->answer.slot;
}

/* Return: the hash of the image from which we filled the answer's slot, or NULL. */
static const char *stored_image(const struct question *q)
{
	const struct record *r = state_find(q->state, q->d, q->answer.rule->revision);
	int slot = q->answer.slot;

	if (!r || !*r->stored || (r->slot && r->slot != slot) ||
	    (slot == 1 && q->d->slot1_read_only))
		return NULL;
	return r->stored;
}

/* Return: the request that a slot with the right image needs next; %ACT_NONE if it is staged. */
static enum action to_activate(const struct question *q, enum step step)
{
	enum activation how = q->answer.rule->activate;
	bool now = how == ACTIVATE_NOW && q->d->can_activate_now;
	enum phase phase = q->s->phase;
	const struct record *own = state_find(q->state, q->d, q->answer.rule->revision);
	bool was_selected = phase == PHASE_SELECTED || phase == PHASE_STAGED ||
			    (own && own->claim == CLAIMED_BY_US && record_awaits_reset(own));

	/* The module does not always know of a selection, but our own request does. */
	if (phase == PHASE_STORED || (step == STEP_SELECT && (!was_selected || q->d->next)))
		return now ? ACT_ACTIVATE : ACT_SELECT;
	if (now && phase == PHASE_SELECTED)
		return ACT_ACTIVATE;
	return how == ACTIVATE_RESET && q->s->controller_reset_does && phase != PHASE_STAGED ?
	       ACT_RESET : ACT_NONE;
}

/* 9 to 11: find the request. */
static bool needs_no_request(struct question *q)
{
	struct decision *a = &q->answer;
	const struct snapshot *s = q->s;
	enum step step = slot_step(a->rule, q->d, &a->slot);
	const char *stored = step == STEP_DOWNLOAD ? NULL : stored_image(q);
	const char *wanted = a->rule->sha256;

	if (stored && !wanted && lacks_image(q))
		return true;
	if (stored && !wanted && s->image && !s->image->error)
		wanted = s->image->sha256;

	if (step == STEP_DOWNLOAD)
		a->slot = slot_to_write(q);
	/* A slot that has the revision from another image than the policy's is written again. */
	if (step == STEP_DOWNLOAD || (stored && wanted && strcmp(stored, wanted)))
		a->action = ACT_STORE;
	else
		a->action = to_activate(q, step);

	if (a->action == ACT_NONE)
		return is_done(q, WHY_STAGED);
	if (q->state->access == STATE_UNREADABLE)
		return because(q, WHY_NO_STATE);
	if (a->action == ACT_SELECT && s->phase == PHASE_SELECTED)
		return because(q, WHY_CHANGED);
	if (a->action == ACT_STORE || (a->action == ACT_SELECT && has_refused(q, ACT_SELECT)))
		return cannot_write(q);
	return !slot_is_usable(q->d, a->slot, false) && because(q, WHY_BAD_SLOT);
}

/* 6 to 20 */
static bool updates(struct question *q)
{
	return is_unreadable(q) || runs_halted_step(q) || has_typo(q) || needs_no_request(q) ||
	       (q->s->program_problem && because(q, WHY_BAD_PROGRAM)) ||
	       is_forbidden(q) || has_changed(q) || cannot_record(q) || owes_after(q) ||
	       is_busy(q) || must_wait(q) || has_failed_before(q, q->answer.rule->revision) ||
	       has_failed_sanitize(q) || is_due(q);
}

/* 3. A glob in "from" does not say that the operator knows. */
static bool has_failed_firmware(struct question *q)
{
	const struct verdict *v = &q->answer.verdict;

	return drive_has_failed(q->d) &&
	       (v->match == MATCH_NOT_FROM ||
		(v->match == MATCH_RULE && !strings_have(&v->rule->from, FAILED_REVISION))) &&
	       because(q, WHY_FIRMWARE_FAILED);
}

/* A drive that fails to load an image may fall back to one that "from" does not have. */
static bool is_unmanaged(struct question *q)
{
	for_each_record_of(r, q->state, q->d)
		if (record_fell_back(r, q->d) && record_is_a_step(q->policy, r, q->d))
			return because_of(q, WHY_FELL_BACK, r);
	return because(q, WHY_UNMANAGED);
}

/* 3 to 20 */
static bool follows_policy(struct question *q)
{
	if (has_failed_firmware(q))
		return true;
	switch (q->answer.verdict.match) {
	case MATCH_NONE:
	case MATCH_NOT_FROM:
		return is_unmanaged(q);
	case MATCH_HOLD:
		return because(q, WHY_HOLD);
	case MATCH_RULE:
		return strcmp(q->d->running, q->answer.rule->revision) ? updates(q) :
									  keeps_revision(q);
	default:
		return because(q, WHY_POLICY_ERROR);
	}
}

/* A section may give one revision to several models. */
static const struct record *halt_against(const struct question *q, const char *revision)
{
	const struct rule *rule = q->answer.rule;

	return rule && !strcmp(rule->revision, revision) ? records_halt(q->state, revision, NULL) :
	       records_halt_for(q->state, q->d, revision);
}

/* Return: whether the next reset may start what it must not. @drop then has the goal. */
static bool find_unwanted(const struct question *q, struct decision *drop)
{
	const struct drive *d = q->d;

	for (int slot = 1; slot <= d->slot_count; slot++) {
		bool is_next = slot == drive_next_slot(d) && strcmp(d->slot[slot], d->running);

		drop->unwanted = d->slot[slot];
		if (!is_next && (d->next || !is_suspect(q, slot)))
			continue;
		drop->record = halt_against(q, drop->unwanted);
		if (match_bad(q->policy, d, drop->unwanted))
			drop->goal = GOAL_DROP_BAD;
		else if (drop->record)
			drop->goal = GOAL_DROP_HALTED;
		else if (drop->rule && wrong_image_in(q, slot) &&
			 strcmp(drop->rule->revision, drop->unwanted))
			drop->goal = GOAL_DROP_WRONG;
		else
			continue;
		return true;
	}
	/* With the slots unreadable, only the records tell. */
	for_each_record_of(r, q->state, d) {
		if (d->slots_known || !may_be_selected(r, d))
			continue;
		drop->unwanted = r->revision;
		drop->record = halt_against(q, r->revision);
		drop->goal = match_bad(q->policy, d, r->revision) ? GOAL_DROP_BAD :
								    GOAL_DROP_HALTED;
		if (drop->goal == GOAL_DROP_BAD || drop->record)
			return true;
	}
	return false;
}

/* 2. A section that wants what runs sees to the withdrawal itself, and has the image for it. */
static bool drops_selection(struct question *q)
{
	const struct rule *rule = q->answer.rule;
	struct question drop = *q;
	bool no_way;

	if ((rule && !strcmp(rule->revision, q->d->running)) || !find_unwanted(q, &drop.answer))
		return false;
	if (!is_unreadable(&drop))
		selects_rollback(&drop);
	no_way = drop.answer.reason == WHY_NO_ROLLBACK;
	if (no_way || drop.answer.goal == GOAL_DROP_WRONG || has_refused(q, ACT_SELECT)) {
		follows_policy(q);
		if (q->answer.action || (no_way && drop.answer.goal == GOAL_DROP_WRONG))
			return true;
	}
	q->answer = drop.answer;
	return true;
}

struct decision decide(const struct policy *policy, const struct state *state,
		       const struct snapshot *s)
{
	const struct drive *d = s->drive;
	struct verdict v = match_drive(policy, d, d->running);
	struct question q = { policy, state, s, d, { .goal = GOAL_UPDATE, .verdict = v } };

	q.answer.rule = v.match == MATCH_RULE ? v.rule : NULL;
	if (!d->managed && v.match != MATCH_NONE)
		because(&q, s->module_loaded && !drive_is_dead(d) ? WHY_ATTACHING : WHY_NO_MODULE);
	else if (!d->managed || !drops_selection(&q))
		follows_policy(&q);
	return q.answer;
}
