# SPDX-License-Identifier: GPL-2.0
"""Bring one host to a policy."""

from __future__ import annotations

import contextlib
import tempfile
from pathlib import Path
from typing import Any

from ansible.module_utils.basic import AnsibleModule

from ..module_utils import host, nvmefwctl
from ..module_utils.report import (NO_MODULE, UNUSABLE, Drive, Report, activates, awaits_reboot,
                                   harm, images, is_busy, is_complete, problems, story, title,
                                   written_off)
from ..module_utils.result import Result

DOCUMENTATION = """
module: converge
short_description: Check and install a firmware policy and its images, and apply it
description: A part of the role nvme_fw.fleet.firmware. Its action plugin prepares the options.
author: Nvmefw maintainers
options:
  policy: {type: str, description: The text of ansible.conf. Without it the host keeps its own.}
  images: {type: dict, default: {}, description: The SHA-256 of each image by name.}
  uploads: {type: dict, default: {}, description: Where each image that the host lacked is now.}
  metrics: {type: bool, default: false, description: Refresh the metrics afterwards.}
  timeout: {type: int, required: true, description: Seconds to wait for absent or busy drives.}
  reboot: {type: bool, default: false, description: The caller reboots a host that needs it.}
  watch: {type: bool, default: false, description: The caller verifies the host again later.}
  survey: {type: bool, default: false, description: Only say what stands in the way or is due.}
  upgrade: {type: bool, default: false, description: The surveyed tool may yet be replaced.}
  revisions: {type: list, elements: str, description: Those that the policy leads to.}
  admitted:
    type: list
    elements: list
    description: The model, revision and SHA-256 of the only images to send. The default is any.
  activate: {type: bool, default: true, description: The policy may activate images.}
"""

EXAMPLES = """
- name: Apply the policy that the host has
  nvme_fw.fleet.converge:
    timeout: 120
"""

POLICY = Path("/etc/nvme-fw.d/ansible.conf")
FIRMWARE = Path("/lib/firmware")
# Words of compliance that only say that the work is still to come.
NOT_YET = ("due", "busy")
NO_NVME = "skipped, with no NVMe drive and no module"


def holds_image(module: AnsibleModule, path: Path, name: str) -> bool:
    return path.is_file() and bool(module.sha256(str(path)) == module.params["images"][name])


def policy_diff(policy: str | None) -> dict[str, str]:
    """Return the change in the form that --diff shows; nothing if there is none."""
    old = POLICY.read_bytes().decode(errors="replace") if POLICY.is_file() else ""
    if policy is None or (policy == old and POLICY.is_file()):
        return {}
    return {"before_header": str(POLICY), "before": old,
            "after_header": str(POLICY), "after": policy}


def fill_candidate(module: AnsibleModule, candidate: Path, new_policy: bool) -> None:
    """It has only what differs from the host's files, and so may stay empty."""
    if new_policy:
        (candidate / POLICY.name).write_bytes(module.params["policy"].encode())
    for name, upload in module.params["uploads"].items():
        if not holds_image(module, Path(upload), name):
            raise host.Failure(f"the image {name} changed on its way to the host")
        link = candidate / "firmware" / name
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(Path(upload).resolve())


def differs(candidate: Path) -> bool:
    return any(candidate.iterdir())


def is_without_nvme() -> bool:
    return not host.has_nvme_fw() and not host.controllers()


def try_candidate(result: Result, candidate: Path, dry: bool) -> Report:
    """Finish any verification that an earlier run left, and see what each drive would get."""
    module = result.module
    options, wait = (["--dry-run"], 0) if dry else ([], result.timeout)
    earlier = nvmefwctl.verify(module, *options, wait=wait, candidate=candidate)
    result.changed |= earlier["changed"]
    for _ in host.patience(wait):
        plan = nvmefwctl.dry_run(module, candidate)
        # Wait only for the module to attach. A busy drive must not delay the recall of the others.
        if plan["status"] != NO_MODULE or not is_busy(plan):
            break

    result.report, result.recall = plan, plan["recall"]
    for loss in earlier["lost"]:
        counts = loss["wanted"] if loss["revision"] else not result.recall
        (result.problems if counts else result.notes).append(story(loss))
    result.notes += [f"{title(one)} is written off: {one['reason']}" for one in written_off(plan)]
    return plan


def is_refused(result: Result, plan: Report) -> bool:
    """One drive's failure is no reason: a recall must reach the others."""
    if result.problems or harm(plan) or not is_complete(plan):
        result.problems += problems(plan, fine=NOT_YET)
    return bool(result.problems)


def is_admitted(module: AnsibleModule, drives: list[Drive]) -> bool:
    """The survey may be days old, or from before the host had the tool."""
    admitted, due = module.params["admitted"], images(drives, module.params["reboot"])
    return (admitted is None or list(map(tuple, admitted)) == due) and (
        module.params["activate"] or not activates(drives))


def preview(result: Result, candidate: Path) -> None:
    result.changed |= differs(candidate)
    if host.controllers() and not host.has_nvme_fw():
        result.changed = True
        result.notes.append("the nvme-fw module is not loaded, so the drives cannot be shown")
        return
    plan = try_candidate(result, candidate, dry=True)
    result.changed |= plan["changed"]
    if not is_refused(result, plan):
        result.problems += problems(plan, fine=NOT_YET) if host.has_nvme_fw() else []


def survey(result: Result, candidate: Path) -> None:
    """Nothing is written, unless a drive has been lost since the last run."""
    module = result.module
    if host.controllers() and not host.has_nvme_fw():
        result.changed = True
        result.report = plan = nvmefwctl.dry_run(module, candidate)
        # Without the module, every drive that was staged seems to be missing.
        plan["missing"] = []
        result.problems += harm(plan)
        return
    dry = module.check_mode or not nvmefwctl.verify(module, "--dry-run", wait=0,
                                                    candidate=candidate)["lost"]
    with contextlib.nullcontext() if dry else host.only_run():
        plan = try_candidate(result, candidate, dry)
    result.changed |= differs(candidate) or plan["changed"]
    is_refused(result, plan)


def survey_with_old_tool(result: Result) -> None:
    """It cannot try the candidate, but it may know of a halt."""
    result.changed = True
    revisions = result.module.params["revisions"]
    with contextlib.suppress(host.Failure):
        for halt in nvmefwctl.dry_run(result.module)["halts"]:
            if revisions is not None:
                halt["wanted"] = halt["revision"] in revisions
            result.losses += [halt] if halt["wanted"] else []
        result.problems += map(story, result.losses)


def apply(result: Result) -> Report:
    """Try again for busy drives, but never at the cost of an attempt on one that has failed."""
    for _ in host.patience(result.timeout):
        result.report = report = nvmefwctl.apply(result.module)
        result.changed |= report["changed"]
        if problems(report, fine=NOT_YET) or not is_busy(report):
            break
    result.problems += problems(report)
    return report


def prepare_reboot(result: Result, report: Report) -> None:
    if written_off(report):
        result.may_reboot = False
        # Later waves must not be rebooted into a new revision that this host has not run.
        (result.notes if result.recall else result.problems).append(
            "not rebooted, because a drive does not answer")
        return
    # apply calls a drive busy only if it has work for it, but a reboot concerns them all.
    for _ in host.patience(result.timeout):
        sanitizing = [drive for drive in nvmefwctl.dry_run(result.module)["drives"]
                      if drive["sanitize_state"] == "in-progress"]
        if not sanitizing:
            return
    result.problems += [f"{title(drive)}: is being sanitized, so the host is not rebooted"
                        for drive in sanitizing]


def install(result: Result, candidate: Path) -> None:
    if differs(candidate):
        nvmefwctl.install(result.module, candidate)
        result.changed = True


def update(result: Result, candidate: Path) -> bool:
    """Return whether the caller is going to verify the host again."""
    module = result.module
    install(result, candidate)
    halted = any(one["wanted"] for one in apply(result)["halts"])
    # apply has already waited for the drive that it halted on.
    result.verify("--keep", wait=not halted)
    if result.problems:
        return False
    report = result.settled_report()
    result.problems += problems(report)
    reboot = module.params["reboot"] and any(map(awaits_reboot, report["drives"]))
    if reboot and not result.problems:
        prepare_reboot(result, report)
    return bool(module.params["watch"] or (reboot and result.may_reboot))


def converge(result: Result, candidate: Path) -> None:
    module = result.module
    try:
        result.changed |= host.load_nvme_fw(module)
    except host.Failure:
        if host.controllers():
            raise
        result.notes.append(NO_NVME)
    # Only a policy that can take over is a reason to cut a run short.
    if differs(candidate) and nvmefwctl.dry_run(module, candidate)["status"] != UNUSABLE:
        host.cancel_automatic_runs(module)
    plan = try_candidate(result, candidate, dry=False)
    if is_refused(result, plan):
        return
    if not is_admitted(module, plan["drives"]):
        result.deferred = True
        return
    if not host.has_nvme_fw():
        # A drive that comes later must not get what the fleet has left behind.
        install(result, candidate)
        return

    result.verify("--keep", "--candidate", str(candidate))
    more_to_come = False
    if not result.problems:
        with result.noting_failure():
            more_to_come = update(result, candidate)
    if result.problems or not more_to_come:
        result.stop_watching()


def without_tool(result: Result, why: str) -> None:
    if result.module.params["survey"]:
        survey_with_old_tool(result)
    elif is_without_nvme():
        result.notes.append(NO_NVME)
    elif result.module.check_mode:
        result.changed = True
        result.notes.append(f"{why}, so the policy cannot be checked and the drives cannot be "
                            "shown")
    else:
        result.problems.append(f"{why}; install this release's nvme-fw-tools, for example with "
                               "nvme_fw_package_files")


def with_candidate(result: Result, candidate: Path) -> None:
    module = result.module
    try:
        nvmefwctl.check(module, candidate)
    except host.Failure:
        if not module.params["upgrade"]:
            raise
        survey_with_old_tool(result)
        return
    if module.params["survey"]:
        survey(result, candidate)
    elif module.check_mode:
        preview(result, candidate)
    else:
        host.outlast_the_connection()
        with host.only_run(), host.automation_paused(module):
            converge(result, candidate)


def main() -> None:
    module = AnsibleModule(supports_check_mode=True, argument_spec={
        "policy": {"type": "str"},
        "images": {"type": "dict", "default": {}},
        "uploads": {"type": "dict", "default": {}},
        "metrics": {"type": "bool", "default": False},
        "timeout": {"type": "int", "required": True},
        "reboot": {"type": "bool", "default": False},
        "watch": {"type": "bool", "default": False},
        "survey": {"type": "bool", "default": False},
        "upgrade": {"type": "bool", "default": False},
        "revisions": {"type": "list", "elements": "str"},
        "admitted": {"type": "list", "elements": "list"},
        "activate": {"type": "bool", "default": True},
    })
    params, result = module.params, Result(module)
    diff = policy_diff(params["policy"])
    more: dict[str, Any] = {"diff": diff} if diff and module._diff else {}
    why = nvmefwctl.why_unusable(module)
    if params["survey"]:
        more = {"controllers": host.controllers(), "skip": bool(why) and is_without_nvme()}
    if why:
        without_tool(result, why)
        result.deliver(**more)
    lacking = [name for name in params["images"]
               if name not in params["uploads"] and not holds_image(module, FIRMWARE / name, name)]
    if lacking:
        module.exit_json(lacking=lacking)

    # Under become, Ansible could not remove what root leaves among the uploads.
    with result.noting_failure(), tempfile.TemporaryDirectory(dir=module.tmpdir) as candidate:
        fill_candidate(module, Path(candidate), bool(diff))
        with_candidate(result, Path(candidate))
    if params["metrics"] and not module.check_mode:
        host.refresh_metrics(module)
    result.deliver(**more)


if __name__ == "__main__":
    main()
