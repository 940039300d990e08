# SPDX-License-Identifier: GPL-2.0
"""Decide whether a rollout goes on, and say how it ended."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any, Mapping, NamedTuple

from ..module_utils.report import Drive, title

NO_CANARY = ("the policy governs no drive in the first wave, which therefore proves nothing; put "
             "a host with such a drive first, or set nvme_fw_require_canary=false")


class Host(NamedTuple):
    name: str
    problems: list[str]
    drives: list[Drive]
    notes: list[str]
    excused: bool  # It need not have a drive under the policy to be the canary.


def read_host(name: str, variables: Mapping[str, Any]) -> Host:
    failure = variables.get("nvme_fw_failure")
    result = variables.get("nvme_fw_result") or {}
    problems: list[str] = []
    if failure:
        said = " ".join(str(failure.get(key, ""))
                        for key in ("msg", "module_stdout", "module_stderr"))
        problems = failure.get("problems") or failure.get("argument_errors") or [
            " ".join(said.split()) or "failed"]
    # A canary that has lost its only drive cannot prove the recall, and must not block it.
    excused = bool(variables.get("nvme_fw_recall")) or not result.get("examined")
    return Host(name, list(problems), result.get("drives", []), result.get("notes", []), excused)


def revisions(hosts: list[Host]) -> set[str]:
    return {drive["policy_revision"] for host in hosts for drive in host.drives
            if drive["policy_revision"] and drive["compliance"] in ("compliant", "staged", "due")}


def proves_nothing(wave: list[Host]) -> bool:
    return not revisions(wave) and not any(host.excused for host in wave)


def _staged(host: Host) -> list[Drive]:
    return [drive for drive in host.drives if drive["compliance"] == "staged"]


def _first_of_each_drive(problems: list[str]) -> list[str]:
    """One loss shows in several ways. The task's own output has them all."""
    first: dict[str, str] = {}
    for problem in problems:
        drive = re.match(r"drive .*?\): ", problem)
        first.setdefault(drive[0] if drive else problem, problem)
    return list(first.values())


def summarize(hosts: list[Host], canaries: int, untouched: list[str], check_mode: bool,
              stop: str | None = None) -> list[str]:
    """canaries: how many of the hosts were the first wave. stop: a reason that is no host's."""
    failed = [host for host in hosts if host.problems]
    well = [host for host in hosts if not host.problems]
    ending = "STOPPED" if failed or stop else "FINISHED"
    counts = Counter(drive["compliance"] for host in hosts for drive in host.drives)
    drives = ", ".join(f"{count} {word}" for word, count in sorted(counts.items()))
    lines = [f"{ending}{' (check mode)' if check_mode else ''}: hosts: {len(well)} ok, "
             f"{len(failed)} failed, {len(untouched)} not touched",
             f"DRIVES: {drives or 'none'}"]

    lines += [f"NOTE {host.name}: {note}" for host in hosts for note in host.notes]
    if untried := sorted(revisions(hosts) - revisions(hosts[:canaries])):
        lines.append(f"NOTE: the first wave had no drive for {', '.join(untried)}")
    if staged := [host.name for host in well if _staged(host)]:
        lines.append(f"STAGED, awaiting a reset and unproven: {', '.join(staged)}")
    for host in failed:
        lines += [f"FAILED {host.name}: {one}" for one in _first_of_each_drive(host.problems)]
        lines += [f"STAGED {host.name}: {title(drive)}: its next reset runs "
                  f"{drive['policy_revision']}" for drive in _staged(host)]
    if stop:
        lines.append(f"FAILED: {stop}")
    if untouched:
        lines.append(f"NOT TOUCHED: {', '.join(untouched)}")
    return lines
