# SPDX-License-Identifier: GPL-2.0
"""Stand-in hosts in a scratch folder. NVMEFWCTL names the real tool."""

import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

STANDIN = Path(__file__).resolve().parent / "standin"
PROGRAMS = "nvmefwctl systemctl modprobe udevadm apt-get dpkg-query restart".split()
HARMLESS = "sh cat chmod mkdir rm sleep tar whoami dpkg-deb".split()
TRIGGER = "nvme-fw-apply.path"
NAMESPACE = {"nsid": 1, "wwid": "eui.1", "bytes": 4096, "block_size": 512}


def drive(serial, model="SSD", **more):
    return {"serial": serial, "model": model, "running": "A", "next": None,
            "namespaces": [NAMESPACE], **more}


def section(revision, **more):
    return {"name": f"to {revision}", "model": "SSD", "revision": revision,
            "image": f"{revision}.bin", **more}


class Host:
    def __init__(self, root, drives):
        self.root = root
        self.policy = root / "etc/nvme-fw.d/ansible.conf"
        for folder in ("bin", "proc/sys/kernel/random", "sys/module/nvme_fw", "etc/nvme-fw.d"):
            (root / folder).mkdir(parents=True)
        for name in PROGRAMS:
            (root / "bin" / name).symlink_to(STANDIN / "program")
        for name in HARMLESS:
            (root / "bin" / name).symlink_to(shutil.which(name))
        (root / "proc/sys/kernel/random/boot_id").write_text("first")
        (root / "log").touch()
        (root / "standin.json").write_text(json.dumps({
            "nvmefwctl": os.environ["NVMEFWCTL"], "drives": drives, "active": [TRIGGER],
            "enabled": [], "packages": {"nvme-fw-tools": "1"}}))
        self.env = {**os.environ, "NVME_FW_TEST_ROOT": str(root), "PATH": str(root / "bin")}

    def __getitem__(self, key):
        return json.loads((self.root / "standin.json").read_text())[key]

    def __setitem__(self, key, value):
        file = self.root / "standin.json"
        file.write_text(json.dumps({**json.loads(file.read_text()), key: value}))

    def did(self, start=""):
        return [line for line in (self.root / "log").read_text().splitlines()
                if line.startswith(start)]

    def revisions(self):
        return [(one["running"], one["next"]) for one in self["drives"]]

    def files(self):
        return {path: path.is_file() and path.read_bytes()
                for top in ("etc", "lib", "var") for path in (self.root / top).rglob("*")}

    def reboot(self):
        subprocess.run(["restart"], env=self.env, check=True)


class Case(unittest.TestCase):
    def setUp(self):
        self.tmp = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.tmp)

    def image(self, revision, harm=""):
        path = self.tmp / f"{revision}.bin"
        path.write_text(f"{revision} {harm}".ljust(64))
        return path
