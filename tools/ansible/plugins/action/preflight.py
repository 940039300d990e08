# SPDX-License-Identifier: GPL-2.0
"""Keep the tasks before converge from changing a host that it is going to refuse."""

from __future__ import annotations

from typing import Any

from ..plugin_utils.remote import RemoteAction
from ..plugin_utils.variables import check_metrics_dir


class ActionModule(RemoteAction):
    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        self.policy()
        self.image_paths(args["images"])
        check_metrics_dir(args["metrics_dir"])
        # If the tool is absent or too old, it is converge that says so.
        return {"has_tool": not self._low_level_execute_command("nvmefwctl verify --help")["rc"]}
