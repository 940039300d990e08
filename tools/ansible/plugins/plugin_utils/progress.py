# SPDX-License-Identifier: GPL-2.0
"""How far a rollout has come, and so whether a host may go on.

Ansible runs each task of each host in a process of its own, and passes on variables only once
all hosts have done that task. So this is kept in files, in the run's own temporary folder. A
host's task reads only its own file and the small shared one, whatever the size of the fleet.
"""

from __future__ import annotations

import contextlib
import fcntl
import hashlib
import os
import pickle
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Iterator, Mapping

from ansible import constants

from ..module_utils.report import Drive, Image, activates, images, needs_power_cycle

UNREACHABLE = "unreachable: "


@dataclass
class Host:
    name: str
    settings: dict[str, Any] = field(default_factory=dict)  # Its variables, less "nvme_fw_".
    # The last result of survey, converge or verify that looked at its drives.
    result: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)  # The images that the survey had to upload.
    batch: list[str] = field(default_factory=list)  # The hosts that go with it.
    withdraws: bool = False  # All that it needs is to lose what is staged.
    changes: bool = False  # The run changes something there, so it has a soak.
    started: bool = False  # It has got as far as converge.
    admitted: bool = False  # It has the next pass through tasks/turn.yml.
    drained: bool = False  # Its before tasks have run in this pass, or it is activated without any.
    rebooted: bool = False  # In this pass.
    deferrals: int = 0  # How many passes in a row have found other work than was admitted.
    dropped: bool = False  # Ansible has taken it out of the play.
    held: str = ""  # Why it may not start, though the run goes on.

    @property
    def drives(self) -> list[Drive]:
        return list(self.result.get("drives", []))

    @property
    def images(self) -> list[Image]:
        return images(self.drives, self.settings["reboot"])

    @property
    def is_activated(self) -> bool:
        """Whether its next pass may activate firmware."""
        return bool(self.images) and (self.settings["reboot"] or activates(self.drives))

    @property
    def awaits_reboot(self) -> bool:
        return bool(self.admitted and self.settings["reboot"] and self.result["reboot"])

    @property
    def soaks(self) -> bool:
        """A later run does not soak what an earlier one has finished."""
        return self.settings["soak"] > 0 and not self.withdraws and (
            self.changes or self.is_activated or
            any(drive["steps"] and drive["compliance"] != "staged" for drive in self.drives))

    def staged(self, image: Image) -> list[Drive]:
        return [drive for drive in self.drives if drive["compliance"] == "staged" and
                (drive["model"], drive["policy_revision"]) == image[:2]]

    @property
    def is_unreachable(self) -> bool:
        return bool(self.problems) and self.problems[0].startswith(UNREACHABLE)


@dataclass
class Fleet:
    stopped: bool = False  # No host starts, unless it only withdraws.
    harmed: bool = False  # Nor does such a host.
    reason: str = ""  # For a stop that is no host's fault.
    recall: bool = False
    missed: bool = False  # The recall has passed a host that is out of reach.
    missed_apart: set[str] = field(default_factory=set)
    running: set[tuple[str, str]] = field(default_factory=set)  # Models and revisions.
    canaries: dict[Image, str] = field(default_factory=dict)  # The host that is trying each.
    unproven: dict[Image, str] = field(default_factory=dict)  # The host where each is stuck.
    taken: set[Image] = field(default_factory=set)  # Enough for a host that only stages it.
    proven: set[Image] = field(default_factory=set)

    def see(self, host: Host) -> None:
        self.running |= {(drive["model"] or "", drive["running_revision"] or "")
                         for drive in host.drives if drive["live"]}

    def release(self, host: Host) -> list[Image]:
        own = [image for image, name in self.canaries.items() if name == host.name]
        for image in own:
            del self.canaries[image]
        return own

    def count_failure(self, host: Host) -> None:
        self.release(host)
        if self.recall and host.is_unreachable and (host.withdraws or not host.started):
            self.missed = True
            self.missed_apart.update(host.settings.get("apart", []))
        else:
            self.stopped = True

    def why_held(self, host: Host) -> str:
        for image in host.images:
            model, revision, _ = image
            if (model, revision) in self.running:
                continue
            if self.unproven.get(image, host.name) != host.name:
                return (f"{revision} is staged on {self.unproven[image]}, but no {model} has been "
                        "seen to run it; give that host the reset that it needs, and run again")
            if self.missed:
                return (f"no {model} has been seen to run {revision}, and a host that is out of "
                        "reach may have tried it")
        if host.is_activated and self.missed_apart.intersection(host.settings["apart"]):
            return "a host with the same nvme_fw_apart is out of reach"
        return ""

    def lets_go(self, host: Host) -> bool:
        if host.problems or self.harmed or (self.stopped and not host.withdraws):
            return False
        host.held = self.why_held(host)
        return not host.held

    def untried(self, host: Host) -> list[Image]:
        return [image for image in host.images if image not in self.proven and
                (host.is_activated or image not in self.taken)]

    def would_admit(self, host: Host) -> bool:
        """The first host to come with an image is its canary, and the others wait for that."""
        return self.lets_go(host) and all(self.canaries.get(image, host.name) == host.name
                                          for image in self.untried(host))

    def admit(self, host: Host, drained: bool) -> None:
        undrained = host.is_activated and host.settings["before_tasks"] and not drained
        host.rebooted = False
        host.admitted = self.would_admit(host) and not undrained
        host.drained = drained or (host.admitted and host.is_activated)
        if host.admitted:
            host.started = True
            self.canaries.update(dict.fromkeys(self.untried(host), host.name))

    def finish(self, host: Host) -> bool:
        """End a pass. Return whether the host needs another."""
        if not host.admitted:
            return self.lets_go(host)
        host.admitted = False
        tried = self.release(host)
        host.deferrals = host.deferrals + 1 if host.result.get("deferred") else 0
        if host.deferrals > 2:
            host.problems = host.problems or ["its drives need something else at each look"]
            self.stopped = True
        if host.problems or host.deferrals:
            return self.lets_go(host)

        self.see(host)
        again = host.rebooted and bool(host.result["unfinished"])
        for image in tried:
            staged = host.staged(image)
            if image not in host.images or (staged and image[:2] in self.running and not again):
                self.proven.add(image)
            elif again:
                self.canaries[image] = host.name
            elif host.settings["reboot"] and any(map(needs_power_cycle, staged)):
                self.unproven[image] = host.name
            elif staged:
                self.taken.add(image)
        return again and self.lets_go(host)


def _path(key: str) -> Path:
    return Path(constants.DEFAULT_LOCAL_TMP, f"nvme-fw-{hashlib.sha256(key.encode()).hexdigest()}")


def load(key: str, default: Any) -> Any:
    try:
        return pickle.loads(_path(key).read_bytes())
    except FileNotFoundError:
        return default


def save(key: str, value: object) -> None:
    new = _path(key).with_suffix(f".{os.getpid()}")
    new.write_bytes(pickle.dumps(value))
    new.replace(_path(key))


def load_host(name: str) -> Host:
    host: Host = load(f"host {name}", Host(name))
    return host


def save_host(host: Host) -> None:
    save(f"host {host.name}", host)


@contextlib.contextmanager
def changing(name: str) -> Iterator[tuple[Fleet, Host]]:
    with _path("lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        fleet, host = load("fleet", Fleet()), load_host(name)
        yield fleet, host
        save_host(host)
        save("fleet", fleet)


def fail(name: str, result: Mapping[str, Any], task: str = "") -> None:
    """Only a host's first failure counts."""
    said = " ".join(str(result.get(key) or "") for key in ("msg", "module_stdout", "module_stderr",
                                                           "stderr")).split()
    with changing(name) as (fleet, host):
        if host.problems:
            return
        host.problems = [str(one) for one in result.get("problems", [])] or [
            task + (" ".join(said) or "failed")]
        fleet.count_failure(host)
        fleet.harmed |= host.withdraws and bool(result.get("harmed"))


def sweep(task_vars: Mapping[str, Any]) -> None:
    """Ansible drops a host without a word if one of the operator's own tasks cannot connect."""
    batch = load_host(task_vars["inventory_hostname"]).batch
    for name in set(batch).difference(task_vars["ansible_play_batch"]):
        with changing(name) as (_, host):
            host.dropped = host.started = True
        fail(name, {"msg": f"{UNREACHABLE}it has left the play in the tasks around its activation"})
