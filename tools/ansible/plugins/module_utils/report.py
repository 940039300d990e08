# SPDX-License-Identifier: GPL-2.0
"""What nvmefwctl says in JSON, and whether that fails the host. Nothing here touches the host."""

from __future__ import annotations

from typing import Collection, Optional, TypedDict

OK, FAILED, USAGE, UNUSABLE, NO_MODULE, BUSY = range(6)

Image = tuple[str, str, str]  # The model that it is for, its revision and its SHA-256.


class Finish(TypedDict):
    action: str


class Named(TypedDict):
    serial: Optional[str]
    model: Optional[str]


class Step(TypedDict):
    revision: str
    sha256: Optional[str]
    activate: Optional[str]


class Drive(Named):
    changed: bool
    steps: list[Step]
    live: bool
    sanitize_state: Optional[str]
    running_revision: Optional[str]
    policy_revision: Optional[str]
    finish: Optional[Finish]
    compliance: str
    hold: bool
    reason: str


class Casualty(Named):
    """An entry of "missing", "halts" or "lost"."""

    revision: Optional[str]  # None for a drive that was to get nothing.
    reason: str
    wanted: bool


class Report(TypedDict):
    """From apply."""

    status: int  # The exit status.
    changed: bool
    recall: bool
    drives: list[Drive]
    missing: list[Casualty]
    halts: list[Casualty]
    errors: list[str]
    warnings: list[str]


class Verification(TypedDict):
    """From verify."""

    changed: bool
    rebooted: Optional[bool]
    lost: list[Casualty]


def identity(drive: Named) -> tuple[str, str]:
    """It outlasts a reboot, but need not be unique."""
    return drive["serial"] or "", drive["model"] or ""


def title(drive: Named) -> str:
    return f"drive {drive['serial'] or 'with no serial number'} ({drive['model']})"


def story(casualty: Casualty) -> str:
    return f"{title(casualty)}: {casualty['reason']}"


def _within_reach(drive: Drive, reboot: bool) -> list[Step]:
    """With no reboot, a run ends at the first step that waits for a reset."""
    waiting = [step["activate"] == "next-reset" and not reboot for step in drive["steps"]]
    return drive["steps"][:[*waiting, True].index(True) + 1]


def images(drives: list[Drive], reboot: bool) -> list[Image]:
    """What a run has yet to send to the drives or to see them run, each once."""
    return sorted({(drive["model"] or "", step["revision"], step["sha256"] or "")
                   for drive in drives for step in _within_reach(drive, reboot)})


def activates(drives: list[Drive]) -> bool:
    """Whether apply itself may activate an image."""
    return any(step["activate"] != "next-reset" for drive in drives for step in drive["steps"][:1])


def needs_power_cycle(drive: Drive) -> bool:
    return drive["finish"] is not None and drive["finish"]["action"] == "power-cycle"


def awaits_reboot(drive: Drive) -> bool:
    return drive["compliance"] == "staged" and not needs_power_cycle(drive)


def written_off(report: Report) -> list[Drive]:
    """The drives that were silenced by a revision which the policy has since dropped.

    Nothing can be done for them, and they must not stand in the way of a recall.
    """
    past = {identity(one) for one in report["missing"] + report["halts"] if not one["wanted"]}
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
    return [story(one) for one in report["missing"] + report["halts"] if one["wanted"]]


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
