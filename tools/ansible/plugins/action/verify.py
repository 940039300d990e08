# SPDX-License-Identifier: GPL-2.0
"""Run the module so that a host which cannot be reached fails."""

from __future__ import annotations

from typing import Any

from ..plugin_utils.remote import RemoteAction


class ActionModule(RemoteAction):
    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        return self.call("verify", args)
