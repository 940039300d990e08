# SPDX-License-Identifier: GPL-2.0
"""Say how a rollout ended."""

from __future__ import annotations

import re
from collections import Counter

from ..module_utils.report import Drive, title
from .progress import Fleet, Host
from .variables import render_bad


def _staged(host: Host) -> list[Drive]:
    return [drive for drive in host.drives if drive["compliance"] == "staged"]


def _first_of_each_drive(problems: list[str]) -> list[str]:
    """One loss shows in several ways. The task's own output has them all."""
    first: dict[str, str] = {}
    for problem in problems:
        drive = re.match(r"drive .*?\): ", problem)
        first.setdefault(drive[0] if drive else problem, problem)
    return list(first.values())


def _halts(failed: list[Host]) -> list[str]:
    """A halt is one host's, and a later run may leave that host out."""
    lines = []
    for model, revision in sorted({tuple(halt) for host in failed
                                   for halt in host.result.get("halts", [])}):
        lines.append(f"HALTED: {revision} for {model}. This section keeps it from every host; the "
                     "last line is the same as an item of nvme_fw_policy:")
        lines += [f"    {line}" for line in render_bad(model, revision)]
    return lines


def _naming(label: str, hosts: list[Host]) -> list[str]:
    return [f"{label}: {', '.join(host.name for host in hosts)}"] if hosts else []


def _reasons(hosts: list[Host], fleet: Fleet) -> list[str]:
    """Those for a stop that are no host's fault."""
    held = (host.held for host in hosts if not host.problems)
    return list(dict.fromkeys(filter(None, [fleet.reason, *held])))


def has_stopped(hosts: list[Host], fleet: Fleet) -> bool:
    return any(host.problems for host in hosts) or bool(_reasons(hosts, fleet))


def summarize(hosts: list[Host], fleet: Fleet, check_mode: bool = False) -> list[str]:
    failed = [host for host in hosts if host.problems]
    skipped = [host for host in hosts if not host.problems and host.result.get("skip")]
    rest = [host for host in hosts if not host.problems and not host.result.get("skip")]
    well = [host for host in rest if host.started and not host.result.get("deferred")]
    untouched = [host for host in rest if not host.started or host.result.get("deferred")]

    ending = "STOPPED" if has_stopped(hosts, fleet) else "FINISHED"
    counts = Counter(drive["compliance"] for host in well + failed for drive in host.drives)
    drives = ", ".join(f"{count} {word}" for word, count in sorted(counts.items()))
    lines = [f"{ending}{' (check mode)' if check_mode else ''}: hosts: {len(well)} ok, "
             f"{len(failed)} failed, {len(untouched)} not touched", f"DRIVES: {drives or 'none'}"]
    lines += [f"NOTE {host.name}: {note}" for host in hosts for note in host.notes]
    lines += _naming("SKIPPED, with no NVMe drive", skipped)
    lines += _naming("STAGED, awaiting a reset and unproven", list(filter(_staged, rest)))
    for host in failed:
        lines += [f"FAILED {host.name}: {one}" for one in _first_of_each_drive(host.problems)]
        lines += [f"STAGED {host.name}: {title(drive)}: its next reset runs "
                  f"{drive['policy_revision']}" for drive in _staged(host)]
    lines += _halts(failed) + [f"FAILED: {reason}" for reason in _reasons(hosts, fleet)]
    if fleet.recall:
        lines += _naming("MISSED by the recall", failed + untouched)
    return lines + _naming("NOT TOUCHED", untouched)
