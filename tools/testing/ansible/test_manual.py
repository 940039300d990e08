# SPDX-License-Identifier: GPL-2.0
"""The control node's commands and files of Documentation/fleet.md, on stand-in hosts."""

import json
import os
import subprocess
import sys
from pathlib import Path

from hosts import drive
from test_playbook import PlaybookCase


class Manual(PlaybookCase):
    def package(self, name, architecture):
        """The stand-in for apt reads only the name and the version."""
        version = subprocess.check_output([self.top / "scripts/version"], text=True).strip()
        control = self.tmp / name / "DEBIAN/control"
        control.parent.mkdir(0o755, parents=True)
        control.write_text(f"Package: {name}\nVersion: {version}\nArchitecture: {architecture}\n"
                           "Maintainer: none\nDescription: none\n")
        subprocess.run(["dpkg-deb", "-b", self.tmp / name, self.tmp / "build/deb"], check=True,
                       stdout=subprocess.DEVNULL)

    def test_fleet(self):
        self.top = Path(os.environ["NVME_FW_TREE"])
        self.fleet({f"host{n + 1}": [drive(f"S100{n}", "Example SSD 7450", "E2MU200")]
                    for n in range(3)})
        for folder in ("host_vars", "build/deb"):
            (self.tmp / folder).mkdir(parents=True)
        # The page writes the inventory, and Ansible finds these beside it.
        for name, host in self.named.items():
            (self.tmp / f"host_vars/{name}.json").write_text(json.dumps({
                "ansible_host": str(host.root), "ansible_connection": "standin",
                "ansible_become": False, "ansible_python_interpreter": sys.executable,
                "nvme_fw_reboot_command": "/standin/bin/restart", "nvme_fw_drive_timeout": 0}))
        (self.tmp / "tools").symlink_to(self.top / "tools")
        self.package("nvme-fw-dkms", "all")
        self.package("nvme-fw-tools", "amd64")
        self.image("E2MU300").rename(self.tmp / "e2mu300.bin")
        self.image("E2MU400", "vanishes").rename(self.tmp / "e2mu400.bin")

        done = subprocess.run(
            [self.top / "tools/testing/manual/play", self.top / "Documentation/fleet.md",
             "control"], cwd=self.tmp, stdin=subprocess.DEVNULL, capture_output=True, text=True,
            env={**self.env, "ANSIBLE_COLLECTIONS_PATH": str(self.tmp / "collections")})
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertEqual([host.revisions() for host in self.hosts],
                         [[], *[[("E2MU300", None)]] * 2])
        self.assertEqual([(name, revision) for name, _, _, revision, *_ in self.events("flash")],
                         [("host1", "E2MU300"), ("host2", "E2MU300"), ("host3", "E2MU300"),
                          ("host1", "E2MU400")])
