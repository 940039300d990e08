// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "../parse.c"
#include "seed.h"

static const struct nvme_fw_verb update = { "update", NVME_FW_CA_UPDATE, true };
static const struct nvme_fw_verb activate = { "activate", NVME_FW_CA_SELECT, false };
static const struct nvme_fw_verb boot_store = { "boot_store", NVME_FW_CA_BOOT_STORE, true };
static const struct nvme_fw_verb boot_activate = { "boot_activate", NVME_FW_CA_BOOT_SELECT };

static void parse_examples(struct kunit *test)
{
	static const struct {
		const struct nvme_fw_verb *verb;
		const char *line;
		enum nvme_fw_result result;
		unsigned int target;
		const char *image;
	} cases[] = {
		{ &update, "7 a b\r\n", NVME_FW_NONE, 7, "a b" },
		{ &update, "auto\t/a/../b", NVME_FW_NONE, 0, "/a/../b" },
		{ &update, "02 a..b/...", NVME_FW_NONE, 2, "a..b/..." },
		{ &update, "1 \xc3\xa0\n", NVME_FW_NONE, 1, "\xc3\xa0" },
		{ &activate, " 3\t\n", NVME_FW_NONE, 3 },
		{ &boot_store, "0 a", NVME_FW_NONE, 0, "a" },
		{ &boot_activate, "0", NVME_FW_NONE, 0 },
		{ &update, "1 ..", NVME_FW_INVALID_REQUEST },
		{ &update, "1 a/..", NVME_FW_INVALID_REQUEST },
		{ &update, "1 a/../b", NVME_FW_INVALID_REQUEST },
		{ &update, "+1 a", NVME_FW_INVALID_REQUEST },
		{ &update, "1a", NVME_FW_INVALID_REQUEST },
		{ &update, "1\t\n", NVME_FW_INVALID_REQUEST },
		{ &update, "1\na", NVME_FW_INVALID_REQUEST },
		{ &activate, "\n", NVME_FW_INVALID_REQUEST },
		{ &update, "8 a", NVME_FW_INVALID_SLOT },
		{ &update, "18446744073709551617 a", NVME_FW_INVALID_SLOT },
		{ &activate, "0", NVME_FW_INVALID_SLOT },
		{ &boot_store, "2 a", NVME_FW_INVALID_SLOT },
	};
	struct nvme_fw_args args;
	unsigned int i;
	char line[32];

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		ssize_t len = strscpy(line, cases[i].line, sizeof(line));

		KUNIT_ASSERT_EQ_MSG(test, nvme_fw_parse(cases[i].verb, line, len, &args),
				    cases[i].result, "case %u", i);
		if (cases[i].result)
			continue;
		KUNIT_EXPECT_EQ(test, args.target, cases[i].target);
		KUNIT_EXPECT_STREQ(test, args.image ?: "-", cases[i].image ?: "-");
	}
}

static void check_accepted(struct kunit *test, const struct nvme_fw_verb *verb,
			   const struct nvme_fw_args *args)
{
	const char *image = args->image;
	char path[64];

	KUNIT_ASSERT_LE(test, args->target, verb->action >= NVME_FW_CA_BOOT_STORE ? 1 : 7);
	KUNIT_ASSERT_TRUE(test, args->target || verb != &activate);
	KUNIT_ASSERT_EQ(test, !!image, verb->image);
	if (!image)
		return;
	KUNIT_ASSERT_TRUE(test, image[0] && !strchr(" \t", image[0]));
	KUNIT_ASSERT_NULL(test, strchr(" \t", image[strlen(image) - 1]));
	KUNIT_ASSERT_NULL(test, strpbrk(image, "\r\n"));
	snprintf(path, sizeof(path), "/%s/", image);
	KUNIT_ASSERT_TRUE(test, image[0] == '/' || !strstr(path, "/../"));
}

/* In a buffer of the exact size, so that KASAN sees any step outside it */
static void parse_any_line(struct kunit *test)
{
	static const struct nvme_fw_verb *const verbs[] = {
		&update, &activate, &boot_store, &boot_activate
	};
	static const char *const words[] = {
		"0", "1", "7", "8", "auto", " ", " ", " ", "\t", "\n", "\r",
		"/", "..", "a", "\xa0", ""
	};
	unsigned int round, parts, accepted = 0;
	struct nvme_fw_args args;
	struct rnd_state rng;

	nvme_fw_test_seed(test, &rng);
	for (round = 0; round < ROUNDS; round++) {
		const struct nvme_fw_verb *verb = verbs[below(&rng, ARRAY_SIZE(verbs))];
		char text[40] = "", *line;
		size_t len = 0;

		/* The empty word stands for a NUL. */
		for (parts = below(&rng, 7); parts; parts--)
			len += strscpy(text + len, words[below(&rng, ARRAY_SIZE(words))], 5) ?: 1;
		line = kunit_kmalloc(test, len + 1, GFP_KERNEL);
		KUNIT_ASSERT_NOT_NULL(test, line);
		memcpy(line, text, len + 1);

		if (nvme_fw_parse(verb, line, len, &args)) {
			KUNIT_ASSERT_NOT_NULL(test, args.why);
		} else {
			KUNIT_ASSERT_EQ(test, strlen(text), len);
			check_accepted(test, verb, &args);
			accepted++;
		}
		kunit_kfree(test, line);
	}
	KUNIT_EXPECT_GT(test, accepted, ROUNDS / 100);
}

static struct kunit_case parse_cases[] = {
	KUNIT_CASE(parse_examples),
	KUNIT_CASE(parse_any_line),
	{ }
};

static struct kunit_suite parse_suite = { .name = "nvme-fw-parse", .test_cases = parse_cases };

kunit_test_suite(parse_suite);
