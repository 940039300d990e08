// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>

#include "../plan.c"
#include "seed.h"

static void chunk_examples(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, nvme_fw_chunk_size(0, SZ_128K, 0), SZ_4K);
	KUNIT_EXPECT_EQ(test, nvme_fw_chunk_size(4, SZ_128K, 0), SZ_128K);
	KUNIT_EXPECT_EQ(test, nvme_fw_chunk_size(3 * SZ_4K, SZ_128K, 0), 30 * SZ_4K);
	KUNIT_EXPECT_EQ(test, nvme_fw_chunk_size(SZ_256K, SZ_128K, 0), 0);
	KUNIT_EXPECT_EQ(test, nvme_fw_chunk_size(SZ_256K, SZ_128K, 100), 100);
	KUNIT_EXPECT_EQ(test, nvme_fw_chunk_size(SZ_4K, SZ_64K, SZ_128K), 0);
}

static void check_pieces(struct kunit *test, size_t size, u32 chunk, u32 granularity, bool pad)
{
	struct nvme_fw_plan plan = nvme_fw_plan(size, chunk, granularity, pad);
	u32 granule = granularity > SZ_4K ? granularity : SZ_4K;
	struct nvme_fw_piece piece = { };
	size_t sent = 0, data = 0;
	bool ended = false;

	while (nvme_fw_next_piece(&plan, &piece)) {
		if (ended || piece.offset != sent || piece.len % 4 || piece.len > chunk ||
		    piece.data > piece.len || (piece.data && data != sent))
			KUNIT_FAIL_AND_ABORT(test, "size %zu, chunk %u: bad piece at %zu", size,
					     chunk, sent);
		ended = piece.len < chunk;
		sent += piece.len;
		data += piece.data;
	}
	KUNIT_ASSERT_EQ(test, data, size);
	KUNIT_ASSERT_LT(test, sent - size, pad ? granule : 1);
	KUNIT_ASSERT_EQ(test, pad ? sent % granule : 0, 0);
}

static void pieces_cover_any_image(struct kunit *test)
{
	struct rnd_state rng;
	unsigned int round;

	nvme_fw_test_seed(test, &rng);
	for (round = 0; round < ROUNDS; round++) {
		u32 granularity = below(&rng, 8) ? below(&rng, 40) * SZ_4K : 4;
		u32 limit = SZ_4K << below(&rng, 9);
		u32 setting = below(&rng, 3) ? 0 : SZ_1K + 4 * below(&rng, (limit - SZ_1K) / 4);
		u32 chunk = nvme_fw_chunk_size(granularity, limit, setting);

		KUNIT_ASSERT_EQ(test, !chunk, !setting && granularity > limit);
		if (!chunk)
			continue;
		KUNIT_ASSERT_LE(test, chunk, limit);
		if (!setting && granularity)
			KUNIT_ASSERT_TRUE(test, chunk % granularity == 0 &&
					  chunk + granularity > limit);
		check_pieces(test, 4 + 4 * below(&rng, 1 << below(&rng, 19)), chunk, granularity,
			     below(&rng, 2));
	}
}

static void largest_image(struct kunit *test)
{
	check_pieces(test, 2047UL * SZ_1M, 254 * SZ_4K, 254 * SZ_4K, true);
}

static struct kunit_case plan_cases[] = {
	KUNIT_CASE(chunk_examples),
	KUNIT_CASE(pieces_cover_any_image),
	KUNIT_CASE(largest_image),
	{ }
};

static struct kunit_suite plan_suite = { .name = "nvme-fw-plan", .test_cases = plan_cases };

kunit_test_suite(plan_suite);
