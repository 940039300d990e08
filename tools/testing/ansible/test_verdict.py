# SPDX-License-Identifier: GPL-2.0
"""The judgement of sample reports, and the summary of them."""

import itertools
import unittest

from ansible_collections.nvme_fw.fleet.plugins.module_utils import report as verdict
from ansible_collections.nvme_fw.fleet.plugins.plugin_utils import progress, summary
from ansible_collections.nvme_fw.fleet.plugins.plugin_utils.progress import Fleet, Host


def drive(compliance="compliant", serial="S1", running="B", policy="B", **more):
    return {"serial": serial, "model": "SSD", "running_revision": running, "finish": None,
            "policy_revision": policy, "compliance": compliance,
            "hold": False, "reason": "why", "live": True, **more}


def report(*drives, **more):
    return {"status": 0, "drives": list(drives), "missing": [], "halts": [], "errors": [], **more}


def casualty(wanted, revision="B"):
    return [{"serial": "S1", "model": "SSD", "revision": revision, "reason": "ill",
             "wanted": wanted}]


class Problems(unittest.TestCase):
    def test_compliance_counts_whatever_the_exit_status(self):
        for word in ("failed", "held", "busy", "due"):
            self.assertEqual(verdict.problems(report(drive(word))),
                             [f"drive S1 (SSD): {word}: why"])
        self.assertEqual(verdict.problems(
            report(drive(), drive("staged"), drive("unmanaged"), drive("held", hold=True))), [])

    def test_a_status_that_no_drive_explains(self):
        for status in (1, 3, 4, 5, 130):
            self.assertEqual(verdict.problems(report(drive(), status=status, errors=["x"])),
                             ["x"])
        self.assertTrue(verdict.problems(report(status=1)))

    def test_harm_counts_while_its_revision_is_wanted(self):
        for kind in ("missing", "halts"):
            self.assertEqual(verdict.problems(report(**{kind: casualty(True)})),
                             ["drive S1 (SSD): ill"])
            self.assertEqual(verdict.problems(report(**{kind: casualty(False)})), [])

    def test_only_a_silent_drive_is_written_off(self):
        for live, kind in itertools.product((False, True), ("missing", "halts")):
            sample = report(drive("failed", live=live), status=4, **{kind: casualty(False, "C")})
            self.assertEqual(bool(verdict.problems(sample)), live)


def host(name, *drives, started=True, problems=(), **result):
    return Host(name, result={"drives": drives, **result}, started=started, problems=[*problems])


class Summary(unittest.TestCase):
    def test_lines(self):
        hosts = [host("a", drive("staged")), host("b", drive(policy="C")),
                 host("c", drive("staged"), problems=["no way"]), host("d", started=False),
                 host("e", drive("staged"), started=False)]
        self.assertEqual(summary.summarize(hosts, Fleet()), [
            "STOPPED: hosts: 2 ok, 1 failed, 2 not touched", "DRIVES: 1 compliant, 2 staged",
            "STAGED, awaiting a reset and unproven: a, e",
            "FAILED c: no way", "STAGED c: drive S1 (SSD): its next reset runs B",
            "NOT TOUCHED: d, e"])


class Failures(unittest.TestCase):
    def failed(self, **failure):
        progress.save_host(Host("h"))
        progress.fail("h", failure)
        return summary.summarize([progress.load_host("h")], Fleet())[2:]

    def test_a_drive_gets_one_line_with_its_own_reason(self):
        sample = report(drive("failed"), drive("held", "S2"), missing=casualty(True),
                        halts=[{**casualty(True)[0], "reason": "halted"}])
        self.assertEqual(self.failed(problems=[*verdict.problems(sample), "other"]), [
            "FAILED h: drive S1 (SSD): failed: why", "FAILED h: drive S2 (SSD): held: why",
            "FAILED h: other"])

    def test_a_module_that_did_not_start_shows_why(self):
        self.assertEqual(
            self.failed(msg="MODULE FAILURE", module_stdout="", module_stderr="sudo: not found\n"),
            ["FAILED h: MODULE FAILURE sudo: not found"])
