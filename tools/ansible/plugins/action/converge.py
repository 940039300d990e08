# SPDX-License-Identifier: GPL-2.0
"""Render nvme_fw_policy, and upload only the images that the host lacks."""

from __future__ import annotations

import hashlib
import posixpath
from pathlib import Path
from typing import Any

from ..plugin_utils.remote import RemoteAction
from ..plugin_utils.variables import image_sources, render_policy


class ActionModule(RemoteAction):
    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        # As an argument with default(omit), an undefined variable within it would go unseen.
        if "nvme_fw_policy" in self.variables:
            args["policy"] = render_policy(self._templar.template(self.variables["nvme_fw_policy"]))
        paths = {name: self.locate(source)
                 for name, source in image_sources(args.get("images", [])).items()}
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
