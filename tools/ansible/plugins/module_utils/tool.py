# SPDX-License-Identifier: GPL-2.0
"""Run nvmefwctl, and load the module that it needs."""

from __future__ import annotations

import json
import re
import shutil
from pathlib import Path
from typing import Any, cast

from . import host
from .report import USAGE, Named, Report


class TooOld(host.Failure):
    """The host's nvmefwctl cannot report to a program."""


def is_installed() -> bool:
    return shutil.which("nvmefwctl") is not None


def module_is_loaded() -> bool:
    return (host.ROOT / "sys/module/nvme_fw").exists()


def load_module() -> bool:
    """Return whether it had to be loaded."""
    if module_is_loaded():
        return False
    host.must("modprobe", "nvme-fw")
    # udev gives the drives their vendors' settings, which must come before any image.
    host.must("udevadm", "settle")
    return True


def check(policy: Path) -> set[str]:
    """Return the revisions that the policy names."""
    done = host.run("nvmefwctl", "check", str(policy))
    if done.returncode:
        raise host.Failure(f"the policy is refused: {'; '.join(done.stderr.splitlines())}")
    return {match[1] for match in re.findall(r"""(?m)^revision = (["']?)(.*)\1$""", done.stdout)}


def _controllers() -> list[Any]:
    said = host.run("nvmefwctl", "status", "--json")
    try:
        return list(json.loads(said.stdout)["controllers"])
    except ValueError:
        raise host.Failure(f"nvmefwctl status failed: {said.stderr.strip()}") from None


def _apply(*options: str) -> Report:
    done = host.run("nvmefwctl", "apply", "--json", *options)
    if done.returncode == USAGE:
        raise TooOld("this host's nvmefwctl has no apply --json; upgrade nvme-fw-tools")
    try:
        report = json.loads(done.stdout)
    except ValueError:
        raise host.Failure(f"nvmefwctl apply ended with status {done.returncode} and no "
                           f"report: {done.stderr.strip()}") from None
    if report["version"] != 1:
        raise host.Failure(f"nvmefwctl's report has version {report['version']}, "
                           "and this collection knows only 1")
    live = {one["controller"] for one in _controllers() if one["state"] == "live"}
    for drive in report["drives"]:
        drive["live"] = not live.isdisjoint(drive["controllers"])
    return cast(Report, {**report, "status": done.returncode})


def apply() -> Report:
    return _apply()


def dry_run(policy: Path | None = None) -> Report:
    return _apply("--dry-run", *(("--policy", str(policy)) if policy else ()))


def sanitizing() -> list[Named]:
    """apply calls a drive busy only if it has work for it, but a reboot concerns them all."""
    return [one for one in _controllers() if one["sanitize_state"] == "in-progress"]
