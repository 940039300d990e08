// SPDX-License-Identifier: GPL-2.0
/*
 * The words of a request against every small drive: three slots, each empty or with
 * one of three revisions, and any of them active or selected.
 */
#include <kunit/test.h>
#include <linux/sched.h>

#include "../condition.c"

#define SLOTS		3
#define NR_DRIVES	(4 * 4 * 4 * SLOTS * (SLOTS + 1) * 2 * 2)
#define NR_LINES	(5 * 4 * 4 * (SLOTS + 1))

static const struct nvme_fw_rev revs[] = { { "" }, { "1" }, { "2" }, { "3" } };

static const struct nvme_fw_verb verbs[] = {
	{ "store", NVME_FW_CA_STORE, true },
	{ "update", NVME_FW_CA_UPDATE, true },
	{ "update_now", NVME_FW_CA_NOW, true },
	{ "activate", NVME_FW_CA_SELECT },
	{ "activate_now", NVME_FW_CA_NOW },
};

/**
 * struct drive - a drive, and what the module has read of it
 * @slot: by number, an index into revs
 * @active: the slot that runs
 * @next: the one that a reset would start
 * @facts: the module's side
 */
struct drive {
	u8 slot[SLOTS + 1];
	u8 active;
	u8 next;
	struct nvme_fw_facts facts;
};

static unsigned int take(unsigned int *number, unsigned int radix)
{
	unsigned int value = *number % radix;

	*number /= radix;
	return value;
}

/* Returns false if the number stands for no drive that can be. */
static bool make_drive(struct drive *d, unsigned int n)
{
	struct nvme_fw_slots slots = { };
	bool suffix = take(&n, 2);
	unsigned int i;

	memset(d, 0, sizeof(*d));
	d->facts.id.slot_count = SLOTS;
	d->facts.id.slot1_read_only = take(&n, 2);
	d->active = take(&n, SLOTS) + 1;
	slots.next = take(&n, SLOTS + 1);
	d->next = slots.next ?: d->active;
	for (i = 1; i <= SLOTS; i++) {
		d->slot[i] = take(&n, ARRAY_SIZE(revs));
		slots.slot[i] = revs[d->slot[i]];
		if (suffix && d->slot[i])
			slots.slot[i].bytes[1] = 'x';
	}
	slots.active = d->active;
	slots.running = revs[d->slot[d->active]];
	d->facts.id.running = slots.running;
	nvme_fw_activation_read(&d->facts.act, &slots, true);
	return d->slot[d->active] && d->slot[d->next];
}

/* @to and @from are indices into revs. Returns what is wrong, or NULL. */
static const char *judge(const struct drive *d, const struct nvme_fw_verb *verb, u8 to, u8 from,
			 u8 target)
{
	struct nvme_fw_args args = {
		.target = target, .spare = !target, .to = revs[to], .from = { revs[from] },
		.nr_from = !!from,
	};
	u8 runs = d->slot[d->active], will_run = d->slot[d->next];
	bool held = to && memchr(d->slot, to, sizeof(d->slot));
	enum nvme_fw_result result;
	unsigned int slot;

	result = nvme_fw_condition_check(&d->facts, verb, &args, &slot);
	if (result == NVME_FW_ACTIVATED)
		return to == runs && to == will_run ? NULL : "activated, but it does not stay";
	if (result == NVME_FW_RESET_REQUIRED)
		return to == will_run ? NULL : "staged, but another revision is next";
	if (result == NVME_FW_STORED || result == NVME_FW_ALREADY_STORED)
		return d->slot[slot] == to ? NULL : "stored, but not in that slot";
	if (to == will_run && verb->image)
		return "there was nothing to do";
	if (result == NVME_FW_UNEXPECTED_REVISION)
		return from && from != runs ? NULL : "from= did hold";
	if (result == NVME_FW_ACTIVATION_PENDING)
		return d->next != d->active ? NULL : "nothing is pending";
	if (result == NVME_FW_WRONG_REVISION)
		return to && d->slot[target] != to ? NULL : "the slot does hold it";
	if (result == NVME_FW_NO_SPARE_SLOT)
		return !target && d->facts.id.slot1_read_only && d->active + d->next == 2 + 3 ?
		       NULL : "there is a spare slot";

	if (from && ((from != runs && to != runs) || (d->next != d->active && to != will_run)))
		return "it goes ahead against from=";
	if (verb->image ? held : to && d->slot[slot] != to)
		return "it goes ahead against to=";
	if (target)
		return slot == target ? NULL : "it takes another slot";
	if (!slot || slot == d->active || slot == d->next ||
	    (slot == 1 && d->facts.id.slot1_read_only))
		return "that slot is not spare";
	return d->slot[slot] && (!d->slot[2] || !d->slot[3]) ? "it skips an empty slot" : NULL;
}

static void every_drive_and_line(struct kunit *test)
{
	unsigned int n, line;
	struct drive d;

	for (n = 0; n < NR_DRIVES; n++) {
		for (line = 0; line < NR_LINES && (line || make_drive(&d, n)); line++) {
			unsigned int rest = line;
			const struct nvme_fw_verb *verb = &verbs[take(&rest, ARRAY_SIZE(verbs))];
			u8 to = take(&rest, ARRAY_SIZE(revs));
			u8 from = take(&rest, ARRAY_SIZE(revs));
			const char *wrong = NULL;

			if (rest || verb->image)
				wrong = judge(&d, verb, to, from, rest);
			if (wrong)
				KUNIT_FAIL_AND_ABORT(test, "drive %u, line %u: %s", n, line, wrong);
		}
		cond_resched();
	}
}

static void slot_that_looks_empty_until_it_runs(struct kunit *test)
{
	struct nvme_fw_slots slots = { .slot[1] = revs[1], .running = revs[1], .active = 1 };
	struct nvme_fw_facts facts = { .id.slot_count = SLOTS, .claim = { revs[2], 2 } };
	struct nvme_fw_args args = { .to = revs[2], .spare = true };
	unsigned int slot;

	nvme_fw_activation_read(&facts.act, &slots, true);
	nvme_fw_activation_commit(&facts.act, NVME_FW_CA_UPDATE, 2, true, 0);
	nvme_fw_activation_read(&facts.act, &slots, true);
	KUNIT_EXPECT_EQ(test, nvme_fw_condition_check(&facts, &verbs[1], &args, &slot),
			NVME_FW_RESET_REQUIRED);
}

static struct kunit_case condition_cases[] = {
	KUNIT_CASE_SLOW(every_drive_and_line),
	KUNIT_CASE(slot_that_looks_empty_until_it_runs),
	{ }
};

static struct kunit_suite condition_suite = {
	.name = "nvme-fw-condition",
	.test_cases = condition_cases,
};

kunit_test_suite(condition_suite);
