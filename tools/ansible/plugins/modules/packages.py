# SPDX-License-Identifier: GPL-2.0
"""Install package files and named packages, and leave the package manager alone if all is there.

Ansible's apt module refuses a file that depends on another of the same list.
"""

from __future__ import annotations

from functools import partial

from ansible.module_utils.basic import AnsibleModule

from ..module_utils import host

DOCUMENTATION = """
module: packages
short_description: Install .deb or .rpm files together, and then packages by name
description: A part of the role nvme_fw.fleet.firmware. Its action plugin uploads the files.
author: Nvmefw maintainers
options:
  files: {type: list, elements: str, default: [], description: Package files.}
  names: {type: list, elements: str, default: [], description: Packages from repositories.}
"""

EXAMPLES = """
- name: Install nvme-fw from files on the control node
  nvme_fw.fleet.packages:
    files: [nvme-fw-dkms_0.1.0_all.deb, nvme-fw-tools_0.1.0_amd64.deb]
    names: []
"""


class PackageManager:
    def __init__(self, module: AnsibleModule) -> None:
        self.run = partial(host.run, module)
        self.must = partial(host.must, module)


class Apt(PackageManager):
    suffix = ".deb"
    install = ("apt-get", "install", "-y", "--no-remove", "-o", "DPkg::Lock::Timeout=300",
               "-o", "Dpkg::Options::=--force-confold", "--")

    def name_of(self, file: str) -> str:
        return self.must("dpkg-deb", "--show", "--showformat=${Package}=${Version}", file)

    def has(self, package: str) -> bool:
        name, _, version = package.partition("=")
        found = self.run("dpkg-query", "-W", "-f=${db:Status-Status} ${Version}\n", "--", name)
        return any(line.startswith("installed ") and version in ("", line.split()[1])
                   for line in found.stdout.splitlines())

    def inventory(self) -> str:
        return self.must("dpkg-query", "-W", "-f=${Package} ${Version} ${db:Status-Status}\n")


class Dnf(PackageManager):
    suffix = ".rpm"
    install = ("dnf", "install", "-y")

    def name_of(self, file: str) -> str:
        return self.must("rpm", "-qp", "--queryformat=%{NAME}-%{VERSION}-%{RELEASE}", file)

    def has(self, package: str) -> bool:
        return not self.run("rpm", "-q", package).status

    def inventory(self) -> str:
        return self.must("rpm", "-qa")


def package_manager(module: AnsibleModule) -> Apt | Dnf:
    if module.get_bin_path("apt-get"):
        return Apt(module)
    if module.get_bin_path("dnf"):
        return Dnf(module)
    raise host.Failure("this host has neither apt-get nor dnf; install nvme-fw some other way, "
                       "and set nvme_fw_packages to []")


def install(module: AnsibleModule, files: list[str], names: list[str]) -> bool:
    """Return whether anything changes."""
    manager = package_manager(module)
    for file in files:
        if not file.endswith(manager.suffix):
            raise host.Failure(f"this host takes {manager.suffix} files, not {file.split('/')[-1]}")
    files = [file for file in files if not manager.has(manager.name_of(file))]
    if not files and all(map(manager.has, names)):
        return False
    if module.check_mode:
        return True

    host.outlast_the_connection()
    # A name may be one that an installed package only provides.
    before = manager.inventory()
    if files:
        manager.must(*manager.install, *files)
    if names := [name for name in names if not manager.has(name)]:
        manager.must(*manager.install, *names)
    return manager.inventory() != before


def main() -> None:
    module = AnsibleModule(supports_check_mode=True, argument_spec={
        "files": {"type": "list", "elements": "str", "default": []},
        "names": {"type": "list", "elements": "str", "default": []},
    })
    try:
        changed = install(module, module.params["files"], module.params["names"])
    except (host.Failure, OSError) as error:
        module.fail_json(msg=str(error))
    module.exit_json(changed=changed)


if __name__ == "__main__":
    main()
