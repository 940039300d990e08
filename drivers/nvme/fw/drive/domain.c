// SPDX-License-Identifier: GPL-2.0
/*
 * A domain: the controllers that share a set of slots, and what is pending there.
 */
#include <linux/bitfield.h>
#include <linux/slab.h>

#include "internal.h"

/* For a drive whose MTFA is short or missing */
#define ACTIVATE_MIN_MS		2000

/**
 * struct nvme_fw_domain - a set of slots
 * @users: the number of its controllers
 * @id: the domain identifier
 * @act: the slots, and what is pending
 * @log: the slot log as last read
 * @unannounced: commits whose event waits for the next reading
 * @activate_by: when an immediate activation is overdue, in jiffies
 * @was_reset: since the last commit, which ends any pause
 */
struct nvme_fw_domain {
	unsigned int users;
	u16 id;
	struct nvme_fw_activation act;
	struct nvme_fw_slot_info_log log;
	unsigned int unannounced;
	unsigned long activate_by;
	bool was_reset;
};

static struct nvme_fw_domain *domain_of(struct nvme_fw_ctrl *fc)
{
	return fc->seat.domain;
}

static struct nvme_fw_domain *find(struct nvme_fw_ctrl *fc, u16 id)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		if (domain_of(other) && domain_of(other)->id == id)
			return domain_of(other);
	return NULL;
}

/* A port that has yet to be identified is in domain 0, if any port is. */
static struct nvme_fw_domain *likely_domain(struct nvme_fw_ctrl *fc)
{
	return domain_of(fc) ?: find(fc, 0);
}

/* A spare for nvme_fw_domain_join(), or NULL. kfree() it if that leaves it. */
struct nvme_fw_domain *nvme_fw_domain_alloc(void)
{
	return kzalloc(sizeof(struct nvme_fw_domain), GFP_KERNEL);
}

/* The file affected_controllers may have changed on each of them. */
static void tell_siblings(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		nvme_fw_news_changed(other);
}

/**
 * nvme_fw_domain_join() - put a controller in the domain that it reports
 * @fc: a controller that has been identified for the first time
 * @spare: a new domain, which is taken if needed
 */
void nvme_fw_domain_join(struct nvme_fw_ctrl *fc, struct nvme_fw_domain **spare)
{
	struct nvme_fw_seat *seat = &fc->seat;
	u16 id = nvme_fw_ctrl_id(fc)->domain;

	seat->domain = find(fc, id);
	if (!seat->domain) {
		swap(seat->domain, *spare);
		seat->domain->id = id;
	}
	seat->domain->users++;
	tell_siblings(fc);
}

void nvme_fw_domain_leave(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_domain *domain = domain_of(fc);

	if (domain && !--domain->users)
		kfree(domain);
	tell_siblings(fc);
}

bool nvme_fw_domain_joined(struct nvme_fw_ctrl *fc)
{
	return domain_of(fc);
}

/* Whether two siblings share their slots, or may: one may not be identified yet */
bool nvme_fw_domain_shared(struct nvme_fw_ctrl *a, struct nvme_fw_ctrl *b)
{
	return !domain_of(a) || !domain_of(b) || domain_of(a) == domain_of(b);
}

/**
 * nvme_fw_domain_announce() - give one controller an event, with its domain's values
 * @fc: the controller; one that is not identified yet gets "ready" later instead
 * @type: the event
 */
void nvme_fw_domain_announce(struct nvme_fw_ctrl *fc, enum nvme_fw_event_type type)
{
	struct nvme_fw_event ev = { .type = type, .running = nvme_fw_ctrl_id(fc)->running };
	struct nvme_fw_domain *domain = domain_of(fc);
	const struct nvme_fw_slots *slots;

	if (!domain)
		return;
	slots = nvme_fw_activation_slots(&domain->act);
	if (slots) {
		/* Another port may have seen the new revision before this one has. */
		ev.running = slots->running;
		ev.has_slots = true;
		ev.active = slots->active;
		ev.next = slots->next;
		ev.pending = nvme_fw_activation_pending(&domain->act);
	}
	nvme_fw_news_add(fc, &ev);
}

static void announce_to_all(struct nvme_fw_ctrl *fc, enum nvme_fw_event_type type)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		if (domain_of(other) == domain_of(fc))
			nvme_fw_domain_announce(other, type);
}

/* A controller is no longer live. */
void nvme_fw_domain_down(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_seat *seat = &fc->seat;

	if (seat->domain)
		seat->down_at = nvme_fw_activation_down(&seat->domain->act);
}

/* And that has turned out to be a reset. */
void nvme_fw_domain_reset(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_seat *seat = &fc->seat;
	struct nvme_fw_domain *domain = seat->domain;

	if (!domain)
		return;
	domain->was_reset |= seat->down_at == nvme_fw_activation_down(&domain->act);
	nvme_fw_activation_reset(&domain->act, seat->down_at);
}

/**
 * nvme_fw_domain_committed() - note the end of any tool's commit
 * @fc: the controller
 * @cdw10: of the commit, whose end the interlock has yet to hear of
 * @status: how it ended
 */
void nvme_fw_domain_committed(struct nvme_fw_ctrl *fc, u32 cdw10, int status)
{
	struct nvme_fw_domain *domain = likely_domain(fc);
	u32 mtfa_ms = nvme_fw_ctrl_id(fc)->max_activation_ms;

	/* The first reading will then be all the evidence. */
	if (!domain)
		return;
	nvme_fw_activation_commit(&domain->act, FIELD_GET(NVME_FW_COMMIT_ACTION, cdw10),
				  FIELD_GET(NVME_FW_COMMIT_SLOT, cdw10),
				  nvme_fw_interlock_has_data(nvme_fw_subsys_interlock(fc)), status);
	if (!nvme_fw_commit_accepted(status))
		return;
	domain->unannounced++;
	domain->was_reset = false;
	domain->activate_by = jiffies +
		msecs_to_jiffies(clamp_t(u32, mtfa_ms, ACTIVATE_MIN_MS, NVME_FW_ACTIVATE_MAX_MS));
}

/* Note the status of an erasing Sanitize, which does not say of which domain it speaks. */
void nvme_fw_domain_sanitized(struct nvme_fw_ctrl *fc, int status)
{
	struct nvme_fw_ctrl *other;
	bool placed = false;

	nvme_fw_for_each_sibling(other, fc) {
		struct nvme_fw_domain *domain = domain_of(other);

		if (domain && nvme_fw_activation_expected(&domain->act)) {
			nvme_fw_activation_sanitize(&domain->act, status);
			placed = true;
		}
	}
	if (!placed && likely_domain(fc))
		nvme_fw_activation_sanitize(&likely_domain(fc)->act, status);
}

/* The drive says that it is paused, so nothing is overdue for @grace jiffies more. */
void nvme_fw_domain_paused(struct nvme_fw_ctrl *fc, unsigned long grace)
{
	struct nvme_fw_domain *domain = domain_of(fc);

	if (domain && time_before(domain->activate_by, jiffies + grace))
		domain->activate_by = jiffies + grace;
}

/* A virtual function may lack the commands that another port has. */
static bool is_writable(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		if (domain_of(other) == domain_of(fc) && nvme_fw_ctrl_id(other)->update)
			return true;
	return false;
}

static enum nvme_fw_change read_log(struct nvme_fw_ctrl *fc,
				    const struct nvme_fw_slot_info_log *log, bool overdue,
				    bool *same_image)
{
	struct nvme_fw_domain *domain = domain_of(fc);
	const struct nvme_fw_slots *old = nvme_fw_activation_slots(&domain->act);
	const struct nvme_fw_id *id = nvme_fw_ctrl_id(fc);
	struct nvme_fw_slots slots;

	nvme_fw_decode_slots(&slots, log, id);
	slots.read_only = !is_writable(fc);
	slots.sealed = slots.read_only || (slots.active == 1 && id->slot1_read_only);
	*same_image = !old || (old->active == slots.active &&
			       nvme_fw_rev_equal(&old->running, &slots.running));
	domain->log = *log;
	return nvme_fw_activation_read(&domain->act, &slots, overdue);
}

/**
 * nvme_fw_domain_read() - note what a reading tells of the firmware
 * @fc: the controller
 * @has_id: its id is from this reading
 * @log: the slot log, or NULL if the drive did not give it
 * @overdue: the time for an immediate activation was up when the reading began
 *
 * Return: what that meant
 */
enum nvme_fw_finding nvme_fw_domain_read(struct nvme_fw_ctrl *fc, bool has_id,
					 const struct nvme_fw_slot_info_log *log, bool overdue)
{
	enum nvme_fw_change change = NVME_FW_UNCHANGED;
	struct nvme_fw_domain *domain = domain_of(fc);
	bool new_log, same_image = false;
	enum nvme_fw_pending was;

	if (!domain)
		return NVME_FW_AS_BEFORE;
	was = nvme_fw_activation_pending(&domain->act);
	new_log = log && memcmp(&domain->log, log, sizeof(*log));
	if (log)
		change = read_log(fc, log, overdue, &same_image);
	else if (has_id)
		change = nvme_fw_activation_identify(&domain->act, &nvme_fw_ctrl_id(fc)->running,
						     overdue);

	/* These waited so as to carry the new values. */
	for (; domain->unannounced; domain->unannounced--)
		announce_to_all(fc, NVME_FW_EV_COMMITTED);

	if (change == NVME_FW_TOOK_EFFECT) {
		announce_to_all(fc, NVME_FW_EV_ACTIVATED);
		if (same_image)
			return NVME_FW_RESTARTED;
	} else if (change == NVME_FW_DROPPED) {
		announce_to_all(fc, NVME_FW_EV_ACTIVATION_FAILED);
		nvme_fw_warn(fc, "the drive dropped the activation: see running_revision");
	}
	if (new_log || change || was != nvme_fw_activation_pending(&domain->act))
		return NVME_FW_DIFFERENT;
	return NVME_FW_AS_BEFORE;
}

/* Whether an immediate activation has yet to show */
bool nvme_fw_domain_activating(struct nvme_fw_ctrl *fc)
{
	return domain_of(fc) && nvme_fw_activation_immediate(&domain_of(fc)->act);
}

/* Whether it has had its time */
bool nvme_fw_domain_overdue(struct nvme_fw_ctrl *fc)
{
	return domain_of(fc) && time_after_eq(jiffies, domain_of(fc)->activate_by);
}

/* Whether its pause may be under way, or yet to come */
bool nvme_fw_domain_may_pause(struct nvme_fw_ctrl *fc)
{
	return nvme_fw_domain_activating(fc) && !nvme_fw_domain_overdue(fc) &&
	       !domain_of(fc)->was_reset;
}

/* The pending reset that forbids a Sanitize */
enum nvme_fw_pending nvme_fw_domain_blocking(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_domain *domain = domain_of(fc);

	return domain ? nvme_fw_activation_blocking(&domain->act) : NVME_FW_PENDING_NONE;
}

const struct nvme_fw_activation *nvme_fw_domain_activation(struct nvme_fw_ctrl *fc)
{
	return &domain_of(fc)->act;
}

/* As last read, or NULL */
const struct nvme_fw_slot_info_log *nvme_fw_domain_log(struct nvme_fw_ctrl *fc)
{
	return nvme_fw_activation_slots(&domain_of(fc)->act) ? &domain_of(fc)->log : NULL;
}

u16 nvme_fw_domain_id(struct nvme_fw_ctrl *fc)
{
	return domain_of(fc)->id;
}

unsigned int nvme_fw_domain_size(struct nvme_fw_ctrl *fc)
{
	return domain_of(fc)->users;
}
