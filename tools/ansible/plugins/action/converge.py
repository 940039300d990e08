# SPDX-License-Identifier: GPL-2.0
"""Render nvme_fw_policy, and upload only the images that the host lacks."""

from __future__ import annotations

import hashlib
import posixpath
from pathlib import Path
from typing import Any

from ..plugin_utils.remote import RemoteAction


class ActionModule(RemoteAction):
    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        args["policy"] = self.policy()
        paths = self.image_paths(args.get("images", []))
        args["images"] = {name: hashlib.sha256(Path(path).read_bytes()).hexdigest()
                          for name, path in paths.items()}
        result = self.call("converge", args)
        if "lacking" in result:
            args["uploads"] = {name: self.upload(paths[name], posixpath.basename(name))
                               for name in result["lacking"]}
            result = self.call("converge", args)
        if "lacking" in result:
            raise ValueError(f"{', '.join(result['lacking'])} changed on the host during the task")
        return result
