# SPDX-License-Identifier: GPL-2.0
"""The commands of nvmefwctl. A candidate is a folder with a policy and images not yet installed."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, cast

from ansible.module_utils.basic import AnsibleModule

from . import host
from .report import FAILED, OK, USAGE, Report, Verification, written_off

NOT_FOUND = 127


def why_unusable(module: AnsibleModule) -> str | None:
    status = host.run(module, "nvmefwctl", "verify", "--help").status
    return {NOT_FOUND: "nvmefwctl is not installed",
            USAGE: "nvmefwctl is older than this collection, and has no verify command"}.get(status)


def check(module: AnsibleModule, candidate: Path) -> None:
    done = host.run(module, "nvmefwctl", "check", "--candidate", str(candidate))
    if done.status:
        raise host.Failure(f"the policy is refused: {'; '.join(done.stderr.splitlines())}")


def install(module: AnsibleModule, candidate: Path) -> None:
    host.must(module, "nvmefwctl", "install", str(candidate))


def _ask(module: AnsibleModule, command: str, *options: str,
         candidate: Path | None = None) -> dict[str, Any]:
    if candidate:
        options += ("--candidate", str(candidate))
    done = host.run(module, "nvmefwctl", command, "--json", *options)
    try:
        answer = json.loads(done.stdout)
    except ValueError:
        raise host.Failure(f"nvmefwctl {command} ended with status {done.status} and no "
                           f"report: {done.stderr.strip()}") from None
    if answer["version"] != 1:
        raise host.Failure(f"nvmefwctl's report has version {answer['version']}, "
                           "and this collection knows only 1")
    return {**answer, "status": done.status}


def _with_steps(answer: dict[str, Any]) -> Report:
    """An nvmefwctl with no "steps" names only the next revision."""
    for drive in answer["drives"]:
        step = {"revision": drive["policy_revision"], "sha256": None, "activate": None}
        to_go = step["revision"] not in (None, drive["running_revision"])
        drive.setdefault("steps", [step] if to_go else [])
    report = cast(Report, answer)
    for drive in written_off(report):
        drive["steps"] = []
    return report


def apply(module: AnsibleModule) -> Report:
    return _with_steps(_ask(module, "apply"))


def dry_run(module: AnsibleModule, candidate: Path | None = None) -> Report:
    return _with_steps(_ask(module, "apply", "--dry-run", candidate=candidate))


def verify(module: AnsibleModule, *options: str, wait: int,
           candidate: Path | None = None) -> Verification:
    answer = _ask(module, "verify", *options, "--wait", str(max(wait, 0)), candidate=candidate)
    if answer["status"] != (FAILED if answer["lost"] else OK):
        why = "; ".join(answer["errors"]) or f"status {answer['status']}"
        raise host.Failure(f"the drives cannot be verified: {why}")
    for warning in answer["warnings"]:
        module.warn(warning)
    return cast(Verification, answer)
