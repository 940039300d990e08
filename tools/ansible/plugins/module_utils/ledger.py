# SPDX-License-Identifier: GPL-2.0
"""nvmefwctl's state: its lock, and halts for the harm that only Ansible sees.

As a halt, such harm also binds the host's automation, shows in the metrics, and is released by
nvmefwctl clear like any other.
"""

from __future__ import annotations

import contextlib
import fcntl
import json
import os
from typing import Any, Iterator

from . import host
from .baseline import Baseline, Loss, suspects
from .report import identity

STATE = host.STATE_DIR / "state.json"


@contextlib.contextmanager
def locked() -> Iterator[None]:
    """Wait for any nvmefwctl that is writing, and keep the next one waiting."""
    host.make_dir(host.STATE_DIR)
    lock = os.open(host.STATE_DIR / "lock", os.O_RDWR | os.O_CREAT, 0o600)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
    finally:
        os.close(lock)


def _records() -> list[dict[str, Any]]:
    data = host.content(STATE)
    if data is None:
        return []
    try:
        state = json.loads(data)
        if state["version"] == 1:
            return list(state["records"])
    except (ValueError, KeyError, TypeError):
        pass
    raise host.Failure(f"{STATE} cannot be understood; see nvmefwctl attempts")


def origins(revisions: set[str]) -> set[str]:
    """What drives ran before they were given one of these revisions."""
    return {record.get("from", "") for record in _records() if record["revision"] in revisions}


def halt(baseline: Baseline, losses: list[Loss]) -> None:
    with locked():
        records = _records()
        for loss in losses:
            serial, model = identity(loss.drive)
            for revision, old in suspects(baseline, loss).items():
                key = {"serial": serial, "model": model, "revision": revision}
                record = next((one for one in records if key.items() <= one.items()), None)
                if record is None:
                    record = {**key, "nqn": "", "domain": 0, "sha256": "", "attempts": 0,
                              "result": loss.result, "from": old}
                    records.append(record)
                elif loss.result != "lost" and not record["halt"]:
                    # For a drive that is gone, the old word is what makes the tool miss it.
                    record["result"] = loss.result
                record["halt"] = True
        host.write(STATE, json.dumps({"version": 1, "records": records}, indent=2).encode())
