# SPDX-License-Identifier: GPL-2.0
"""The managed host's programs, its kernel module and its services."""

from __future__ import annotations

import contextlib
import fcntl
import os
import signal
import subprocess
import time
from pathlib import Path
from typing import Iterator, NamedTuple

from ansible.module_utils.basic import AnsibleModule

ROLE_LOCK = Path("/var/lib/nvme-fw/ansible-lock")
TRIGGER = "nvme-fw-apply.path"
POLL_SECONDS = 2


class Failure(Exception):
    """Ends the task, with a message for the operator."""


class Done(NamedTuple):
    status: int
    stdout: str
    stderr: str


def run(module: AnsibleModule, *command: str) -> Done:
    # In its own session, so that what ends this one does not cut a flash or dpkg short.
    return Done(*module.run_command(
        ["setsid", "--wait", *command], expand_user_and_vars=False, errors="replace",
        environ_update={"LC_ALL": "C", "DEBIAN_FRONTEND": "noninteractive"}))


def must(module: AnsibleModule, *command: str) -> str:
    done = run(module, *command)
    if done.status:
        raise Failure(f"{' '.join(command)} failed: {(done.stderr or done.stdout).strip()}")
    return done.stdout


def outlast_the_connection() -> None:
    """Work that has begun is finished, even if ssh hangs up."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    # The programs would inherit ssh's terminal.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)


def patience(seconds: float) -> Iterator[None]:
    """Yield at once, and then now and again until the time is up."""
    deadline = time.monotonic() + seconds
    yield
    while (left := deadline - time.monotonic()) > 0:
        time.sleep(min(left, POLL_SECONDS))
        yield


def has_nvme_fw() -> bool:
    return Path("/sys/module/nvme_fw").exists()


def controllers() -> list[list[str]]:
    """The model and the revision of each, which need neither the module nor the tool."""
    found = []
    for folder in Path("/sys/class/nvme").glob("nvme*"):
        # A discovery controller has neither, and another may be on its way out.
        with contextlib.suppress(OSError):
            found.append([(folder / name).read_text(errors="replace").strip()
                          for name in ("model", "firmware_rev")])
    return found


def load_nvme_fw(module: AnsibleModule) -> bool:
    """Return whether it had to be loaded."""
    if has_nvme_fw():
        return False
    must(module, "modprobe", "nvme-fw")
    # udev gives the drives their vendors' settings, which must come before any image.
    must(module, "udevadm", "settle")
    return True


@contextlib.contextmanager
def only_run() -> Iterator[None]:
    """A second run would take the first one's pause for the operator's choice."""
    # Any user may run nvmefwctl list, which reads this folder.
    os.umask(0o022)
    ROLE_LOCK.parent.mkdir(parents=True, exist_ok=True)
    ROLE_LOCK.touch(0o600)
    with ROLE_LOCK.open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Failure("another run of the role is still at work on this host") from None
        yield


@contextlib.contextmanager
def automation_paused(module: AnsibleModule) -> Iterator[None]:
    """Nothing is disabled or masked, so a boot ends the pause too."""
    if run(module, "systemctl", "is-active", "--quiet", TRIGGER).status:
        yield
        return
    # It acts when the pipe closes, which that does even if this process is killed.
    # run_command cannot leave a program running.
    keeper = subprocess.Popen(
        ["sh", "-c", f"read -r _; exec systemctl start {TRIGGER} > /dev/null 2>&1"],
        stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        start_new_session=True)
    try:
        must(module, "systemctl", "stop", TRIGGER)
        yield
    finally:
        keeper.communicate()
        if keeper.returncode:
            must(module, "systemctl", "start", TRIGGER)


def cancel_automatic_runs(module: AnsibleModule) -> None:
    """A run under way has read the old policy. Its download is canceled, its commit awaited."""
    must(module, "systemctl", "stop", "nvme-fw-queue.service", "nvme-fw-apply.service")


def refresh_metrics(module: AnsibleModule) -> None:
    """A start would merge into a run that has read the drives already."""
    done = run(module, "systemctl", "restart", "nvme-fw-metrics.service")
    if done.status:
        module.warn(f"the metrics were not refreshed: {done.stderr.strip()}")
