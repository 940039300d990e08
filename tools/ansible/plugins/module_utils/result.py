# SPDX-License-Identifier: GPL-2.0
"""nvme_fw_result, and the steps that converge and verify both take to fill it."""

from __future__ import annotations

import contextlib
from typing import Any, Iterator

from ansible.module_utils.basic import AnsibleModule

from . import host, nvmefwctl
from .report import Casualty, Drive, Report, awaits_reboot, is_busy, story, title


def _describe(drive: Drive) -> str:
    old, new = drive["running_revision"], drive["policy_revision"]
    step = f"{old} -> {new}" if new and new != old else f"at {old}"
    reason = drive["reason"].removeprefix(f"{step}: ")
    return f"{title(drive)}: {drive['compliance']}, {step}: {reason}"


class Result:
    def __init__(self, module: AnsibleModule) -> None:
        self.module = module
        self.timeout: int = module.params["timeout"]
        self.changed = False
        self.report: Report | None = None
        self.problems: list[str] = []
        self.notes: list[str] = []
        self.losses: list[Casualty] = []
        self.recall = False
        self.may_reboot = True
        self.deferred = False
        self.watched = False

    @contextlib.contextmanager
    def noting_failure(self) -> Iterator[None]:
        try:
            yield
        except (host.Failure, OSError) as error:
            self.problems.append(str(error))

    def verify(self, *options: str, wait: bool = True) -> None:
        """Any loss fails the host."""
        found = nvmefwctl.verify(self.module, *options, wait=self.timeout if wait else 0)
        self.problems += map(story, found["lost"])
        self.losses += found["lost"]
        self.watched = "--keep" in options

    def stop_watching(self) -> None:
        """End verify --keep. From now on, drives that get nothing are the operator's to change."""
        with self.noting_failure():
            self.verify()

    def settled_report(self) -> Report:
        for _ in host.patience(0 if self.problems else self.timeout):
            if not is_busy(report := nvmefwctl.dry_run(self.module)):
                break
        return report

    def deliver(self, **more: Any) -> None:
        """End the module."""
        for warning in self.report["warnings"] if self.report else []:
            self.module.warn(warning)
        drives = self.report["drives"] if self.report else []
        staged = any(map(awaits_reboot, drives))
        casualties = self.report["halts"] + self.report["missing"] if self.report else []
        result = {
            "changed": self.changed,
            "drives": drives,
            "lines": [*self.notes, *map(_describe, drives)],
            "notes": self.notes,
            "examined": self.report is not None,
            "recall": self.recall,
            "deferred": self.deferred,
            "watched": self.watched,
            "harmed": bool(self.losses),
            "halts": sorted({(one["model"], one["revision"]) for one in casualties + self.losses
                             if one["wanted"] and one["revision"] and one["model"]}),
            "unfinished": staged or any(drive["compliance"] == "due" for drive in drives),
            "reboot": staged and self.may_reboot and not (self.problems or self.deferred),
            **more,
        }
        if self.problems:
            self.module.fail_json(msg=self.problems[0], problems=self.problems, **result)
        self.module.exit_json(**result)
