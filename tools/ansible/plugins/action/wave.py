# SPDX-License-Identifier: GPL-2.0
"""The gate within and between waves. It runs once for a wave, on the control node.

Only the summary, which comes once, reads the variables of hosts outside the wave.
"""

from __future__ import annotations

from typing import Any

from ansible.plugins.action import ActionBase

from ..plugin_utils.summary import NO_CANARY, proves_nothing, read_host, summarize
from ..plugin_utils.variables import check_waves


class ActionModule(ActionBase):
    _VALID_ARGS = frozenset(("waves", "require_canary", "ends"))

    def _check_play(self, task_vars: dict[str, Any]) -> None:
        """The play is set up before any host's variables count, and would take all hosts."""
        known = self._task.get_variable_manager().get_vars(play=self._task._parent._play)
        for name in ("nvme_fw_hosts", "nvme_fw_waves"):
            if name in task_vars and name not in known:
                raise ValueError(f"{name} has no effect in the inventory; give it with -e")
        check_waves(self._task.args["waves"])

    def run(self, tmp: None = None, task_vars: dict[str, Any] | None = None) -> dict[str, Any]:
        super().run(tmp, task_vars)
        assert task_vars is not None
        args = self._task.args
        if "waves" in args:
            try:
                self._check_play(task_vars)
            except ValueError as error:
                return {"failed": True, "msg": str(error)}
            return {}

        everyone, names = task_vars["ansible_play_hosts_all"], task_vars["ansible_play_batch"]
        hostvars = task_vars["hostvars"]
        wave = [read_host(name, hostvars[name]) for name in names]
        start, end = everyone.index(names[0]), everyone.index(names[-1]) + 1
        untouched = everyone[end:]

        failed = any(host.problems for host in wave)
        stop = None
        if args.get("require_canary") and not failed and not start and untouched:
            stop = NO_CANARY if proves_nothing(wave) else None
        if not (failed or stop or (args.get("ends") and not untouched)):
            return {"canary": not start}

        earlier = [read_host(name, hostvars[name]) for name in everyone[:start]]
        # The first wave's hosts are those that have registered this gate's word for it.
        canaries = next((i for i, host in enumerate(earlier)
                         if not hostvars[host.name]["nvme_fw_gate"]["canary"]), start or end)
        return {"failed": bool(failed or stop), "_ansible_verbose_always": True,
                "msg": summarize(earlier + wave, canaries, untouched, self._task.check_mode, stop)}
