# SPDX-License-Identifier: GPL-2.0
"""Check that a host's drives are all back, and well."""

from __future__ import annotations

from ansible.module_utils.basic import AnsibleModule

from ..module_utils import host, nvmefwctl
from ..module_utils.report import problems
from ..module_utils.result import Result

DOCUMENTATION = """
module: verify
short_description: Have nvmefwctl verify the drives after a reboot or a soak
description: A part of the playbook nvme_fw.fleet.rollout. It flashes nothing.
author: Nvmefw maintainers
options:
  timeout: {type: int, required: true, description: Seconds to wait for absent or busy drives.}
  metrics: {type: bool, default: false, description: Refresh the metrics afterwards.}
  rebooted: {type: bool, default: false, description: The caller has just rebooted the host.}
  watch: {type: bool, default: false, description: The caller verifies the host again later.}
"""

EXAMPLES = """
- name: Verify the drives that an earlier task has noted
  nvme_fw.fleet.verify:
    timeout: 120
"""


def verify(result: Result) -> None:
    module, params = result.module, result.module.params
    rebooted = nvmefwctl.verify(module, "--dry-run", wait=0)["rebooted"]
    if rebooted is None:
        raise host.Failure("nvmefwctl no longer has the drives as they were, so they cannot be "
                           "verified; has nvmefwctl verify been run meanwhile?")
    if params["rebooted"] and not rebooted:
        raise host.Failure("the host has not rebooted")
    # udev loads it only for a drive, and the only one may be lost.
    result.changed = host.load_nvme_fw(module)

    result.verify("--keep")
    with result.noting_failure():
        result.report = result.settled_report()
        # After a reboot, the next step of the policy is due.
        result.problems += problems(result.report, fine=("due",) if params["rebooted"] else ())
    if result.problems or not params["watch"]:
        result.stop_watching()


def main() -> None:
    module = AnsibleModule(argument_spec={
        "timeout": {"type": "int", "required": True},
        "metrics": {"type": "bool", "default": False},
        "rebooted": {"type": "bool", "default": False},
        "watch": {"type": "bool", "default": False},
    })
    result = Result(module)
    host.outlast_the_connection()
    with result.noting_failure(), host.only_run():
        verify(result)
    if module.params["metrics"]:
        host.refresh_metrics(module)
    result.deliver()


if __name__ == "__main__":
    main()
