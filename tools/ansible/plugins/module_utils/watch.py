# SPDX-License-Identifier: GPL-2.0
"""Keep the baseline on the host, and hold the drives against it.

The file outlasts a failed run and a reboot by hand, so the next run finishes the verification.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import cast

from . import host, ledger, tool, verdict
from .baseline import Baseline, Loss, losses
from .report import NO_MODULE, Report

FILE = host.STATE_DIR / "ansible-baseline.json"


def load() -> Baseline | None:
    data = host.content(FILE)
    try:
        return None if data is None else cast(Baseline, json.loads(data))
    except ValueError:
        raise host.Failure(f"{FILE} is damaged; check the drives, and delete it") from None


def save(baseline: Baseline) -> None:
    host.write(FILE, json.dumps(baseline).encode())


def conclude(baseline: Baseline, more_to_come: bool) -> None:
    """All is well. Keep the baseline only for a later check or reset."""
    baseline["verified"] = not more_to_come
    if more_to_come or any(drive["compliance"] == "staged" for drive in baseline["drives"]):
        save(baseline)
    else:
        FILE.unlink(missing_ok=True)


def glance(baseline: Baseline | None, policy: Path | None) -> tuple[Report, list[Loss]]:
    report = tool.dry_run(policy)
    if baseline and verdict.is_complete(report):
        return report, losses(baseline, report, host.boot_id())
    return report, []


def look(baseline: Baseline | None, seconds: float, policy: Path | None = None,
         busy_too: bool = True) -> tuple[Report, list[Loss]]:
    """Wait for drives that are absent, or busy too. Return the last report, and the losses."""
    for _ in host.patience(seconds):
        # In the middle of another run, a drive may be in reset and its halt set in advance.
        with ledger.locked():
            report, lost = glance(baseline, policy)
        late = any(loss.result != "not-activated" for loss in lost)
        attaching = report["status"] == NO_MODULE
        if not late and not (verdict.is_busy(report) and (busy_too or attaching)):
            break
    return report, lost


def record(baseline: Baseline, lost: list[Loss]) -> None:
    ledger.halt(baseline, lost)
    FILE.unlink(missing_ok=True)
