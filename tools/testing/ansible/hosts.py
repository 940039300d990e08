# SPDX-License-Identifier: GPL-2.0
"""Stand-in hosts: folders that bubblewrap makes a machine of, on which the real nvmefwctl runs.

Of this machine a host sees only programs and the tests, and those read-only. Its /sys, /etc, /run,
/var and /lib/firmware are its own, and so are its processes. It has no network and no device.
"""

import json
import os
import shutil
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from standin import machine

STANDIN = Path(__file__).resolve().parent / "standin"
PROGRAMS = "modprobe udevadm apt-get dpkg-query restart request applied".split()
HARMLESS = "sh cat chmod grep install mkdir rm setsid sleep tar whoami dpkg-deb".split()
TRIGGER = "nvme-fw-apply.path"
NAMESPACE = {"nsid": 1, "wwid": "eui.1", "bytes": 4096, "block_size": 512}


def drive(serial, model="SSD", running="A", staged="", **more):
    return {"serial": serial, "model": model, "slots": [running, staged, ""], "active": 1,
            "selected": 2 if staged else 1, "reset": "controller", "result": "none",
            "state": "live", "sanitizing": 0, "harm": [], "namespaces": [NAMESPACE], **more}


def section(revision, **more):
    return {"name": f"to {revision}", "model": "SSD", "revision": revision,
            "image": f"{revision}.bin", **more}


def enter(root):
    """Return the start of a command that runs on the host. It shares the case's scratch folder."""
    command = ["bwrap", "--unshare-all", "--uid", "0", "--gid", "0", "--cap-drop", "ALL",
               "--proc", "/proc", "--dev", "/dev", "--dir", "/run", "--dir", "/tmp",
               "--ro-bind", root / "boot_id", "/proc/sys/kernel/random/boot_id",
               "--setenv", "PATH", "/standin/bin", "--setenv", "HOME", "/tmp", "--chdir", "/",
               "--unsetenv", "TMPDIR", "--bind", root, "/standin"]
    for path in ("/usr", "/bin", *Path("/lib").glob("*-linux-gnu*"), *Path("/lib").glob("ld-*"),
                 *Path("/").glob("lib64"), STANDIN.parents[1], os.environ["NVMEFWCTL"]):
        command += ["--ro-bind", path, path]
    for folder in ("sys", "etc", "var", "lib/firmware"):
        command += ["--bind", root / folder, f"/{folder}"]
    return list(map(str, [*command, "--bind", root.parent, root.parent]))


class Host:
    def __init__(self, root, drives):
        self.root = root
        self.policy = root / "etc/nvme-fw.d/ansible.conf"
        for folder in ("bin", "sys/module/nvme_fw", "etc/nvme-fw.d", "var/lib", "lib/firmware",
                       "active", "enabled"):
            (root / folder).mkdir(parents=True)
        for name in PROGRAMS:
            (root / "bin" / name).symlink_to(STANDIN / "program")
        for name in HARMLESS:
            (root / "bin" / name).symlink_to(shutil.which(name, path="/usr/bin:/bin"))
        for name in ("nvmefwctl", "systemctl"):
            (root / "bin" / name).symlink_to(STANDIN / name)
        (root / "active" / TRIGGER).touch()
        (root / "boot_id").write_text("first\n")
        (root / "etc/passwd").write_text("root:x:0:0::/tmp:/bin/sh\n")
        (root / "name").write_text(root.name)
        # All hosts of a case write to it, so it has the order of things.
        (root / "events").symlink_to(root.parent / "events")
        (root / "events").touch()
        (root / "log").touch()
        (root / "calls").touch()
        (root / "standin.json").write_text(
            json.dumps({"drives": [], "packages": {"nvme-fw-tools": "1"}}))
        self["drives"] = drives
        self.first_files = self.files()

    def __getitem__(self, key):
        return machine.read(self.root)[key]

    def __setitem__(self, key, value):
        with machine.changing(self.root) as host:
            host[key] = value

    def run(self, *command, check=True):
        done = subprocess.run([*enter(self.root), *command], capture_output=True, text=True)
        assert not (check and done.returncode), f"{command}: {done.stderr}"
        return done

    def replace(self, name, script):
        program = self.root / "bin" / name
        program.unlink()
        program.write_text(f"#!/bin/sh\n{script}\n")
        program.chmod(0o755)

    def uninstall(self):
        """apt-get brings the tool back, and modprobe the module."""
        (self.root / "bin/nvmefwctl").unlink()
        (self.root / "sys/module/nvme_fw").rmdir()
        self["packages"] = {}

    def units(self, state):
        return os.listdir(self.root / state)

    def calls(self):
        """Return the command lines of nvmefwctl."""
        return (self.root / "calls").read_text().splitlines()

    def did(self, start=""):
        return [line for line in (self.root / "log").read_text().splitlines()
                if line.startswith(start)]

    def revisions(self):
        return [(machine.running(one), machine.staged(one)) for one in self["drives"]]

    def files(self):
        return {path: path.is_file() and path.read_bytes()
                for top in ("etc", "lib", "var") for path in (self.root / top).rglob("*")}

    def reboot(self):
        self.run("restart")


class Case(unittest.TestCase):
    def setUp(self):
        self.tmp = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.tmp)

    def image(self, revision, harm=""):
        path = self.tmp / f"{revision}.bin"
        path.write_text(f"{revision} {harm}".ljust(64, "\0"))
        return path

    def wait_for(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.05)
