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

#define HASH	"00112233445566778899aabbccddeeff00112233445566778899AABBCCDDEEFF"

static enum nvme_fw_result parse_text(const struct nvme_fw_verb *verb, const char *text,
				      struct nvme_fw_args *args)
{
	static char line[160];

	return nvme_fw_parse(verb, line, strscpy(line, text, sizeof(line)), args);
}

static void parse_words(struct kunit *test)
{
	const char *line = "from=A,B\\x2c\\x20C  nowait\tto=12345678 spare a=b c";
	struct nvme_fw_args args;

	KUNIT_ASSERT_EQ(test, parse_text(&update, line, &args), NVME_FW_NONE);
	KUNIT_EXPECT_TRUE(test, args.nowait && args.spare && !args.has_sha256);
	KUNIT_EXPECT_MEMEQ(test, args.to.bytes, "12345678", 8);
	KUNIT_EXPECT_EQ(test, args.nr_from, 2);
	KUNIT_EXPECT_STREQ(test, args.from[1].bytes, "B, C");
	KUNIT_EXPECT_STREQ(test, args.image, "a=b c");

	if (!IS_REACHABLE(CONFIG_CRYPTO_LIB_SHA256))
		return;
	KUNIT_ASSERT_EQ(test, parse_text(&boot_store, "sha256=" HASH " 1 a", &args), NVME_FW_NONE);
	KUNIT_EXPECT_TRUE(test, args.has_sha256);
	KUNIT_EXPECT_EQ(test, args.sha256[31], 0xff);
}

static void parse_bad_words(struct kunit *test)
{
	static const struct {
		const struct nvme_fw_verb *verb;
		const char *line;
	} cases[] = {
		{ &update, "to= 1 a" }, { &update, "to=123456789 1 a" }, { &update, "to=A,B 1 a" },
		{ &update, "to=\"A\" 1 a" }, { &update, "to=\\x2 1 a" },
		{ &update, "to=\\x20 1 a" },
		{ &update, "to=A to=A 1 a" }, { &update, "To=A 1 a" }, { &update, "to=A" },
		{ &update, "from=A, 1 a" }, { &update, "from=A from=B 1 a" },
		{ &update, "from=1,2,3,4,5,6,7,8,9,a,b,c,d,e,f,g,h 1 a" },
		{ &update, "sha256=00 1 a" }, { &update, "sha256=" HASH "0 1 a" },
		{ &update, "nowait 1 a" }, { &update, "nowait to=A 1 /a" },
		{ &update, "nowait nowait to=A 1 a" }, { &update, "nowait=1 to=A 1 a" },
		{ &activate, "nowait to=A 1" }, { &activate, "sha256=" HASH " 1" },
		{ &activate, "spare" }, { &activate, "1 to=A" },
		{ &boot_store, "to=A 1 a" }, { &boot_store, "spare a" },
	};
	struct nvme_fw_args args;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(cases); i++)
		KUNIT_EXPECT_EQ_MSG(test, parse_text(cases[i].verb, cases[i].line, &args),
				    NVME_FW_INVALID_REQUEST, "%s", cases[i].line);
}

static void check_accepted(struct kunit *test, const struct nvme_fw_verb *verb,
			   const struct nvme_fw_args *args)
{
	const char *image = args->image;
	char path[64];

	KUNIT_ASSERT_LE(test, args->target, verb->action >= NVME_FW_CA_BOOT_STORE ? 1 : 7);
	KUNIT_ASSERT_TRUE(test, args->target || verb != &activate);
	KUNIT_ASSERT_EQ(test, !!image, verb->image);
	KUNIT_ASSERT_TRUE(test, !args->nowait ||
			  (verb == &update && nvme_fw_has_to(args) && image[0] != '/'));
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
		"/", "..", "a", "\xa0", "", "to=", "to=a ", "from=", "nowait ", "spare", ",", "\\x"
	};
	unsigned int round, parts, accepted = 0;
	struct nvme_fw_args args;
	struct rnd_state rng;

	nvme_fw_test_seed(test, &rng);
	for (round = 0; round < ROUNDS; round++) {
		const struct nvme_fw_verb *verb = verbs[below(&rng, ARRAY_SIZE(verbs))];
		char text[56] = "", *line;
		size_t len = 0;

		/* The empty word stands for a NUL. */
		for (parts = below(&rng, 7); parts; parts--)
			len += strscpy(text + len, words[below(&rng, ARRAY_SIZE(words))], 8) ?: 1;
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
	KUNIT_CASE(parse_words),
	KUNIT_CASE(parse_bad_words),
	KUNIT_CASE(parse_any_line),
	{ }
};

static struct kunit_suite parse_suite = { .name = "nvme-fw-parse", .test_cases = parse_cases };

kunit_test_suite(parse_suite);
