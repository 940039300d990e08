# SPDX-License-Identifier: GPL-2.0
"""Upload the package files, and have them installed."""

from __future__ import annotations

import os
from typing import Any

from ..plugin_utils.remote import RemoteAction
from ..plugin_utils.variables import check_packages


class ActionModule(RemoteAction):
    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        check_packages(args["names"], args["files"])
        if not args["names"] and not args["files"]:
            return {"changed": False}
        paths = [self.locate(source) for source in args["files"]]
        files = [self.upload(path, os.path.basename(path)) for path in paths]
        return self.call("packages", {**args, "files": files})
