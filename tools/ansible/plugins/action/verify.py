# SPDX-License-Identifier: GPL-2.0
"""In the playbook, reboot a host and verify it in one task, before another host is rebooted."""

from __future__ import annotations

from typing import Any

from ..plugin_utils import progress
from ..plugin_utils.remote import RemoteAction


class ActionModule(RemoteAction):
    def may_go(self) -> bool:
        # A failure elsewhere is a reason not to reboot, but none not to look.
        if not self._task.args.get("rebooted"):
            return True
        return progress.load_host(self.name).awaits_reboot and super().may_go()

    def reboot(self, settings: dict[str, Any]) -> dict[str, Any]:
        args = {"msg": "Rebooting to activate NVMe firmware",
                "reboot_timeout": settings["reboot_timeout"]}
        if settings["reboot_command"] is not None:
            args["reboot_command"] = settings["reboot_command"]
        return self.action("ansible.builtin.reboot", args)

    def run(self, tmp: None = None, task_vars: dict[str, Any] | None = None) -> dict[str, Any]:
        """This ends the host's pass, whether or not it had a reboot."""
        result = super().run(tmp, task_vars)
        if self.in_rollout and self._task.args.get("rebooted"):
            with progress.changing(self.name) as (fleet, host):
                # The after tasks are owed even if another host has failed meanwhile.
                owed = host.drained and not host.problems
                result.update(again=fleet.finish(host),
                              after=owed and host.settings["after_tasks"] or "")
        return result

    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        if not self.in_rollout:
            return self.call("verify", args)
        with progress.changing(self.name) as (_, host):
            host.rebooted = rebooted = bool(args.get("rebooted"))
        if rebooted and (result := self.reboot(host.settings)).get("failed"):
            return result
        result = self.call("verify", {
            "timeout": host.settings["drive_timeout"], "metrics": host.settings["metrics"],
            "rebooted": rebooted, "watch": rebooted and host.soaks})
        return {**result, "changed": rebooted or result.get("changed", False)}
