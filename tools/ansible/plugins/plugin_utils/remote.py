# SPDX-License-Identifier: GPL-2.0
"""What the actions that run a module on the host have in common."""

from __future__ import annotations

import os
from typing import Any

from ansible.errors import AnsibleActionFail, AnsibleConnectionFailure, AnsibleError
from ansible.plugins.action import ActionBase

from .variables import image_sources, render_policy


class RemoteAction(ActionBase):
    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        raise NotImplementedError

    def run(self, tmp: None = None, task_vars: dict[str, Any] | None = None) -> dict[str, Any]:
        super().run(tmp, task_vars)
        self.variables = task_vars or {}
        self._uploads = 0
        try:
            result = self.work(dict(self._task.args))
            self._remove_tmp_path(self._connection._shell.tmpdir)
            return result
        except ValueError as error:
            raise AnsibleActionFail(str(error)) from None
        except AnsibleConnectionFailure as error:
            # The module may still be at work on the uploads, so nobody is to remove them.
            self._connection._shell.tmpdir = None
            # Ansible would drop the host and go on with the rest. A failure can be rescued.
            return {"failed": True, "msg": f"unreachable: {' '.join(str(error).split())}"}

    def call(self, module: str, args: dict[str, Any]) -> dict[str, Any]:
        return dict(self._execute_module(f"nvme_fw.fleet.{module}", args,
                                         task_vars=self.variables))

    def policy(self) -> str | None:
        # As an argument with default(omit), an undefined variable within it would go unseen.
        if "nvme_fw_policy" not in self.variables:
            return None
        return render_policy(self._templar.template(self.variables["nvme_fw_policy"]))

    def image_paths(self, images: object) -> dict[str, str]:
        return {name: self.locate(source) for name, source in image_sources(images).items()}

    def locate(self, source: str) -> str:
        """Look for a file on the control node, as the copy module would, and then from here."""
        try:
            path = str(self._find_needle("files", source))
        except AnsibleError:
            # The playbook's own folder is within the collection, where no operator keeps files.
            path = os.path.abspath(source)
        if not os.path.exists(path):
            raise ValueError(f"there is no file {source} on the control node")
        if not os.path.isfile(path):
            raise ValueError(f"{source} on the control node is not a file")
        return path

    def upload(self, path: str, name: str) -> str:
        """Return where the file is on the host, until the task ends."""
        folder = self._connection._shell.tmpdir or self._make_tmp_path()
        self._uploads += 1
        remote = str(self._connection._shell.join_path(folder, f"{self._uploads}-{name}"))
        self._transfer_file(path, remote)
        self._fixup_perms2((folder, remote), execute=False)
        return remote
