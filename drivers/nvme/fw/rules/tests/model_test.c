// SPDX-License-Identifier: GPL-2.0
/*
 * The activation's state machine against a small model of a drive: every short
 * sequence of commits, resets, unseen activations, failed readings, reverts and
 * reloads, and seeded long ones. Every image has a revision of its own.
 */
#include <kunit/test.h>
#include <linux/sched.h>

#include "../activation.h"
#include "seed.h"

#define DEPTH		4
#define LONG_RUNS	1000
#define LONG_MOVES	40

/* How a drive reports NAFS */
#define HIDES		BIT(0)	/* it never names another slot */
#define REPEATS		BIT(1)	/* it repeats CAFS where it would have 0 */
#define NR_HABITS	4

/**
 * struct model - a drive, and what the module makes of it
 * @slots: what the drive would report, but for NAFS
 * @selected: the slot that it will activate, or 0
 * @needs: the reset that this takes
 * @reverts: it will fail to load the next image
 * @habits: HIDES and REPEATS
 * @images: how many it has been given
 * @moved: it has loaded an image since the module last said "activated"
 * @untraced: it may have dropped what the module expects, which no NAFS had shown
 * @shown: a reading has shown @selected
 * @unshown: it has put the running image back over one in the active slot
 * @act: the module's side
 */
struct model {
	struct nvme_fw_slots slots;
	u8 selected;
	enum nvme_fw_pending needs;
	bool reverts;
	u8 habits;
	u8 images;
	bool moved;
	bool untraced;
	bool shown;
	bool unshown;
	struct nvme_fw_activation act;
};

enum kind { COMMIT, RESET, UNSEEN, REVERT, RELOAD, LOOK, LOOK_NO_LOG };

static const struct move {
	enum kind kind;
	u8 slot;
	u8 action;
	bool image;
	enum nvme_fw_pending needs;
} moves[] = {
	{ LOOK }, { LOOK_NO_LOG }, { REVERT }, { RELOAD },
	{ UNSEEN, 1 }, { UNSEEN, 2 },
	{ RESET, .needs = NVME_FW_PENDING_CONTROLLER },
	{ RESET, .needs = NVME_FW_PENDING_SUBSYSTEM },
	{ COMMIT, 1, NVME_FW_CA_STORE, true }, { COMMIT, 2, NVME_FW_CA_STORE, true },
	{ COMMIT, 1, NVME_FW_CA_UPDATE, true }, { COMMIT, 2, NVME_FW_CA_UPDATE, true },
	{ COMMIT, 3, NVME_FW_CA_UPDATE, true, NVME_FW_PENDING_SUBSYSTEM },
	{ COMMIT, 1, NVME_FW_CA_SELECT }, { COMMIT, 2, NVME_FW_CA_SELECT },
	{ COMMIT, 1, NVME_FW_CA_NOW, true }, { COMMIT, 2, NVME_FW_CA_NOW, true },
	{ COMMIT, 2, NVME_FW_CA_NOW },
};

static bool runs(const struct model *m, u8 slot)
{
	return slot == m->slots.active &&
	       nvme_fw_rev_equal(&m->slots.slot[slot], &m->slots.running);
}

/* The slot that a reset would activate, or 0 */
static u8 pending_slot(const struct model *m)
{
	u8 slot = m->selected ?: m->slots.active;

	return runs(m, slot) ? 0 : slot;
}

static void choose(struct model *m, u8 slot, enum nvme_fw_pending needs)
{
	m->selected = slot == m->slots.active ? 0 : slot;
	m->needs = needs ?: NVME_FW_PENDING_CONTROLLER;
	m->shown = false;
}

/* A drive that cannot load an image goes on with the one that ran. */
static void load(struct model *m, u8 slot, bool may_revert)
{
	if (may_revert && m->reverts && !runs(m, slot)) {
		m->reverts = false;
		m->untraced |= !m->shown;
		m->unshown |= slot == m->slots.active;
		if (slot == m->slots.active)
			m->slots.slot[slot] = m->slots.running;
	} else {
		m->slots.active = slot;
		m->slots.running = m->slots.slot[slot];
		m->moved = true;
	}
	choose(m, 0, NVME_FW_PENDING_NONE);
}

static void commit(struct model *m, const struct move *move)
{
	if (move->image)
		m->slots.slot[move->slot].bytes[0] = 'A' + m->images++;
	if (move->action != NVME_FW_CA_STORE)
		choose(m, move->slot, move->needs);
	if (move->action == NVME_FW_CA_NOW)
		load(m, move->slot, true);
	nvme_fw_activation_commit(&m->act, move->action, move->slot, move->image,
				  move->needs ? NVME_SC_FW_NEEDS_SUBSYS_RESET : 0);
}

static void reset(struct model *m, enum nvme_fw_pending kind, bool may_revert)
{
	if (pending_slot(m) && kind >= m->needs)
		load(m, pending_slot(m), may_revert);
	nvme_fw_activation_reset(&m->act, nvme_fw_activation_down(&m->act));
}

/* Each check returns what is wrong, or NULL. */
static const char *look(struct model *m, bool with_log)
{
	u8 named = m->habits & HIDES ? 0 : m->selected;
	enum nvme_fw_change change;
	u8 said;

	m->slots.next = named ?: m->habits & REPEATS ? m->slots.active : 0;
	if (with_log)
		change = nvme_fw_activation_read(&m->act, &m->slots, true);
	else
		change = nvme_fw_activation_identify(&m->act, &m->slots.running, true);
	m->shown |= with_log && named;
	m->untraced &= nvme_fw_activation_expected(&m->act);

	if (change == NVME_FW_TOOK_EFFECT && !m->moved)
		return "activated, though the drive has loaded nothing";
	if (change == NVME_FW_TOOK_EFFECT)
		m->moved = false;
	if (with_log && (named || !runs(m, m->slots.active)) &&
	    !m->act.pending)
		return "none, though the log shows an activation";
	said = nvme_fw_activation_slot(&m->act);
	if (with_log && said && said != (m->selected ?: m->slots.active) && !m->untraced)
		return "a reset runs another slot than was said";
	return NULL;
}

/* A request reads the drive before its commit and after it, and then judges. */
static const char *request(struct model m, const struct move *move, bool with_log)
{
	const char *wrong = look(&m, with_log);
	struct nvme_fw_rev wanted;

	commit(&m, move);
	wanted = m.slots.slot[move->slot];
	if (move->image)
		wanted.bytes[0] = 'A' + m.images - 1;
	wrong = wrong ?: look(&m, with_log);
	if (!wrong && m.act.last == NVME_FW_TOOK_EFFECT &&
	    !nvme_fw_rev_equal(&wanted, &m.slots.running))
		return "activated, of an image that does not run";
	return wrong;
}

static const char *power_cycle(struct model m)
{
	const char *wrong;

	reset(&m, NVME_FW_PENDING_SUBSYSTEM, false);
	wrong = look(&m, true);
	/* That looks just like a reset which was not enough. */
	if (wrong || (m.untraced && nvme_fw_activation_expected(&m.act)))
		return wrong;
	/* And an image that no reading saw in the active slot looks like one that is hidden. */
	if (m.unshown && m.act.pending == NVME_FW_PENDING_UNKNOWN)
		m.act.pending = NVME_FW_PENDING_NONE;
	if (m.act.pending || nvme_fw_activation_blocking(&m.act))
		return "still pending after a power cycle";
	return NULL;
}

static const char *play(struct model *m, const struct move *move)
{
	const char *wrong = NULL;

	switch (move->kind) {
	case COMMIT:
		if (move->action == NVME_FW_CA_NOW)
			wrong = request(*m, move, true) ?: request(*m, move, false);
		commit(m, move);
		break;
	case RESET:
		reset(m, move->needs, true);
		break;
	case UNSEEN:
		m->untraced |= nvme_fw_activation_expected(&m->act) && !m->shown;
		load(m, move->slot, false);
		break;
	case REVERT:
		m->reverts = true;
		break;
	case RELOAD:
		m->act = (struct nvme_fw_activation) { };
		m->shown = false;
		wrong = look(m, true);
		break;
	default:
		wrong = look(m, move->kind == LOOK);
	}
	return wrong ?: power_cycle(*m);
}

static struct model new_model(u8 habits)
{
	struct model m = { .slots.slot = { { "" }, { "1" }, { "2" } }, .habits = habits };

	load(&m, 1, false);
	look(&m, true);
	m.moved = false;
	return m;
}

/* @path has a byte for each move, from 1. */
static void explore(struct kunit *test, const struct model *from, u64 path, int depth)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(moves); i++) {
		struct model m = *from;
		const char *wrong = play(&m, &moves[i]);

		if (wrong)
			KUNIT_FAIL_AND_ABORT(test, "habits %u, moves %llx: %s", m.habits,
					     path << 8 | (i + 1), wrong);
		if (depth > 1)
			explore(test, &m, path << 8 | (i + 1), depth - 1);
	}
	cond_resched();
}

static void short_sequences(struct kunit *test)
{
	u8 habits;

	for (habits = 0; habits < NR_HABITS; habits++) {
		struct model m = new_model(habits);

		explore(test, &m, 0, DEPTH);
	}
}

static void long_sequences(struct kunit *test)
{
	struct rnd_state rng;
	unsigned int run, i;

	nvme_fw_test_seed(test, &rng);
	for (run = 0; run < LONG_RUNS; run++) {
		struct model m = new_model(run % NR_HABITS);
		char path[2 * LONG_MOVES + 1];

		for (i = 0; i < LONG_MOVES; i++) {
			/* The module reads the drive after nearly everything. */
			u32 n = below(&rng, 2) ? 0 : below(&rng, ARRAY_SIZE(moves));
			const char *wrong = play(&m, &moves[n]);

			sprintf(path + 2 * i, "%02x", n + 1);
			if (wrong)
				KUNIT_FAIL_AND_ABORT(test, "run %u, moves %s: %s", run, path,
						     wrong);
		}
		cond_resched();
	}
}

static struct kunit_case model_cases[] = {
	KUNIT_CASE_SLOW(short_sequences),
	KUNIT_CASE_SLOW(long_sequences),
	{ }
};

static struct kunit_suite model_suite = {
	.name = "nvme-fw-activation-model",
	.test_cases = model_cases,
};

kunit_test_suite(model_suite);
