# SPDX-License-Identifier: GPL-2.0
"""What nvmefwctl apply --json says, as types."""

from __future__ import annotations

from typing import Optional, TypedDict

OK, FAILED, USAGE, UNUSABLE, NO_MODULE, BUSY = range(6)


class Namespace(TypedDict):
    nsid: int
    wwid: Optional[str]
    bytes: int
    block_size: int


class Finish(TypedDict):
    action: str


class Named(TypedDict):
    serial: Optional[str]
    model: Optional[str]


class Drive(Named):
    live: bool  # From nvmefwctl status: one of its controllers is.
    running_revision: Optional[str]
    policy_revision: Optional[str]
    finish: Optional[Finish]
    namespaces: list[Namespace]
    compliance: str
    hold: bool
    reason: str


class Casualty(Named):
    """An entry of "missing" or "halts"."""

    revision: str
    reason: str
    wanted: bool


class Report(TypedDict):
    status: int  # The exit status.
    changed: bool
    drives: list[Drive]
    missing: list[Casualty]
    halts: list[Casualty]
    errors: list[str]
    warnings: list[str]


def identity(drive: Named) -> tuple[str, str]:
    """It outlasts a reboot, but need not be unique."""
    return drive["serial"] or "", drive["model"] or ""


def title(drive: Named) -> str:
    return f"drive {drive['serial'] or 'with no serial number'} ({drive['model']})"


def needs_power_cycle(drive: Drive) -> bool:
    return drive["finish"] is not None and drive["finish"]["action"] == "power-cycle"


def awaits_reboot(drive: Drive) -> bool:
    return drive["compliance"] == "staged" and not needs_power_cycle(drive)
