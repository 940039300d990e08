# SPDX-License-Identifier: GPL-2.0
"""Judge a report. Nothing here touches the host."""

from __future__ import annotations

from typing import Collection

from .report import BUSY, FAILED, NO_MODULE, OK, Drive, Report, identity, title


def written_off(report: Report) -> list[Drive]:
    """The drives that were silenced by a revision which the policy has since dropped.

    Nothing can be done for them, and they must not stand in the way of a recall.
    """
    past = {identity(one) for one in report["missing"] if not one["wanted"]}
    return [drive for drive in report["drives"]
            if identity(drive) in past and not drive["live"]]


def in_play(report: Report) -> list[Drive]:
    excused = written_off(report)
    return [drive for drive in report["drives"] if drive not in excused]


def is_busy(report: Report) -> bool:
    return any(drive["compliance"] == "busy" for drive in in_play(report))


def is_complete(report: Report) -> bool:
    """Whether the tool got as far as to judge every drive.

    The module is loaded by now, so its status only says that some controller has no fw/.
    """
    return report["status"] in (OK, FAILED, NO_MODULE, BUSY)


def harm(report: Report) -> list[str]:
    """What speaks against the policy's revisions on this host."""
    return [f"{title(one)}: {one['reason']}"
            for one in report["missing"] + report["halts"] if one["wanted"]]


def _is_amiss(drive: Drive, fine: Collection[str]) -> bool:
    if drive["compliance"] == "held":
        return not drive["hold"]
    return drive["compliance"] not in ("compliant", "staged", "unmanaged", *fine)


def problems(report: Report, fine: Collection[str] = ()) -> list[str]:
    """Every reason to fail the host. fine: more words of compliance that are none."""
    found = [f"{title(drive)}: {drive['compliance']}: {drive['reason']}"
             for drive in in_play(report) if _is_amiss(drive, fine)]
    found += harm(report)
    explained = found or written_off(report) or is_busy(report)
    if not is_complete(report) or (report["status"] != OK and not explained):
        found += report["errors"] or [f"nvmefwctl apply ended with status {report['status']}"]
    return list(dict.fromkeys(found))
