# SPDX-License-Identifier: GPL-2.0
"""What the modules that deal with drives hand back to Ansible."""

from __future__ import annotations

from typing import Any, Callable

from ansible.module_utils.basic import AnsibleModule

from . import host, metrics
from .report import Drive, Report, awaits_reboot, title


def _describe(drive: Drive) -> str:
    old, new = drive["running_revision"], drive["policy_revision"]
    step = f"{old} -> {new}" if new and new != old else f"at {old}"
    reason = drive["reason"].removeprefix(f"{step}: ")
    return f"{title(drive)}: {drive['compliance']}, {step}: {reason}"


class Outcome:
    def __init__(self, module: AnsibleModule) -> None:
        self.module = module
        self.changed = False
        self.report: Report | None = None
        self.problems: list[str] = []
        self.notes: list[str] = []
        self.recall = False
        self.may_reboot = True
        self.reword: Callable[[str], str] = str

    def deliver(self, work: Callable[[Outcome], None], refresh_metrics: bool) -> None:
        """Do the work, and end the module."""
        try:
            work(self)
        except (host.Failure, OSError) as error:
            self.problems.append(str(error))
        warnings = list(self.report["warnings"]) if self.report else []
        if refresh_metrics and not self.module.check_mode:
            warnings += metrics.refresh()
        for warning in warnings:
            self.module.warn(self.reword(warning))

        drives = self.report["drives"] if self.report else []
        for drive in drives:
            drive["reason"] = self.reword(drive["reason"])
        staged = any(map(awaits_reboot, drives))
        result: dict[str, Any] = {
            "changed": self.changed,
            "drives": drives,
            "lines": [*self.notes, *map(_describe, drives)],
            "notes": self.notes,
            "examined": self.report is not None,
            "recall": self.recall,
            "unfinished": staged or any(drive["compliance"] == "due" for drive in drives),
            "reboot": staged and self.may_reboot and not self.problems,
        }
        if self.problems:
            problems = [self.reword(problem) for problem in self.problems]
            self.module.fail_json(msg=problems[0], problems=problems, **result)
        self.module.exit_json(**result)
