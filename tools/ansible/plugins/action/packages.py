# SPDX-License-Identifier: GPL-2.0
"""Upload the package files, and have them installed."""

from __future__ import annotations

import os
import re
from typing import Any

from ..plugin_utils.remote import RemoteAction


class ActionModule(RemoteAction):
    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        for key, variable in (("names", "nvme_fw_packages"), ("files", "nvme_fw_package_files")):
            if not isinstance(args[key], list):
                raise ValueError(f"{variable} must be a list, not {args[key]!r}")
        for name in args["names"]:
            if not re.fullmatch(r"\w[\w.+:~=-]*", str(name)):
                raise ValueError(f"nvme_fw_packages: {name!r} is no name of a package")
        if not args["names"] and not args["files"]:
            return {"changed": False}
        paths = [self.locate(source) for source in args["files"]]
        files = [self.upload(path, os.path.basename(path)) for path in paths]
        return self.call("packages", {**args, "files": files})
