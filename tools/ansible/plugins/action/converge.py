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

    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        if not self.in_rollout:
            return self.converge(args, [])
        with progress.changing(self.name) as (_, host):
            lacking, host.lacking = host.lacking, []
        return self.converge({**args, "reboot": host.settings["reboot"], "watch": host.soaks,
                              "admitted": host.images, "activate": host.is_activated}, lacking)
