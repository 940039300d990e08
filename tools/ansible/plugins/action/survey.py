# SPDX-License-Identifier: GPL-2.0
"""Read one host's variables and drives, before any host is changed."""

from __future__ import annotations

from typing import Any

from ansible.module_utils.common.arg_spec import ArgumentSpecValidator

from ..plugin_utils import progress, variables
from ..plugin_utils.remote import RemoteAction, plain

# The variables, less "nvme_fw_". Those of the role have their defaults there.
SPEC: dict[str, dict[str, Any]] = {
    "drive_timeout": {"type": "int"},
    "metrics": {"type": "bool"},
    "waves": {"type": "raw", "default": [1, "5%", "25%"]},
    "at_once": {"type": "raw", "default": 5},
    "apart": {"type": "raw"},
    "before_tasks": {"type": "str"},
    "after_tasks": {"type": "str"},
    "reboot": {"type": "bool", "default": False},
    "reboot_command": {"type": "str"},
    "reboot_timeout": {"type": "int", "default": 900},
    "require_canary": {"type": "bool", "default": True},
    "soak": {"type": "int", "default": 0},
}


class ActionModule(RemoteAction):
    def may_go(self) -> bool:
        progress.save_host(progress.Host(self.name))
        return True

    def task_file(self, variable: str, name: str | None) -> str | None:
        """A fault in it must not show only once a host has been drained."""
        if not name:
            return None
        path = self.locate(name)
        if not isinstance(self._loader.load_from_file(path), list):
            raise ValueError(f"nvme_fw_{variable}: {name} is no list of tasks")
        return path

    def settings(self) -> dict[str, Any]:
        # The play is set up before any host's variables count, and would take all hosts.
        known = self._task.get_variable_manager().get_vars(play=self._task.play)
        if "nvme_fw_hosts" in self.variables and "nvme_fw_hosts" not in known:
            raise ValueError("nvme_fw_hosts has no effect in the inventory; give it with -e")
        spec = {f"nvme_fw_{key}": value for key, value in SPEC.items()}
        given = {name: self.variable(name) for name in spec}
        checked = ArgumentSpecValidator(spec).validate(
            {name: value for name, value in given.items() if value is not None})
        if checked.error_messages:
            raise ValueError("; ".join(checked.error_messages))
        found = {key: checked.validated_parameters[f"nvme_fw_{key}"] for key in SPEC}
        found.update(waves=variables.wave_sizes(found["waves"]),
                     at_once=variables.at_once_size(found["at_once"]),
                     apart=variables.apart_values(found["apart"]))
        for key in ("before_tasks", "after_tasks"):
            found[key] = self.task_file(key, found[key])
        if self._task.check_mode:
            found.update(reboot=False, soak=0, before_tasks=None, after_tasks=None)
        return dict(plain(found))

    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        host = progress.Host(self.name, self.settings())
        progress.save_host(host)
        variables.check_metrics_dir(args["metrics_dir"])
        variables.check_packages(args["packages"], args["package_files"])
        # The role upgrades a package that it finds by name only if that has a version.
        versioned = any(map(str.isdigit, "".join(map(str, args["packages"]))))
        revisions = None
        if self.policy() is not None:
            revisions = [one["revision"] for one in self.variable("nvme_fw_policy")
                         if "revision" in one]
        result = self.converge({
            "survey": True, "images": args["images"], "revisions": revisions,
            "timeout": host.settings["drive_timeout"],
            "upgrade": bool(args["package_files"] or versioned)}, [])
        host.lacking = plain(result["uploaded"])
        host.changes = bool(result.get("changed"))
        progress.save_host(host)
        return {**result, "changed": False}
