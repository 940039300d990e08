# SPDX-License-Identifier: GPL-2.0
"""What the actions that run a module on the host have in common."""

from __future__ import annotations

import hashlib
import json
import os
import posixpath
from pathlib import Path
from typing import Any

from ansible.errors import AnsibleConnectionFailure, AnsibleError
from ansible.plugins.action import ActionBase

from . import progress
from .variables import image_sources, render_policy, without_omitted

OMITTED = "nvme_fw: this variable is omitted"


def plain(value: Any) -> Any:
    """Ansible's own kinds of text, list, warning and error do not all survive a file."""
    return json.loads(json.dumps(value, default=str))


class RemoteAction(ActionBase):
    """In the playbook, it runs only if the host may go on, and its failure counts at once."""

    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        raise NotImplementedError

    def may_go(self) -> bool:
        progress.sweep(self.variables)
        with progress.changing(self.name) as (fleet, host):
            return fleet.lets_go(host)

    def run(self, tmp: None = None, task_vars: dict[str, Any] | None = None) -> dict[str, Any]:
        super().run(tmp, task_vars)
        self.variables = task_vars or {}
        self.name = str(self._task.delegate_to or self.variables["inventory_hostname"])
        self.in_rollout = bool(self.variables.get("nvme_fw_in_rollout"))
        self._uploads = 0
        if self.in_rollout and not self.may_go():
            return {"skipped": True}
        try:
            result = self.work(dict(self._task.args))
            self._remove_tmp_path(self._connection._shell.tmpdir)
        except AnsibleConnectionFailure as error:
            # The module may still be at work on the uploads, so nobody is to remove them.
            self._connection._shell.tmpdir = None
            # Ansible would drop the host and go on with the rest. A failure can be rescued.
            result = {"failed": True, "msg": progress.UNREACHABLE + " ".join(str(error).split())}
        except (ValueError, AnsibleError) as error:
            result = {"failed": True, "msg": str(error)}
        if self.in_rollout:
            self.note(plain(result))
        return result

    def note(self, result: dict[str, Any]) -> None:
        with progress.changing(self.name) as (_, host):
            host.changes |= bool(result.get("changed"))
            host.notes += [note for note in result.get("notes", []) if note not in host.notes]
            if "drives" in result and (result["examined"] or not host.result.get("examined")):
                host.result = result
        if result.get("failed"):
            progress.fail(self.name, result)

    def call(self, module: str, args: dict[str, Any]) -> dict[str, Any]:
        return dict(self._execute_module(f"nvme_fw.fleet.{module}", args,
                                         task_vars=self.variables))

    def action(self, name: str, args: dict[str, Any]) -> dict[str, Any]:
        """Run one of Ansible's own action plugins within this task."""
        task = self._task.copy()
        task.action, task.args = name, args
        plugin = self._shared_loader_obj.action_loader.get(
            name, task=task, connection=self._connection, play_context=self._play_context,
            loader=self._loader, templar=self._templar, shared_loader_obj=self._shared_loader_obj)
        return dict(plugin.run(task_vars=self.variables))

    def converge(self, args: dict[str, Any], lacking: list[str]) -> dict[str, Any]:
        """Upload only the images that the host lacks. lacking: those known of beforehand."""
        paths = self.image_paths(args.get("images", []))
        args = {**args, "policy": self.policy(), "uploads": {},
                "images": {name: hashlib.sha256(Path(path).read_bytes()).hexdigest()
                           for name, path in paths.items()}}
        for _ in range(2):
            args["uploads"].update({name: self.upload(paths[name], posixpath.basename(name))
                                    for name in lacking})
            result = self.call("converge", args)
            if not (lacking := result.get("lacking", [])):
                return {**result, "uploaded": list(args["uploads"])}
        raise ValueError(f"{', '.join(lacking)} changed on the host during the task")

    def variable(self, name: str, default: Any = None) -> Any:
        # As an argument with default(omit), an undefined variable within it would go unseen.
        if name not in self.variables:
            return default
        found = self._templar.template([self.variables[name]])
        return (without_omitted(found, self.variables.get("omit", OMITTED)) or [default])[0]

    def policy(self) -> str | None:
        sections = self.variable("nvme_fw_policy", OMITTED)
        return None if sections is OMITTED else render_policy(sections)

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
