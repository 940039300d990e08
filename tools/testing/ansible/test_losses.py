# SPDX-License-Identifier: GPL-2.0
"""What nvmefwctl verify takes for a loss, on a stand-in host."""

import itertools
import json
import shutil

from ansible_collections.nvme_fw.fleet.plugins.plugin_utils.variables import render_policy
from hosts import NAMESPACE, Case, Host, drive, section

STEPS = [section("B", **{"from": ["A"]}), section("C", **{"from": ["B"]})]


class Losses(Case):
    numbers = itertools.count()

    def noted(self, drives, policy, keep=True):
        host = Host(self.tmp / f"host{next(self.numbers)}", drives)
        host.policy.write_text(render_policy(list(policy)))
        for revision in "BC":
            shutil.copy(self.image(revision), host.root / "lib/firmware")
        host.run("nvmefwctl", "apply")
        host.run("nvmefwctl", "verify", *["--keep"] * keep)
        return host

    def lost(self, before, now, policy=(), reboot=True, keep=True):
        host = self.noted(before, policy, keep)
        host["drives"] = now
        if reboot:
            (host.root / "boot_id").write_text("second\n")
        return self.verify(host)

    def verify(self, host):
        done = host.run("nvmefwctl", "verify", "--json", "--wait", "0", check=False)
        reasons = [loss["reason"] for loss in json.loads(done.stdout)["lost"]]
        self.assertEqual(done.returncode, int(bool(reasons)))
        return reasons

    def test_namespaces(self):
        for change, text in (
                ({"nsid": 2}, "is gone"),
                ({"wwid": "x"}, "has changed its id, for which Linux removes the disk: "
                                "from eui.1 to x"),
                ({"block_size": 4096}, "has changed its block format: from 512 to 4096 bytes"),
                ({"bytes": 512}, "has shrunk: from 4096 to 512 bytes")):
            self.assertEqual(self.lost([drive("S1")],
                                       [drive("S1", namespaces=[{**NAMESPACE, **change}])]),
                             [f"namespace 1 {text}"])
        # Linux makes an id up for the second of two drives that share one.
        made_up = drive("S1", namespaces=[{**NAMESPACE, "wwid": "nvme.1234-5331"}])
        self.assertEqual(self.lost([drive("S1")], [made_up]), [])
        grown = drive("S1", namespaces=[{**NAMESPACE, "bytes": 8192}])
        self.assertEqual(self.lost([drive("S1")], [drive("new"), grown]), [])

    def test_a_dead_controller_is_not_back(self):
        self.assertEqual(self.lost([drive("S1")], [drive("S1", state="dead")]), ["does not answer"])

    def test_a_controller_that_died_with_the_revision_was_not_seen_running_it(self):
        host = self.noted([drive("S1")], STEPS)
        host["drives"] = [drive("S1", running="B", state="dead")]
        report = json.loads(host.run("nvmefwctl", "apply", "--json", check=False).stdout)
        self.assertEqual([one["serial"] for one in report["missing"]], ["S1"])

    def test_twins_do_not_stand_in_for_each_other(self):
        twin, bare = drive(""), drive("", namespaces=[])
        self.assertEqual(self.lost([twin, twin], [twin]), ["is gone"])
        self.assertEqual(self.lost([bare, twin], [twin, bare]), [])

    def test_the_revision_after_a_reboot(self):
        staged = drive("S1", staged="B")
        self.assertEqual(self.lost([staged], [drive("S1")], STEPS),
                         ["runs A after the reboot, not B"])
        self.assertIn("which is still selected", *self.lost([staged], [staged], STEPS))
        self.assertTrue(self.lost([staged], [drive("S1", running="X")], [section("B")]))
        self.assertFalse(self.lost([staged], [staged], STEPS, reboot=False))
        self.assertFalse(self.lost([staged], [drive("S1", running="B", staged="C")], STEPS))
        self.assertFalse(self.lost([staged], [drive("S1", running="C")], STEPS))
        cold = {**staged, "reset": "unknown"}
        self.assertFalse(self.lost([cold], [cold], STEPS))

    def test_the_automation_may_have_taken_a_further_step(self):
        host = self.noted([drive("S1")], STEPS)
        host.reboot()
        host.run("nvmefwctl", "apply")
        host.reboot()
        self.assertEqual((host.revisions(), self.verify(host)), ([("C", None)], []))

    def test_without_keep_only_staged_drives_are_looked_at(self):
        done, staged = drive("S1", running="B"), drive("S1", staged="B")
        for reboot in (False, True):
            self.assertFalse(self.lost([done], [], [section("B")], reboot, keep=False))
            self.assertTrue(self.lost([done], [], [section("B")], reboot))
            self.assertTrue(self.lost([staged], [], [section("B")], reboot, keep=False))
