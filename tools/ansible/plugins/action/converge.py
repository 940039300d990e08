# SPDX-License-Identifier: GPL-2.0
"""Render nvme_fw_policy, and in the playbook hold the module to what was admitted."""

from __future__ import annotations

from typing import Any

from ..plugin_utils import progress
from ..plugin_utils.remote import RemoteAction


class ActionModule(RemoteAction):
    def may_go(self) -> bool:
        progress.sweep(self.variables)
        with progress.changing(self.name) as (fleet, host):
            fleet.admit(host, drained=bool(self.variables["nvme_fw_drain"].get("results")))
            return host.admitted

    def run(self, tmp: None = None, task_vars: dict[str, Any] | None = None) -> dict[str, Any]:
        """The pass of a host that was only to be staged ends here."""
        result = super().run(tmp, task_vars)
        if self.in_rollout and not result.get("failed"):
            with progress.changing(self.name) as (fleet, host):
                if not host.admitted or host.drained or host.awaits_reboot or result["deferred"]:
                    return {**result, "goes_on": True}
                fleet.finish(host)
        return result

    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        if not self.in_rollout:
            return self.converge(args, [])
        with progress.changing(self.name) as (_, host):
            lacking, host.lacking = host.lacking, []
        return self.converge({**args, "reboot": host.settings["reboot"], "watch": host.soaks,
                              "admitted": host.images, "activate": host.is_activated}, lacking)
