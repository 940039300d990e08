// SPDX-License-Identifier: GPL-2.0
/*
 * The KUnit module. Each suite includes the file that it tests, so that
 * nvme-fw.ko need export nothing.
 */
#include <linux/module.h>

#include "seed.h"

static unsigned int seed = 1;
module_param(seed, uint, 0444);
MODULE_PARM_DESC(seed, "For the property tests (default 1)");

void nvme_fw_test_seed(struct kunit *test, struct rnd_state *rng)
{
	kunit_info(test, "seed %u\n", seed);
	prandom_seed_state(rng, seed);
}

MODULE_DESCRIPTION("KUnit tests for nvme-fw");
MODULE_LICENSE("GPL");
