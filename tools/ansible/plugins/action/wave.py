# SPDX-License-Identifier: GPL-2.0
"""The playbook's steps on the control node. None reads every host for each batch."""

from __future__ import annotations

from typing import Any

from ansible.plugins.action import ActionBase

from ..plugin_utils import order, progress
from ..plugin_utils.progress import Fleet, Host
from ..plugin_utils.summary import has_stopped, summarize

NO_CANARY = ("the policy governs no drive on any host, so the first wave proves nothing; check "
             "its models, or set nvme_fw_require_canary=false")
Variables = dict[str, Any]


def _for_order(host: Host, hosts: int) -> order.Host:
    # Without the tool, all that is known is that like drives get like images.
    unknown = [] if host.result["examined"] else host.result["controllers"]
    # A host that only stages an image is no canary for one that runs it.
    trials = {image: (image, host.is_activated) for image in host.images}
    return order.Host(host.name, frozenset([*trials.values(), *map(tuple, unknown)]),
                      frozenset(trials[image] for image in trials if host.staged(image)),
                      frozenset(host.settings["apart"]),
                      order.count(host.settings["at_once"], hosts))


def _withdraws(host: Host) -> bool:
    return any(drive["changed"] and not drive["steps"] for drive in host.drives)


def _is_proof(host: Host) -> bool:
    """A host that was not examined, or has lost its drive to what is recalled, is excused."""
    return any(drive["policy_revision"] and drive["compliance"] in ("compliant", "staged", "due")
               for drive in host.drives) or (host.started and not host.result.get("examined"))


def plan(task_vars: Variables) -> dict[str, Any]:
    everyone = [progress.load_host(name) for name in task_vars["ansible_play_hosts_all"]]
    fleet = Fleet(recall=any(_withdraws(host) or host.result.get("recall") for host in everyone))
    present = set(task_vars["ansible_play_batch"])
    for host in everyone:
        if host.name not in present or not (host.result or host.problems):
            host.dropped = True
            host.problems = [f"{progress.UNREACHABLE}it has left the play before it was read"]
            progress.save_host(host)
        if host.problems:
            fleet.count_failure(host)
        else:
            fleet.see(host)
            host.withdraws = _withdraws(host) and not host.images
    hosts = {host.name: host for host in everyone if not host.problems and not host.result["skip"]}
    sizes = {tuple(host.settings["waves"]) for host in hosts.values()} or {("1",)}
    if len(sizes) > 1:
        fleet.stopped, fleet.reason = True, "nvme_fw_waves must be the same for all hosts"

    # A withdrawal tries nothing new, and each host that it has yet to reach may reboot.
    urgent, rest = ([_for_order(host, len(everyone)) for host in hosts.values()
                     if host.withdraws == wanted] for wanted in (True, False))
    waves = [] if fleet.stopped else list(order.waves(rest, list(sizes.pop())))
    batches = []
    for number, wave in enumerate([order.batches(urgent), *waves]):
        for batch in wave:
            names = [one.name for one in batch]
            batches.append(names)
            for name in names:
                hosts[name].batch = names
                progress.save_host(hosts[name])
            ends = [one.name for part in wave for one in part] if batch is wave[-1] else []
            progress.save(f"batch {names[0]}", (ends, number == 1 and len(waves) > 1))
    progress.save("fleet", fleet)
    progress.save("everyone", [host.name for host in everyone])
    progress.save("batches", batches)
    first = [one.name for one in order.canaries(rest)] if waves else []
    return {"_ansible_verbose_always": True, "msg": [
        f"WITHDRAWALS: {len(urgent)}", f"CANARIES: {', '.join(first) or 'none'}",
        f"WAVES: {', '.join(str(sum(map(len, wave))) for wave in waves) or 'none'}"]}


def fail(task_vars: Variables) -> dict[str, Any]:
    result = task_vars["ansible_failed_result"]
    own = str(result.get("msg")).startswith(progress.UNREACHABLE)
    name = task_vars["ansible_failed_task"].get("name")
    progress.fail(task_vars["inventory_hostname"], result, "" if own or not name else f"{name}: ")
    return {}


def end(task_vars: Variables) -> dict[str, Any]:
    """End a batch. Say whether the run is over, and which hosts soak for how long."""
    progress.sweep(task_vars)
    with progress.changing(task_vars["inventory_hostname"]) as (fleet, host):
        names, is_first = progress.load(f"batch {host.batch[0]}", None)
        if names and is_first and host.settings["require_canary"] and not (
                fleet.stopped or fleet.recall or
                any(_is_proof(progress.load_host(name)) for name in progress.load("everyone", []))):
            fleet.stopped, fleet.reason = True, NO_CANARY
    wave = [] if fleet.stopped else map(progress.load_host, names)
    soaking = [one for one in wave if one.result.get("watched") and not one.problems]
    return {"over": fleet.harmed or (fleet.stopped and not host.withdraws),
            "soak": max((one.settings["soak"] for one in soaking), default=0),
            "hosts": [one.name for one in soaking]}


def summary(task_vars: Variables) -> dict[str, Any]:
    hosts = [progress.load_host(name) for name in progress.load("everyone", [])]
    fleet = progress.load("fleet", Fleet())
    failed = [host.name for host in hosts if host.problems and not host.dropped]
    stopped = has_stopped(hosts, fleet)
    progress.save("failed", failed or [host.name for host in hosts if not host.dropped][:stopped])
    # The same ansible-playbook may import the playbook again, for no hosts.
    progress.save("batches", [])
    return {"_ansible_verbose_always": True,
            "msg": summarize(hosts, fleet, task_vars["ansible_check_mode"])}


def recap(task_vars: Variables) -> dict[str, Any]:
    host = progress.load_host(task_vars["inventory_hostname"])
    if host.is_unreachable:
        return {"unreachable": True, "msg": host.problems[0].removeprefix(progress.UNREACHABLE)}
    return {"failed": True, "msg": host.problems[0]} if host.problems else {"skipped": True}


STEPS = {step.__name__: step for step in (plan, fail, end, summary, recap)}


class ActionModule(ActionBase):
    _VALID_ARGS = frozenset(("step",))
    _requires_connection = False

    def run(self, tmp: None = None, task_vars: Variables | None = None) -> dict[str, Any]:
        super().run(tmp, task_vars)
        return STEPS[self._task.args["step"]](task_vars or {})
