# SPDX-License-Identifier: GPL-2.0
"""Compare a host's drives with what they were before. Nothing here touches the host."""

from __future__ import annotations

from typing import NamedTuple, TypedDict

from . import verdict
from .report import Drive, Named, Report, awaits_reboot, identity, title


class Trial(Named):
    """A revision that a drive is being given."""

    revision: str
    old: str


class Baseline(TypedDict):
    boot_id: str
    verified: bool  # All was well, and only a reset is outstanding.
    drives: list[Drive]
    trials: list[Trial]


class Loss(NamedTuple):
    drive: Drive
    result: str  # In the words of state.json.
    text: str

    def __str__(self) -> str:
        return f"{title(self.drive)}: {self.text}"


def take(report: Report, boot_id: str, earlier: list[Trial]) -> Baseline:
    trials = list(earlier)
    for drive in report["drives"]:
        old, new = drive["running_revision"] or "", drive["policy_revision"]
        if new and new != old and drive["compliance"] in ("due", "staged", "busy"):
            trial = Trial(serial=drive["serial"], model=drive["model"], revision=new, old=old)
            if trial not in trials:
                trials.append(trial)
    return Baseline(boot_id=boot_id, verified=False, drives=verdict.in_play(report), trials=trials)


def suspects(baseline: Baseline, loss: Loss) -> dict[str, str]:
    """The revisions to blame, each with the one that it replaced."""
    own = [one for one in baseline["trials"] if identity(one) == identity(loss.drive)]
    blamed = {one["revision"]: one["old"] for one in own or baseline["trials"]}
    return blamed or {drive["policy_revision"]: "" for drive in baseline["drives"]
                      if drive["policy_revision"]}


def _compare(before: Drive, now: Drive, rebooted: bool) -> Loss | None:
    if before["live"] and not now["live"]:
        return Loss(before, "lost", "does not answer")
    for old in before["namespaces"]:
        same = [new for new in now["namespaces"] if new["nsid"] == old["nsid"]]
        if not same:
            text = "is gone"
        elif same[0]["wwid"] != old["wwid"]:
            text = f"has the id {same[0]['wwid']}, not {old['wwid']}"
        elif same[0]["block_size"] != old["block_size"]:
            text = f"has blocks of {same[0]['block_size']} bytes, not {old['block_size']}"
        elif same[0]["bytes"] < old["bytes"]:
            text = f"has shrunk from {old['bytes']} to {same[0]['bytes']} bytes"
        else:
            continue
        return Loss(before, "namespace-lost", f"namespace {old['nsid']} {text}")

    running, staged = now["running_revision"], before["policy_revision"]
    # At the boot, the host's automation may have finished further steps of the policy.
    went_on = now["compliance"] == "compliant" and running != before["running_revision"]
    if rebooted and awaits_reboot(before) and running != staged and not went_on:
        return Loss(before, "not-activated", f"runs {running} after the reboot, not {staged}")
    return None


def losses(baseline: Baseline, report: Report, boot_id: str) -> list[Loss]:
    rebooted = boot_id != baseline["boot_id"]
    before, now = baseline["drives"], report["drives"]
    if baseline["verified"] and not rebooted:
        # Weeks may have passed, in which the other drives were the operator's to change.
        before = [drive for drive in before if drive["compliance"] == "staged"]

    # Serial numbers can repeat, so pair off as many drives as can be, each only once.
    partner: dict[int, Drive] = {}

    def pair(old: Drive, tried: set[int]) -> bool:
        for i, new in enumerate(now):
            if i in tried or identity(new) != identity(old) or _compare(old, new, rebooted):
                continue
            tried.add(i)
            if i not in partner or pair(partner[i], tried):
                partner[i] = old
                return True
        return False

    found = []
    for old in [drive for drive in before if not pair(drive, set())]:
        loss = None
        for i, new in enumerate(now):
            if i not in partner and identity(new) == identity(old):
                partner[i] = old
                loss = _compare(old, new, rebooted)
                break
        found.append(loss or Loss(old, "lost", "is gone"))
    return found
