# SPDX-License-Identifier: GPL-2.0
"""The playbook, under the real ansible-playbook, on three stand-in hosts."""

import json
import os
import re
import subprocess
import sys

from hosts import STANDIN, Case, Host, drive, section


class PlaybookCase(Case):
    def setUp(self):
        super().setUp()
        self.hosts = [Host(self.tmp / name, [drive(f"S{name}")]) for name in "cab"]
        self.canary = self.hosts[0]
        (self.tmp / "inventory").write_text("".join(
            f"{host.root.name} ansible_host={host.root} "
            f"nvme_fw_reboot_command={host.root}/bin/restart\n" for host in self.hosts))

    def play(self, revision, *options, harm="", **variables):
        """Return the exit status and the summary, which must be the last task's output."""
        (self.tmp / "vars.json").write_text(json.dumps({
            "ansible_connection": "standin", "ansible_become": False,
            "ansible_python_interpreter": sys.executable, "nvme_fw_drive_timeout": 0,
            "nvme_fw_reboot_timeout": 30,
            "nvme_fw_images": [{"src": str(self.image(revision, harm))}],
            "nvme_fw_policy": [section(revision)], **variables}))
        done = subprocess.run(
            ["ansible-playbook", "-i", "inventory", "-e", "@vars.json", *options,
             "nvme_fw.fleet.rollout"],
            cwd=self.tmp, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, text=True,
            env={**os.environ, "ANSIBLE_CONNECTION_PLUGINS": str(STANDIN / "connection"),
                 "ANSIBLE_REMOTE_TMP": str(self.tmp / "remote"), "ANSIBLE_PIPELINING": "1"})
        self.output = done.stdout
        print(self.output)
        summary = re.findall(r'(?m)^ +(".*"),?$', self.output.split("\nTASK [")[-1])
        return done.returncode, [json.loads(line) for line in summary]

    def assert_stops(self, outcome, pattern, untouched="a, b"):
        status, lines = outcome
        self.assertEqual(status, 2)
        self.assertRegex("\n".join(lines),
                         rf"(?s)^STOPPED.*\n{pattern}.*\nNOT TOUCHED: {untouched}$")
        for name in untouched.split(", "):
            self.assertEqual((self.tmp / name / "log").read_text(), "")
            self.assertFalse((self.tmp / name / "lib").exists())

    def assert_all(self, running, staged):
        self.assertEqual([host.revisions() for host in self.hosts], [[(running, staged)]] * 3)


class Waves(PlaybookCase):
    def test_a_failure_in_the_second_wave_stops_the_third(self):
        self.hosts[1]["drives"] = [drive("{{ 6 * 7 }}", busy=9)]
        relative = str(self.image("B").relative_to(self.tmp))
        outcome = self.play("B", "-e", "nvme_fw_reboot=false", nvme_fw_images=[{"src": relative}])
        self.assert_stops(outcome, re.escape("FAILED a: drive {{ 6 * 7 }} (SSD): busy"), "b")
        self.assertIn("STAGED, awaiting a reset and unproven: c", outcome[1])
        self.assertEqual(self.canary.did("reboot"), [])


class Rollouts(PlaybookCase):
    def test_steps_with_reboots_and_a_second_run(self):
        variables = {
            "nvme_fw_policy": [section("B", **{"from": ["A"]}), section("C", **{"from": ["B"]})],
            "nvme_fw_images": [{"src": str(self.image(name))} for name in "BC"],
            "nvme_fw_waves": [1, 2], "nvme_fw_soak": 1}
        finished = 0, ["FINISHED: hosts: 3 ok, 0 failed, 0 not touched", "DRIVES: 3 compliant"]
        self.assertEqual(self.play("C", "-e", "nvme_fw_reboot=true", **variables), finished)
        self.assert_all("C", None)
        self.assertEqual(self.play("C", "-e", "nvme_fw_reboot=true", **variables), finished)
        self.assertEqual(re.findall(r"changed=(\d+)", self.output), ["0"] * 3)
        self.assertEqual([len(host.did("reboot")) for host in self.hosts], [2] * 3)

    def test_a_lost_canary_stops_each_run_but_not_the_recall(self):
        self.assertEqual(self.play("B")[0], 0)
        self.assert_all("A", "B")
        self.canary["drives"] = [{**self.canary["drives"][0], "harm": ["vanishes"]}]
        for _ in range(2):
            status, lines = self.play("B", nvme_fw_reboot=True)
            self.assertEqual((status, lines[-1]), (2, "NOT TOUCHED: a, b"))
            self.assertRegex(lines[2], r"FAILED c: drive Sc \(SSD\)")
        self.assertEqual(self.play("A", nvme_fw_reboot=True)[0], 0)
        self.assertEqual([host.revisions() for host in self.hosts], [[], *[[("A", None)]] * 2])

    def test_check_mode(self):
        (self.hosts[2].root / "bin/nvmefwctl").unlink()
        status, lines = self.play("B", "--check", nvme_fw_reboot=True, nvme_fw_soak=900)
        self.assertEqual((status, lines[1]), (0, "DRIVES: 2 due"))
        self.assertIn("NOTE b: nvmefwctl is not installed", lines[2])
        self.assertIn("drive Sa (SSD): due, A -> B", self.output)
        for host in self.hosts:
            self.assertEqual((list(host.files()), host.did()), ([host.policy.parent], []))
        self.assertEqual(list((self.tmp / "remote").iterdir()), [])


class Stops(PlaybookCase):
    def test_an_unreachable_canary(self):
        (self.canary.root / "down").touch()
        self.assert_stops(self.play("B"), "FAILED c: unreachable: No route")

    def test_a_connection_that_is_lost_during_the_flash(self):
        self.assert_stops(self.play("B", harm="disconnects", ansible_pipelining=False),
                          "FAILED c: unreachable")

    def test_no_host_of_a_wave_reboots_if_one_has_failed(self):
        (self.hosts[1].root / "down").touch()
        self.assert_stops(self.play("B", nvme_fw_waves=[2], nvme_fw_reboot=True),
                          "FAILED a: unreachable", "b")
        self.assertEqual(self.canary.did("reboot"), [])

    def test_a_canary_that_does_not_come_back(self):
        self.assert_stops(
            self.play("B", harm="hangs", nvme_fw_reboot=True, nvme_fw_reboot_timeout=1,
                      nvme_fw_soak=900), "FAILED c: Timed out.*STAGED c: drive Sc")

    def test_one_host_of_a_wave_falls_back(self):
        self.canary["drives"] = [drive("Sc", running="B")]
        self.assert_stops(self.play("B", harm="falls-back", nvme_fw_reboot=True, nvme_fw_waves=[2]),
                          "FAILED a: drive Sa .*runs A after the reboot, not B", "b")

    def test_a_canary_with_no_drive_under_the_policy(self):
        self.canary["drives"] = [drive("U1", "Other")]
        self.assert_stops(self.play("B"), "FAILED: the policy governs no drive")
        status, lines = self.play("B", "-e", "nvme_fw_require_canary=false")
        self.assertEqual((status, lines[2]), (0, "NOTE: the first wave had no drive for B"))

    def test_bad_variables(self):
        for variables, pattern in (
                ({"nvme_fw_policy": [section(1.10)]}, "revision must be in quotes"),
                ({"nvme_fw_policy": [section("{{ nothing }}")]}, "'nothing' is undefined"),
                ({"nvme_fw_images": [{"src": "absent.bin"}]}, "there is no file absent.bin"),
                ({"nvme_fw_reboot": "maybe"}, "nvme_fw_reboot")):
            self.assert_stops(self.play("B", **variables), f"FAILED c: .*{pattern}")
        self.assertEqual(self.play("B", nvme_fw_waves=[0])[0], 2)
        self.assertIn("nvme_fw_waves must be", self.output)
        with (self.tmp / "inventory").open("a") as inventory:
            inventory.write("[all:vars]\nnvme_fw_hosts=b\n")
        self.assertEqual(self.play("B")[0], 2)
        self.assertIn("nvme_fw_hosts has no effect in the inventory", self.output)
        self.assertEqual([host.did() for host in self.hosts], [[]] * 3)
