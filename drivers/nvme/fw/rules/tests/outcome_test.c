// SPDX-License-Identifier: GPL-2.0
#include <kunit/test.h>

#include "../outcome.c"

static const char *word_for(unsigned int action, int status)
{
	return nvme_fw_outcomes[nvme_fw_commit_result(action, status)].word;
}

static void successful_commits(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, word_for(0, 0), "stored");
	KUNIT_EXPECT_STREQ(test, word_for(1, 0), "reset-required");
	KUNIT_EXPECT_STREQ(test, word_for(2, 0), "reset-required");
	KUNIT_EXPECT_STREQ(test, word_for(3, 0), "activated");
	KUNIT_EXPECT_STREQ(test, word_for(6, 0), "stored");
	KUNIT_EXPECT_STREQ(test, word_for(7, 0), "activated");
	KUNIT_EXPECT_STREQ(test, word_for(3, NVME_FW_UNANSWERED), "unknown");
	KUNIT_EXPECT_STREQ(test, word_for(3, NVME_FW_UNSENT), "interrupted");
}

static void every_other_status(struct kunit *test)
{
	int status;

	for (status = 1; status <= 0x7ff; status++) {
		bool success = status == 0x10b || status == 0x110 || status == 0x111;

		KUNIT_ASSERT_EQ(test, !nvme_fw_outcomes[nvme_fw_commit_result(1, status)].err,
				success);
		KUNIT_ASSERT_LT(test, nvme_fw_outcomes[nvme_fw_failure_result(status)].err, 0);
	}
}

static void every_failure_has_advice(struct kunit *test)
{
	unsigned int i;

	for (i = 0; i < NVME_FW_NR_RESULTS; i++) {
		const struct nvme_fw_outcome *outcome = &nvme_fw_outcomes[i];

		KUNIT_EXPECT_NOT_NULL(test, outcome->word);
		KUNIT_EXPECT_EQ(test, !outcome->advice, !outcome->err);
		/* Callers would repeat the request. */
		KUNIT_EXPECT_NE(test, outcome->err, -EINTR);
	}
}

static struct kunit_case outcome_cases[] = {
	KUNIT_CASE(successful_commits),
	KUNIT_CASE(every_other_status),
	KUNIT_CASE(every_failure_has_advice),
	{ }
};

static struct kunit_suite outcome_suite = {
	.name = "nvme-fw-outcome",
	.test_cases = outcome_cases,
};

kunit_test_suite(outcome_suite);
