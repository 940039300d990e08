# SPDX-License-Identifier: GPL-2.0
"""Check that a host's drives are all back, and well."""

from __future__ import annotations

from ansible.module_utils.basic import AnsibleModule

from ..module_utils import automation, baseline, host, tool, verdict, watch
from ..module_utils.outcome import Outcome

DOCUMENTATION = """
module: verify
short_description: Hold a host's drives against what converge last saw
description: A part of the playbook nvme_fw.fleet.rollout. It flashes nothing.
author: Nvmefw maintainers
options:
  timeout: {type: int, required: true, description: Seconds to wait for absent or busy drives.}
  metrics: {type: bool, default: false, description: Refresh the metrics afterwards.}
  rebooted: {type: bool, default: false, description: The caller has just rebooted the host.}
  watch: {type: bool, default: false, description: The caller verifies the host again later.}
"""


def check(out: Outcome) -> None:
    params = out.module.params
    before = watch.load()
    if before is None:
        raise host.Failure(f"{watch.FILE} is gone, so the drives cannot be verified")
    if params["rebooted"] and before["boot_id"] == host.boot_id():
        raise host.Failure("the host has not rebooted")
    # udev loads it only for a drive, and the only one may be lost.
    out.changed = tool.load_module()

    out.report, lost = watch.look(before, params["timeout"])
    # After a reboot, the next step of the policy is due.
    out.problems += [*map(str, lost), *verdict.problems(
        out.report, fine=("due",) if params["rebooted"] else ())]
    if lost:
        watch.record(before, lost)
    elif not out.problems:
        watch.conclude(baseline.take(out.report, host.boot_id(), before["trials"]), params["watch"])


def verify(out: Outcome) -> None:
    host.outlast_the_connection()
    with automation.exclusive():
        check(out)


def main() -> None:
    module = AnsibleModule(argument_spec={
        "timeout": {"type": "int", "required": True},
        "metrics": {"type": "bool", "default": False},
        "rebooted": {"type": "bool", "default": False},
        "watch": {"type": "bool", "default": False},
    })
    Outcome(module).deliver(verify, refresh_metrics=module.params["metrics"])


if __name__ == "__main__":
    main()
