# SPDX-License-Identifier: GPL-2.0
"""Keep the host's own automation out of the way while the role works."""

from __future__ import annotations

import contextlib
import fcntl
import os
import subprocess
from typing import Iterator

from . import host

TRIGGER = "nvme-fw-apply.path"
SERVICES = ("nvme-fw-queue.service", "nvme-fw-apply.service")


@contextlib.contextmanager
def exclusive() -> Iterator[None]:
    """A second run would take the first one's pause for the operator's choice."""
    host.make_dir(host.STATE_DIR)
    lock = os.open(host.STATE_DIR / "ansible-lock", os.O_RDWR | os.O_CREAT, 0o600)
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise host.Failure("another run of the role is still at work on this host") from None
        yield
    finally:
        os.close(lock)


@contextlib.contextmanager
def paused() -> Iterator[None]:
    """Nothing is disabled or masked, so a boot ends the pause too."""
    if host.run("systemctl", "is-active", "--quiet", TRIGGER).returncode:
        yield
        return
    # It acts when the pipe closes, which that does even if this process is killed.
    keeper = subprocess.Popen(
        ["sh", "-c", f"read -r _; exec systemctl start {TRIGGER} > /dev/null 2>&1"],
        stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        start_new_session=True)
    try:
        host.must("systemctl", "stop", TRIGGER)
        yield
    finally:
        keeper.communicate()
        if keeper.returncode:
            host.must("systemctl", "start", TRIGGER)


def cancel_runs() -> None:
    """A run under way has read the old policy. Its download is canceled, its commit awaited."""
    host.must("systemctl", "stop", *SERVICES)
