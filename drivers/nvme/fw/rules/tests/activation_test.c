// SPDX-License-Identifier: GPL-2.0
/*
 * Follow a model drive through every short history of commits and resets.
 */
#include <kunit/test.h>

#include "../activation.c"
#include "../evidence.c"

#define DEPTH	4

/**
 * struct world - a drive with two slots, and what the module makes of it
 * @slots: what the drive would report
 * @selected: the slot that it will activate, or 0
 * @needs: the reset that this takes
 * @images: how many it has been given
 * @hide_next: it reports no NAFS
 * @act: the module's side
 */
struct world {
	struct nvme_fw_slots slots;
	u8 selected;
	enum nvme_fw_pending needs;
	u8 images;
	bool hide_next;
	struct nvme_fw_activation act;
};

static const struct move {
	bool reset;
	u8 action;
	u8 slot;
	bool image;
	int status;
	enum nvme_fw_pending kind;
} moves[] = {
	{ false, 0, 1, true }, { false, 0, 2, true },
	{ false, 1, 1, true }, { false, 1, 2, true },
	{ false, 2, 1 }, { false, 2, 2 },
	{ false, 3, 1 }, { false, 3, 2, true },
	{ false, 1, 2, true, 0x10b, NVME_FW_PENDING_CONVENTIONAL },
	{ false, 3, 1, true, 0x110, NVME_FW_PENDING_SUBSYSTEM },
	{ false, 3, 2, true, 0x112 },
	{ false, 1, 2, true, 0x107 },
	{ true, .kind = NVME_FW_PENDING_CONTROLLER },
	{ true, .kind = NVME_FW_PENDING_SUBSYSTEM },
};

static bool is_pending(const struct world *w)
{
	return w->selected || w->slots.slot[w->slots.active].bytes[0] != w->slots.running.bytes[0];
}

static void run(struct world *w, u8 slot)
{
	w->slots.active = slot;
	w->slots.running = w->slots.slot[slot];
	w->selected = 0;
	w->needs = NVME_FW_PENDING_CONTROLLER;
}

static void note_reset(struct world *w)
{
	nvme_fw_activation_reset(&w->act, nvme_fw_activation_down(&w->act));
}

static void play(struct world *w, const struct move *m)
{
	if (m->reset) {
		if (m->kind >= w->needs)
			run(w, w->selected ?: w->slots.active);
		note_reset(w);
		return;
	}

	nvme_fw_activation_commit(&w->act, m->action, m->slot, m->image, m->status);
	if (m->status == 0x107)
		return;
	if (m->image)
		w->slots.slot[m->slot].bytes[0] = 'a' + w->images++;
	if (m->action == 3 && !m->status) {
		run(w, m->slot);
	} else if (m->action && m->status != 0x112) {
		w->needs = m->kind ?: NVME_FW_PENDING_CONTROLLER;
		w->selected = m->slot == w->slots.active ? 0 : m->slot;
	}
}

static enum nvme_fw_change look(struct world *w)
{
	w->slots.next = w->hide_next ? 0 : w->selected;
	return nvme_fw_activation_read(&w->act, &w->slots, true);
}

static void explore(struct kunit *test, const struct world *from, unsigned int path, int depth)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(moves); i++) {
		enum nvme_fw_pending want;
		enum nvme_fw_change change;
		struct world w = *from;
		bool switched;

		play(&w, &moves[i]);
		change = look(&w);
		want = is_pending(&w) ? w.needs : NVME_FW_PENDING_NONE;
		switched = w.slots.running.bytes[0] != from->slots.running.bytes[0];

		/* Activating what runs already is announced too. */
		if (w.act.pending != want || nvme_fw_activation_blocking(&w.act) != want ||
		    change == NVME_FW_DROPPED || (switched && !change) ||
		    (!switched && change && moves[i].action != 3))
			KUNIT_FAIL_AND_ABORT(test, "moves %x: pending %d, want %d; change %d",
					     path << 4 | i, w.act.pending, want, change);
		if (depth > 1)
			explore(test, &w, path << 4 | i, depth - 1);
	}
}

static struct world new_world(bool hide_next)
{
	struct world w = { .slots.slot = { { "" }, { "1" }, { "2" } }, .hide_next = hide_next };

	run(&w, 1);
	look(&w);
	return w;
}

static void every_history(struct kunit *test)
{
	struct world w = new_world(false);

	explore(test, &w, 0xf, DEPTH);
}

static void every_history_without_nafs(struct kunit *test)
{
	struct world w = new_world(true);

	explore(test, &w, 0xf, DEPTH);
}

static void fallback_to_a_third_image(struct kunit *test)
{
	struct world w = new_world(false);

	w.slots.slot[3].bytes[0] = '3';
	play(&w, &(struct move) { false, 1, 2, true });
	look(&w);
	note_reset(&w);
	run(&w, 3);
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_DROPPED);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_NONE);
}

static void overwritten_slot_is_restored(struct kunit *test)
{
	struct world w = new_world(false);

	play(&w, &(struct move) { false, 0, 1, true });
	look(&w);
	note_reset(&w);
	w.slots.slot[1] = w.slots.running;
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_DROPPED);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_NONE);
}

static void drive_comes_back_in_its_failure_mode(struct kunit *test)
{
	struct world w = new_world(false);

	play(&w, &(struct move) { false, 1, 1, true });
	look(&w);
	note_reset(&w);
	memcpy(w.slots.running.bytes, "ERRORMOD", NVME_FW_REV_LEN);
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_DROPPED);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_UNKNOWN);
}

static void drive_spells_its_revisions_two_ways(struct kunit *test)
{
	struct world w = new_world(false);

	w.slots.running.bytes[1] = '+';
	look(&w);
	play(&w, &(struct move) { false, 3, 2, true });
	w.slots.running.bytes[1] = '+';
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_TOOK_EFFECT);
	/* And again into the slot that is now active */
	play(&w, &(struct move) { false, 3, 2, true });
	w.slots.running.bytes[1] = '+';
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_TOOK_EFFECT);
}

static void same_revision_needs_a_larger_reset(struct kunit *test)
{
	struct world w = new_world(false);

	nvme_fw_activation_commit(&w.act, 1, 1, true, 0x10b);
	look(&w);
	note_reset(&w);
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_UNCHANGED);
	note_reset(&w);
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_UNCHANGED);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_UNKNOWN);
}

static void cafs_moves_before_the_activation(struct kunit *test)
{
	struct world w = new_world(true);

	play(&w, &(struct move) { false, 1, 2, true });
	w.slots.active = 2;
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_UNCHANGED);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_CONTROLLER);
}

/* nvme-cli may send its Sanitize before the module has read the drive again. */
static void no_refusal_that_a_reading_would_lift(struct kunit *test)
{
	struct world w = new_world(false), copy;

	play(&w, &(struct move) { false, 1, 2, true });
	look(&w);
	copy = w;
	note_reset(&w);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_CONTROLLER);
	KUNIT_EXPECT_EQ(test, nvme_fw_activation_blocking(&w.act), NVME_FW_PENDING_NONE);
	play(&copy, &(struct move) { false, 2, 1 });
	KUNIT_EXPECT_EQ(test, nvme_fw_activation_blocking(&copy.act), NVME_FW_PENDING_NONE);
}

static void a_drive_that_enforces_has_the_last_word(struct kunit *test)
{
	struct world w = new_world(true);

	nvme_fw_activation_sanitize(&w.act, 0x10b);
	look(&w);
	KUNIT_EXPECT_EQ(test, nvme_fw_activation_blocking(&w.act), NVME_FW_PENDING_CONVENTIONAL);
	note_reset(&w);
	look(&w);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_CONVENTIONAL);
	KUNIT_EXPECT_EQ(test, nvme_fw_activation_blocking(&w.act), NVME_FW_PENDING_NONE);
	nvme_fw_activation_sanitize(&w.act, 0);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_NONE);
}

static void commit_now(struct world *w, u8 slot, bool image)
{
	nvme_fw_activation_commit(&w->act, NVME_FW_CA_NOW, slot, image, 0);
}

static enum nvme_fw_change identify(struct world *w)
{
	return nvme_fw_activation_identify(&w->act, &w->slots.running, true);
}

static void drive_accepts_and_changes_nothing(struct kunit *test)
{
	struct world w = new_world(false);

	commit_now(&w, 0, true);
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_UNSHOWN);
	commit_now(&w, 1, true);
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_UNSHOWN);
	commit_now(&w, 2, true);
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_DROPPED);
	/* The active slot may hold an image that it shows only once it runs. */
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_UNKNOWN);

	/* What was pending before is no sign of this commit, and stays pending. */
	play(&w, &(struct move) { false, 2, 2 });
	look(&w);
	commit_now(&w, 0, true);
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_UNSHOWN);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_CONTROLLER);
}

static void identify_is_evidence(struct kunit *test)
{
	struct world w = new_world(false);

	play(&w, &(struct move) { false, 3, 2, true });
	KUNIT_EXPECT_EQ(test, nvme_fw_activation_identify(&w.act, &w.slots.running, false),
			NVME_FW_UNCHANGED);
	KUNIT_EXPECT_EQ(test, identify(&w), NVME_FW_TOOK_EFFECT);

	/* That switch is told once, and does not count for the next commit. */
	commit_now(&w, 0, true);
	KUNIT_EXPECT_EQ(test, identify(&w), NVME_FW_UNSHOWN);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_UNKNOWN);
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_UNCHANGED);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_NONE);

	/* The revision of another slot may be a fallback. */
	commit_now(&w, 3, true);
	run(&w, 1);
	KUNIT_EXPECT_EQ(test, identify(&w), NVME_FW_UNSHOWN);
}

static void fallback_with_no_slot_to_go_by(struct kunit *test)
{
	struct world w = new_world(false), blind = w;

	run(&w, 2);
	look(&w);
	commit_now(&w, 0, true);
	run(&w, 1);
	w.slots.sealed = true;
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_DROPPED);

	blind.slots.active = 0;
	look(&blind);
	commit_now(&blind, 3, true);
	blind.slots.slot[3].bytes[0] = '3';
	blind.slots.running = blind.slots.slot[2];
	KUNIT_EXPECT_EQ(test, look(&blind), NVME_FW_DROPPED);
}

static void running_image_is_put_back_at_once(struct kunit *test)
{
	struct world w = new_world(false);

	play(&w, &(struct move) { false, 0, 1, true });
	look(&w);
	commit_now(&w, 1, true);
	w.slots.slot[1] = w.slots.running;
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_UNSHOWN);
}

static void ban_outlives_an_activation_that_does_nothing(struct kunit *test)
{
	struct world w = new_world(false);

	w.slots.slot[1].bytes[0] = 'D';
	look(&w);
	commit_now(&w, 1, false);
	look(&w);
	KUNIT_EXPECT_EQ(test, nvme_fw_activation_blocking(&w.act), NVME_FW_PENDING_CONTROLLER);
}

static void refused_sanitize_ends_no_pause(struct kunit *test)
{
	struct world w = new_world(false);

	commit_now(&w, 2, true);
	nvme_fw_activation_sanitize(&w.act, 0x111);
	KUNIT_EXPECT_TRUE(test, nvme_fw_activation_immediate(&w.act));
}

static void unseen_activation_before_a_commit(struct kunit *test)
{
	struct world w = new_world(true), copy;

	run(&w, 2);
	copy = w;
	play(&w, &(struct move) { false, 0, 1, true });
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_TOOK_EFFECT);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_NONE);

	play(&copy, &(struct move) { false, 1, 2, true });
	KUNIT_EXPECT_EQ(test, look(&copy), NVME_FW_TOOK_EFFECT);
	KUNIT_EXPECT_EQ(test, copy.act.pending, NVME_FW_PENDING_CONTROLLER);
}

static void unseen_activation_after_a_commit(struct kunit *test)
{
	struct world w = new_world(true);

	w.slots.slot[3].bytes[0] = '3';
	play(&w, &(struct move) { false, 1, 2, true });
	look(&w);
	run(&w, 3);
	KUNIT_EXPECT_EQ(test, look(&w), NVME_FW_DROPPED);
	KUNIT_EXPECT_EQ(test, w.act.pending, NVME_FW_PENDING_NONE);
}

static struct kunit_case activation_cases[] = {
	KUNIT_CASE(every_history),
	KUNIT_CASE(every_history_without_nafs),
	KUNIT_CASE(fallback_to_a_third_image),
	KUNIT_CASE(overwritten_slot_is_restored),
	KUNIT_CASE(drive_comes_back_in_its_failure_mode),
	KUNIT_CASE(drive_spells_its_revisions_two_ways),
	KUNIT_CASE(same_revision_needs_a_larger_reset),
	KUNIT_CASE(cafs_moves_before_the_activation),
	KUNIT_CASE(no_refusal_that_a_reading_would_lift),
	KUNIT_CASE(a_drive_that_enforces_has_the_last_word),
	KUNIT_CASE(drive_accepts_and_changes_nothing),
	KUNIT_CASE(identify_is_evidence),
	KUNIT_CASE(fallback_with_no_slot_to_go_by),
	KUNIT_CASE(running_image_is_put_back_at_once),
	KUNIT_CASE(ban_outlives_an_activation_that_does_nothing),
	KUNIT_CASE(refused_sanitize_ends_no_pause),
	KUNIT_CASE(unseen_activation_before_a_commit),
	KUNIT_CASE(unseen_activation_after_a_commit),
	{ }
};

static struct kunit_suite activation_suite = {
	.name = "nvme-fw-activation",
	.test_cases = activation_cases,
};

kunit_test_suite(activation_suite);
