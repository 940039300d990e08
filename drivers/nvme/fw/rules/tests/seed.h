/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_TESTS_SEED_H
#define _NVME_FW_TESTS_SEED_H

#include <kunit/test.h>
#include <linux/prandom.h>

#define ROUNDS	5000

void nvme_fw_test_seed(struct kunit *test, struct rnd_state *rng);

static inline u32 below(struct rnd_state *rng, u32 limit)
{
	return prandom_u32_state(rng) % limit;
}

#endif /* _NVME_FW_TESTS_SEED_H */
