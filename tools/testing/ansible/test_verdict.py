# SPDX-License-Identifier: GPL-2.0
"""The judgement of sample reports, and the summary of them."""

import itertools
import unittest

from ansible_collections.nvme_fw.fleet.plugins.module_utils import report as verdict
from ansible_collections.nvme_fw.fleet.plugins.plugin_utils import summary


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


class Summary(unittest.TestCase):
    def host(self, name, *drives, **variables):
        return summary.read_host(name, {"nvme_fw_result": {"drives": drives, "examined": True},
                                        **variables})

    def test_lines(self):
        hosts = [self.host("a", drive("staged")), self.host("b", drive(policy="C")),
                 self.host("c", drive("staged"), nvme_fw_failure={"msg": "no\n way"})]
        self.assertEqual(summary.summarize(hosts, 1, ["d", "e"], False), [
            "STOPPED: hosts: 2 ok, 1 failed, 2 not touched", "DRIVES: 1 compliant, 2 staged",
            "NOTE: the first wave had no drive for C", "STAGED, awaiting a reset and unproven: a",
            "FAILED c: no way", "STAGED c: drive S1 (SSD): its next reset runs B",
            "NOT TOUCHED: d, e"])

    def test_what_makes_a_canary(self):
        self.assertTrue(summary.proves_nothing([self.host("a", drive("held", hold=True))]))
        self.assertFalse(summary.proves_nothing([self.host("a"), self.host("b", drive())]))
        self.assertFalse(summary.proves_nothing([self.host("a", nvme_fw_recall=True)]))


class Failures(unittest.TestCase):
    def failed(self, **failure):
        host = summary.read_host("h", {"nvme_fw_failure": failure})
        return summary.summarize([host], 1, [], False)[2:]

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
