// SPDX-License-Identifier: GPL-2.0
#include <linux/hex.h>

#include "../decode.c"
#include "seed.h"

static void revision_examples(struct kunit *test)
{
	static const struct { struct nvme_fw_rev rev; const char *text; } cases[] = {
		{ { "        " }, "" },
		{ { "1.0 \0 \0" }, "1.0" },
		{ { " a b" }, " a b" },
		{ { "E2MU3000" }, "E2MU3000" },
		{ { "a\0b\\\"~" }, "a\\x00b\\x5c\"~" },
		{ { "\x1f\x7f\x80\xa0\xe9\xff\n\t" }, "\\x1f\\x7f\\x80\\xa0\\xe9\\xff\\x0a\\x09" },
	};
	char text[NVME_FW_REV_TEXT];
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(cases); i++)
		KUNIT_EXPECT_STREQ(test, nvme_fw_rev_text(text, &cases[i].rev), cases[i].text);
}

static void revision_round_trip(struct kunit *test)
{
	char text[NVME_FW_REV_TEXT], raw[NVME_FW_REV_LEN];
	struct nvme_fw_rev rev, back;
	struct rnd_state rng;
	unsigned int round, i;
	const char *p;

	nvme_fw_test_seed(test, &rng);
	for (round = 0; round < ROUNDS; round++) {
		for (i = 0; i < sizeof(raw); i++)
			raw[i] = below(&rng, 2) ? below(&rng, 256) : " \0\\x"[below(&rng, 4)];
		decode_rev(&rev, raw);

		memset(&back, 0, sizeof(back));
		for (p = nvme_fw_rev_text(text, &rev), i = 0; *p; i++) {
			KUNIT_ASSERT_LT(test, i, sizeof(raw));
			KUNIT_ASSERT_TRUE(test, *p >= 0x20 && *p <= 0x7e);
			back.bytes[i] = *p;
			if (*p++ != '\\')
				continue;
			KUNIT_ASSERT_TRUE(test, *p == 'x' && !hex2bin(&back.bytes[i], p + 1, 1));
			p += 3;
		}
		KUNIT_ASSERT_MEMEQ(test, back.bytes, raw, i);
		KUNIT_ASSERT_TRUE(test, nvme_fw_rev_equal(&back, &rev));
		KUNIT_ASSERT_TRUE(test, !i || (raw[i - 1] != ' ' && raw[i - 1]));
		for (; i < sizeof(raw); i++)
			KUNIT_ASSERT_TRUE(test, raw[i] == ' ' || !raw[i]);
	}
}

/* By byte offset, so that this does not lean on the structure that the code uses */
static void identify_fields(struct kunit *test)
{
	u8 *raw = kunit_kzalloc(test, 4096, GFP_KERNEL);
	struct nvme_fw_id id;

	KUNIT_ASSERT_NOT_NULL(test, raw);
	raw[356] = 7;
	nvme_fw_decode_id(&id, (void *)raw);
	KUNIT_EXPECT_EQ(test, id.slot_count, 1);
	KUNIT_EXPECT_EQ(test, id.domain, 0);
	KUNIT_EXPECT_FALSE(test, id.update || id.sanitize || id.rae || id.mud || id.no_reset);

	memcpy(&raw[64], "REV 1   ", 8);
	raw[81] = 3;
	raw[82] = 1;
	raw[97] = 0x04;
	raw[256] = 0x04;
	raw[260] = 0x3b;
	raw[271] = 1;
	raw[319] = 254;
	raw[328] = 0x04;
	nvme_fw_decode_id(&id, (void *)raw);
	KUNIT_EXPECT_STREQ(test, id.running.bytes, "REV 1");
	KUNIT_EXPECT_EQ(test, id.slot_count, 5);
	KUNIT_EXPECT_EQ(test, id.domain, 7);
	KUNIT_EXPECT_EQ(test, id.max_activation_ms, 25600);
	KUNIT_EXPECT_EQ(test, id.granularity, 254 * 4096);
	KUNIT_EXPECT_TRUE(test, id.update && id.sanitize && id.rae && id.mud && id.no_reset &&
			  id.slot1_read_only);
}

static void slots_beyond_the_count_are_empty(struct kunit *test)
{
	struct nvme_fw_id id = { .slot_count = 2 };
	struct nvme_fw_slot_info_log log;
	struct nvme_fw_slots slots;

	memset(&log, 0xff, sizeof(log));
	nvme_fw_decode_slots(&slots, &log, &id);
	KUNIT_EXPECT_EQ(test, slots.active, 7);
	KUNIT_EXPECT_EQ(test, slots.next, 7);
	KUNIT_EXPECT_TRUE(test, nvme_fw_rev_empty(&slots.slot[0]));
	KUNIT_EXPECT_FALSE(test, nvme_fw_rev_empty(&slots.slot[2]));
	KUNIT_EXPECT_TRUE(test, nvme_fw_rev_empty(&slots.slot[3]));
}

static void spellings(struct kunit *test)
{
	static const struct {
		struct nvme_fw_rev other;
		bool alike;
	} cases[] = {
		{ { "V1.1" }, true }, { { "1.1-r2" }, true }, { { "FM1.1b" }, true },
		{ { "1.10" } }, { { "11.1" } }, { { "1.1.2" } }, { { "1.2" } }, { { "" } },
	};
	const struct nvme_fw_rev rev = { "1.1" };
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		KUNIT_EXPECT_EQ_MSG(test, nvme_fw_rev_alike(&rev, &cases[i].other), cases[i].alike,
				    "case %u", i);
		KUNIT_EXPECT_EQ(test, nvme_fw_rev_alike(&cases[i].other, &rev), cases[i].alike);
	}
}

static struct kunit_case decode_cases[] = {
	KUNIT_CASE(spellings),
	KUNIT_CASE(revision_examples),
	KUNIT_CASE(revision_round_trip),
	KUNIT_CASE(identify_fields),
	KUNIT_CASE(slots_beyond_the_count_are_empty),
	{ }
};

static struct kunit_suite decode_suite = { .name = "nvme-fw-decode", .test_cases = decode_cases };

kunit_test_suite(decode_suite);
