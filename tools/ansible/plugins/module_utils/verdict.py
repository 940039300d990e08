# SPDX-License-Identifier: GPL-2.0
"""Judge a report. Nothing here touches the host."""

from __future__ import annotations

from typing import Collection

from .report import BUSY, FAILED, OK, Drive, Report, identity, title


def written_off(report: Report) -> list[Drive]:
    """The drives that were silenced by a revision which the policy has since dropped.

    Nothing can be done for them, and they must not stand in the way of a recall.
    """
    past = {identity(one) for one in report["missing"] if not one["wanted"]}
    return [drive for drive in report["drives"]
            if identity(drive) in past and drive["compliance"] in ("busy", "failed")
            and set(drive["controllers"]) <= set(report["silent"])]


def in_play(report: Report) -> list[Drive]:
    excused = written_off(report)
    return [drive for drive in report["drives"] if drive not in excused]


def is_busy(report: Report) -> bool:
    return any(drive["compliance"] == "busy" for drive in in_play(report))


def is_complete(report: Report) -> bool:
    """Whether the tool got as far as to judge every drive."""
    return report["status"] in (OK, FAILED, BUSY)


def asked_for(report: Report) -> set[str]:
    return {drive["policy_revision"] for drive in report["drives"] if drive["policy_revision"]}


def harm(report: Report, halted: Collection[str]) -> list[str]:
    """What speaks against the policy's revisions on this host.

    halted: the revisions with a halt. One may be noted under a drive that the policy does not
    govern, and it counts all the same if other drives are to have the revision.
    """
    against = asked_for(report).intersection(halted)
    found = [one for one in report["missing"] if one["wanted"]]
    found += [one for one in report["halts"] if one["wanted"] or one["revision"] in against]
    return [f"{title(one)}: {one['reason']}" for one in found]


def _is_amiss(drive: Drive, fine: Collection[str]) -> bool:
    if drive["compliance"] == "held":
        return not drive["hold"]
    return drive["compliance"] not in ("compliant", "staged", "unmanaged", *fine)


def problems(report: Report, halted: Collection[str], fine: Collection[str] = ()) -> list[str]:
    """Every reason to fail the host. fine: more words of compliance that are none."""
    found = harm(report, halted)
    found += [f"{title(drive)}: {drive['compliance']}: {drive['reason']}"
              for drive in in_play(report) if _is_amiss(drive, fine)]
    explained = found or written_off(report) or (report["status"] == BUSY and "busy" in fine)
    if not is_complete(report) or (report["status"] != OK and not explained):
        found += report["errors"] or [f"nvmefwctl apply ended with status {report['status']}"]
    return list(dict.fromkeys(found))
