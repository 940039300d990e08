# SPDX-License-Identifier: GPL-2.0
"""The order of the hosts, on fleets that a seed makes up."""

import os
import random
import unittest

from ansible_collections.nvme_fw.fleet.plugins.plugin_utils import order


def names(waves):
    return [[" ".join(host.name for host in batch) for batch in wave] for wave in waves]


class Order(unittest.TestCase):
    def test_the_default_waves_of_ten_thousand(self):
        hosts = [order.Host(str(i), frozenset("B"), at_once=5) for i in range(10000)]
        waves = list(order.waves(hosts, ["1", "5%", "25%"]))
        self.assertEqual([sum(map(len, wave)) for wave in waves], [1, 500, 2500, 2500, 2500, 1999])
        self.assertEqual([host for wave in waves for batch in wave for host in batch], hosts)
        self.assertEqual((sum(map(len, waves)), len(waves[-1][-1])), (2001, 5))

    def test_a_host_that_has_the_image_staged_is_its_canary(self):
        image = frozenset("B")
        hosts = [order.Host("a"), order.Host("b", image), order.Host("c", image, image)]
        self.assertEqual(names(order.waves(hosts, ["1"])), [["c"], ["a"], ["b"]])

    def test_any_fleet(self):
        for seed in range(int(os.environ.get("SEED", 0)), int(os.environ.get("SEED", 0)) + 200):
            rng = random.Random(seed)
            hosts = [order.Host(str(i), frozenset(rng.sample("ABCDEFGH", rng.choice((0, 1, 1, 2)))),
                                apart=frozenset(rng.sample("rstuvw", rng.randrange(3))),
                                at_once=rng.choice((1, 4, 4, 4, 9)))
                     for i in range(rng.randrange(60))]
            waves = list(order.waves(hosts, [rng.choice(("1", "3", "20%")), "40%"]))
            self.assertCountEqual([host for wave in waves for one in wave for host in one], hosts)
            tried = set()
            for number, batch in ((i, one) for i, wave in enumerate(waves) for one in wave):
                apart = [value for host in batch for value in host.apart]
                self.assertEqual(len(apart), len(set(apart)), seed)
                self.assertLessEqual(len(batch), min(host.at_once for host in batch), seed)
                if new := {image for host in batch for image in host.images} - tried:
                    self.assertEqual((number, len(batch)), (0, 1), seed)
                    tried |= new
