# SPDX-License-Identifier: GPL-2.0
"""Bring one host to a policy."""

from __future__ import annotations

import hashlib
from pathlib import Path

from ansible.module_utils.basic import AnsibleModule

from ..module_utils import automation, baseline, host, ledger, metrics, tool, verdict, watch
from ..module_utils.candidate import Candidate
from ..module_utils.outcome import Outcome
from ..module_utils.report import UNUSABLE, Report, awaits_reboot, title

DOCUMENTATION = """
module: converge
short_description: Check and install a firmware policy and its images, and apply it
description: A part of the role nvme_fw.fleet.firmware. Its action plugin prepares the options.
author: Nvmefw maintainers
options:
  policy: {type: str, description: The text of ansible.conf. Without it the host keeps its own.}
  images: {type: dict, default: {}, description: The SHA-256 of each image by name.}
  uploads: {type: dict, default: {}, description: Where each image that the host lacked is now.}
  metrics_dir: {type: str, description: The folder for the metrics. Without it there are none.}
  timeout: {type: int, required: true, description: Seconds to wait for absent or busy drives.}
  reboot: {type: bool, default: false, description: The caller reboots a host that needs it.}
  watch: {type: bool, default: false, description: The caller verifies the host again later.}
"""


def digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def survey(out: Outcome, candidate: Candidate, revisions: set[str]) -> Report:
    """Try the candidate on the drives, and finish any verification that an earlier run left."""
    check_mode = out.module.check_mode
    earlier = watch.load()
    if check_mode:
        plan, lost = watch.glance(earlier, candidate.dir)
    else:
        # A busy drive must not delay the recall of the others.
        plan, lost = watch.look(earlier, out.module.params["timeout"], candidate.dir,
                                busy_too=False)
    if earlier and lost:
        for loss in lost:
            wanted = revisions.intersection(baseline.suspects(earlier, loss))
            (out.problems if wanted else out.notes).append(str(loss))
        if not check_mode:
            watch.record(earlier, lost)
            out.changed = True
            plan = tool.dry_run(candidate.dir)

    out.report = plan
    dropped = {one["revision"] for one in plan["missing"] + plan["halts"] if not one["wanted"]}
    out.recall = bool(revisions & ledger.origins(dropped))
    out.notes += [f"{title(one)} is written off: {one['reason']}"
                  for one in verdict.written_off(plan)]
    return plan


def preview(out: Outcome, candidate: Candidate, revisions: set[str]) -> None:
    out.changed |= candidate.differs
    if not tool.module_is_loaded():
        out.changed = True
        out.notes.append("the nvme-fw module is not loaded, so the drives cannot be shown")
        return
    try:
        plan = survey(out, candidate, revisions)
    except tool.TooOld as error:
        out.notes.append(f"the drives cannot be shown: {error}")
        return
    out.changed |= plan["changed"]
    out.problems += verdict.problems(plan, fine=("due", "busy"))


def apply(out: Outcome) -> Report:
    """Try again for busy drives, but never at the cost of an attempt on one that has failed."""
    for _ in host.patience(out.module.params["timeout"]):
        out.report = report = tool.apply()
        out.changed |= report["changed"]
        failed = verdict.problems(report, fine=("due", "busy"))
        if failed or not verdict.is_busy(report):
            break
    out.problems += verdict.problems(report)
    return report


def prepare_reboot(out: Outcome, report: Report) -> None:
    if verdict.written_off(report):
        out.may_reboot = False
        # Later waves must not be rebooted into a new revision that this host has not run.
        (out.notes if out.recall else out.problems).append(
            "not rebooted, because a drive does not answer")
        return
    for _ in host.patience(out.module.params["timeout"]):
        if not (busy := tool.sanitizing()):
            return
    out.problems += [f"{title(one)}: is being sanitized, so the host is not rebooted"
                     for one in busy]


def roll(out: Outcome, candidate: Candidate, revisions: set[str]) -> None:
    params = out.module.params
    out.changed |= tool.load_module()
    # Only a policy that can take over is a reason to cut a run short.
    if candidate.differs and tool.dry_run(candidate.dir)["status"] != UNUSABLE:
        automation.cancel_runs()
    plan = survey(out, candidate, revisions)
    # One drive's failure is no reason to stop here: a recall must reach the others.
    if out.problems or verdict.harm(plan) or not verdict.is_complete(plan):
        out.problems += verdict.problems(plan, fine=("due", "busy"))
        return

    before = baseline.take(plan, host.boot_id(), [])
    watch.save(before)
    if candidate.differs:
        candidate.install()
        out.changed = True
    applied = apply(out)

    before["trials"] = baseline.take(applied, host.boot_id(), before["trials"])["trials"]
    halted = any(one["wanted"] for one in applied["halts"])
    report, lost = watch.look(before, 0 if halted else params["timeout"], busy_too=not out.problems)
    if lost:
        watch.record(before, lost)
        out.problems += map(str, lost)
    if out.problems:
        return
    out.problems += verdict.problems(report)
    reboot = params["reboot"] and any(map(awaits_reboot, report["drives"]))
    if reboot and not out.problems:
        prepare_reboot(out, report)
    if not out.problems:
        watch.conclude(baseline.take(report, host.boot_id(), before["trials"]),
                       params["watch"] or (reboot and out.may_reboot))


def converge(out: Outcome) -> None:
    module, params = out.module, out.module.params
    uploads = {name: Path(path) for name, path in params["uploads"].items()}
    for name, path in uploads.items():
        if digest(path) != params["images"][name]:
            raise host.Failure(f"the image {name} changed on its way to the host")
    candidate = Candidate(Path(module.tmpdir), params["policy"], uploads)
    out.reword = candidate.in_real_names
    revisions = tool.check(candidate.dir)

    if params["metrics_dir"] is not None:
        out.changed |= metrics.enable(params["metrics_dir"], module.check_mode)
    if module.check_mode:
        preview(out, candidate, revisions)
        return
    host.outlast_the_connection()
    with automation.exclusive(), automation.paused():
        roll(out, candidate, revisions)


def without_tool(out: Outcome) -> None:
    if not out.module.check_mode:
        raise host.Failure("nvmefwctl is not installed; see nvme_fw_packages")
    out.changed = True
    out.notes.append("nvmefwctl is not installed, so the policy cannot be checked "
                     "and the drives cannot be shown")


def main() -> None:
    module = AnsibleModule(supports_check_mode=True, argument_spec={
        "policy": {"type": "str"},
        "images": {"type": "dict", "default": {}},
        "uploads": {"type": "dict", "default": {}},
        "metrics_dir": {"type": "str"},
        "timeout": {"type": "int", "required": True},
        "reboot": {"type": "bool", "default": False},
        "watch": {"type": "bool", "default": False},
    })
    params = module.params
    if not tool.is_installed():
        Outcome(module).deliver(without_tool, refresh_metrics=False)
    lacking = [name for name, sha256 in params["images"].items()
               if name not in params["uploads"] and digest(host.FIRMWARE / name) != sha256]
    if lacking:
        module.exit_json(lacking=lacking)
    Outcome(module).deliver(converge, refresh_metrics=params["metrics_dir"] is not None)


if __name__ == "__main__":
    main()
