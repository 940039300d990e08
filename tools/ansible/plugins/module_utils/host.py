# SPDX-License-Identifier: GPL-2.0
"""The managed host's files and programs."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path
from typing import Iterator

# The tests' stand-in hosts are folders.
ROOT = Path(os.environ.get("NVME_FW_TEST_ROOT", "/"))
FIRMWARE = ROOT / "lib/firmware"
POLICY_DIR = ROOT / "etc/nvme-fw.d"
POLICY = POLICY_DIR / "ansible.conf"
STATE_DIR = ROOT / "var/lib/nvme-fw"

POLL_SECONDS = 2


class Failure(Exception):
    """Ends the task, with a message for the operator."""


def outlast_the_connection() -> None:
    """Work that has begun is finished, even if ssh hangs up."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)


def run(*command: str) -> subprocess.CompletedProcess[str]:
    # In its own session, since nvmefwctl takes a hangup for a request to cancel.
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8",
        errors="replace", start_new_session=True, check=False,
        env={**os.environ, "LC_ALL": "C", "DEBIAN_FRONTEND": "noninteractive"})


def must(*command: str) -> str:
    done = run(*command)
    if done.returncode:
        raise Failure(f"{' '.join(command)} failed: {(done.stderr or done.stdout).strip()}")
    return done.stdout


def patience(seconds: float) -> Iterator[None]:
    """Yield at once, and then now and again until the time is up."""
    deadline = time.monotonic() + seconds
    yield
    while (left := deadline - time.monotonic()) > 0:
        time.sleep(min(left, POLL_SECONDS))
        yield


def boot_id() -> str:
    return (ROOT / "proc/sys/kernel/random/boot_id").read_text().strip()


def content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None


def make_dir(path: Path) -> bool:
    """Return whether it is new. Others can read it, whatever the umask."""
    if path.is_dir():
        return False
    make_dir(path.parent)
    path.mkdir()
    path.chmod(0o755)
    return True


@contextlib.contextmanager
def prepared(path: Path, data: bytes) -> Iterator[Path]:
    """Write a hidden file beside the path, which commit() can put in its place."""
    make_dir(path.parent)
    new = path.with_name(f".{path.name}.new")
    try:
        with new.open("wb") as file:
            os.fchmod(file.fileno(), 0o644)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        yield new
    finally:
        new.unlink(missing_ok=True)


def commit(new: Path, path: Path) -> None:
    new.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def write(path: Path, data: bytes) -> None:
    with prepared(path, data) as new:
        commit(new, path)
