// SPDX-License-Identifier: GPL-2.0
/*
 * A domain: the controllers that share a set of slots, and what is pending there.
 */
#include <linux/bitfield.h>
#include <linux/slab.h>

#include "internal.h"

/* For a drive whose MTFA is short or missing */
#define ACTIVATE_MIN_MS		2000

/* Those that have lost their last controller, and may hold downloaded data */
static LIST_HEAD(unused_domains);
static DEFINE_SPINLOCK(unused_lock);

static struct nvme_fw_domain *find(struct nvme_fw_ctrl *fc, u16 id)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		if (other->domain && other->domain->id == id)
			return other->domain;
	return NULL;
}

/* A port that has yet to be identified is in domain 0, if any port is. */
struct nvme_fw_domain *nvme_fw_domain_likely(struct nvme_fw_ctrl *fc)
{
	return fc->domain ?: find(fc, 0);
}

/* The file affected_controllers may have changed on each of them. */
static void tell_siblings(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		nvme_fw_notify(other);
}

/* All else may have changed while the drive was away. */
static void inherit_orphan(struct nvme_fw_domain *domain)
{
	struct nvme_fw_domain *old;

	spin_lock(&unused_lock);
	list_for_each_entry(old, &unused_domains, node) {
		if (old->drive == domain->drive && old->id == domain->id) {
			domain->orphan = old->orphan;
			list_del(&old->node);
			kfree(old);
			break;
		}
	}
	spin_unlock(&unused_lock);
}

/**
 * nvme_fw_domain_join() - put a controller in the domain that it reports
 * @fc: a controller that has been identified for the first time
 * @spare: a new domain, which is taken if needed
 */
void nvme_fw_domain_join(struct nvme_fw_ctrl *fc, struct nvme_fw_domain **spare)
{
	struct nvme_fw_domain *domain = find(fc, fc->id.domain);

	if (!domain) {
		swap(domain, *spare);
		domain->drive = fc->id.drive;
		domain->id = fc->id.domain;
		inherit_orphan(domain);
	}
	fc->domain = domain;
	domain->users++;
	tell_siblings(fc);

	/* The probe of a PCIe controller resets it. */
	if (fc->probed && nvme_fw_port_is_pci(fc->port) &&
	    ktime_before(domain->changed_at, fc->down_since)) {
		fc->down_at = nvme_fw_activation_down(&domain->act);
		nvme_fw_domain_reset(fc);
	}
}

void nvme_fw_domain_leave(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_domain *domain = fc->domain;

	tell_siblings(fc);
	if (!domain || --domain->users)
		return;
	if (!domain->orphan.since) {
		kfree(domain);
		return;
	}
	spin_lock(&unused_lock);
	list_add(&domain->node, &unused_domains);
	spin_unlock(&unused_lock);
}

/* Once every controller has left */
void nvme_fw_domains_exit(void)
{
	struct nvme_fw_domain *domain, *next;

	list_for_each_entry_safe(domain, next, &unused_domains, node)
		kfree(domain);
}

/* For a controller that has been identified */
void nvme_fw_domain_facts(struct nvme_fw_ctrl *fc, struct nvme_fw_facts *facts)
{
	facts->id = fc->id;
	facts->act = fc->domain->act;
	facts->claim = fc->domain->claim;
}

/**
 * nvme_fw_domain_tell() - give one controller an event, with its domain's values
 * @fc: the controller; one that is not identified yet gets "ready" later instead
 * @ev: the event, whose values are filled in
 */
void nvme_fw_domain_tell(struct nvme_fw_ctrl *fc, struct nvme_fw_event *ev)
{
	struct nvme_fw_domain *domain = fc->domain;
	const struct nvme_fw_slots *slots;

	if (!domain)
		return;
	ev->running = fc->id.running;
	slots = nvme_fw_activation_slots(&domain->act);
	if (slots) {
		/* Another port may have seen the new revision before this one has. */
		ev->running = slots->running;
		ev->has_slots = true;
		ev->active = slots->active;
		ev->next = slots->next;
		ev->pending = domain->act.pending;
	}
	nvme_fw_notify_event(fc, ev);
}

void nvme_fw_domain_announce(struct nvme_fw_ctrl *fc, enum nvme_fw_event_type type)
{
	nvme_fw_domain_tell(fc, &(struct nvme_fw_event) { .type = type });
}

static void announce_to_all(struct nvme_fw_ctrl *fc, enum nvme_fw_event_type type)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		if (other->domain == fc->domain)
			nvme_fw_domain_announce(other, type);
}

/* A controller is no longer live. */
void nvme_fw_domain_down(struct nvme_fw_ctrl *fc)
{
	fc->down_since = ktime_get();
	if (fc->domain)
		fc->down_at = nvme_fw_activation_down(&fc->domain->act);
}

/* And that has turned out to be a reset. */
void nvme_fw_domain_reset(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_domain *domain = fc->domain;

	if (!domain)
		return;
	/* If the image does not run now, it may never have been what its request said. */
	domain->claim.slot = 0;
	domain->was_reset |= fc->down_at == nvme_fw_activation_down(&domain->act);
	nvme_fw_activation_reset(&domain->act, fc->down_at);
}

/**
 * nvme_fw_domain_committed() - note the end of any tool's commit
 * @fc: the controller
 * @cdw10: of the commit
 * @image: downloaded data may have been waiting for it
 * @status: how it ended
 */
void nvme_fw_domain_committed(struct nvme_fw_ctrl *fc, u32 cdw10, bool image, int status)
{
	unsigned int action = FIELD_GET(NVME_FW_COMMIT_ACTION, cdw10);
	unsigned int slot = FIELD_GET(NVME_FW_COMMIT_SLOT, cdw10);
	struct nvme_fw_domain *domain = nvme_fw_domain_likely(fc);
	u32 mtfa_ms = fc->id.max_activation_ms;

	/* The first reading will then be all the evidence. */
	if (!domain)
		return;
	/* With one writable slot, the drive has no choice. */
	if (!slot && image && nvme_fw_action_stores(action) &&
	    fc->id.slot_count - fc->id.slot1_read_only == 1)
		slot = fc->id.slot_count;
	nvme_fw_activation_commit(&domain->act, action, slot, image, status);
	domain->changed_at = ktime_get();
	if (image && nvme_fw_action_stores(action) && (!slot || slot == domain->claim.slot) &&
	    (nvme_fw_commit_accepted(status) || status == NVME_FW_UNANSWERED))
		domain->claim.slot = 0;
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
		struct nvme_fw_domain *domain = other->domain;

		if (domain && nvme_fw_activation_expected(&domain->act)) {
			nvme_fw_activation_sanitize(&domain->act, status);
			placed = true;
		}
	}
	if (!placed && nvme_fw_domain_likely(fc))
		nvme_fw_activation_sanitize(&nvme_fw_domain_likely(fc)->act, status);
}

/* The drive says that it is paused, so nothing is overdue for @grace jiffies more. */
void nvme_fw_domain_paused(struct nvme_fw_ctrl *fc, unsigned long grace)
{
	struct nvme_fw_domain *domain = fc->domain;

	if (domain && time_before(domain->activate_by, jiffies + grace))
		domain->activate_by = jiffies + grace;
}

/* A virtual function may lack the commands that another port has. */
static bool is_writable(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_ctrl *other;

	nvme_fw_for_each_sibling(other, fc)
		if (other->domain == fc->domain && other->id.update)
			return true;
	return false;
}

static enum nvme_fw_change read_log(struct nvme_fw_ctrl *fc,
				    const struct nvme_fw_slot_info_log *log, bool overdue,
				    bool *same_image)
{
	struct nvme_fw_domain *domain = fc->domain;
	const struct nvme_fw_slots *old = nvme_fw_activation_slots(&domain->act);
	const struct nvme_fw_id *id = &fc->id;
	u8 claimed = domain->claim.slot;
	struct nvme_fw_slots slots;

	nvme_fw_decode_slots(&slots, log, id);
	slots.read_only = !is_writable(fc);
	slots.sealed = slots.read_only || (slots.active == 1 && id->slot1_read_only);
	*same_image = !old || (old->active == slots.active &&
			       nvme_fw_rev_equal(&old->running, &slots.running));
	/* What the log shows anew outranks what a request said. */
	if (old && !nvme_fw_rev_equal(&old->slot[claimed], &slots.slot[claimed]))
		domain->claim.slot = 0;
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
	struct nvme_fw_domain *domain = fc->domain;
	bool new_log, same_image = false;
	enum nvme_fw_pending was;

	if (!domain)
		return NVME_FW_AS_BEFORE;
	was = domain->act.pending;
	new_log = log && memcmp(&domain->log, log, sizeof(*log));
	if (log)
		change = read_log(fc, log, overdue, &same_image);
	else if (has_id)
		change = nvme_fw_activation_identify(&domain->act, &fc->id.running, overdue);

	if (new_log)
		domain->changed_at = ktime_get();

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
	if (new_log || change || was != domain->act.pending)
		return NVME_FW_DIFFERENT;
	return NVME_FW_AS_BEFORE;
}

/* Whether an immediate activation has yet to show */
bool nvme_fw_domain_activating(struct nvme_fw_ctrl *fc)
{
	return fc->domain && nvme_fw_activation_immediate(&fc->domain->act);
}

/* Whether it has had its time */
bool nvme_fw_domain_overdue(struct nvme_fw_ctrl *fc)
{
	return fc->domain && time_after_eq(jiffies, fc->domain->activate_by);
}

/* Whether its pause may be under way, or yet to come */
bool nvme_fw_domain_may_pause(struct nvme_fw_ctrl *fc)
{
	return nvme_fw_domain_activating(fc) && !nvme_fw_domain_overdue(fc) &&
	       !fc->domain->was_reset;
}
