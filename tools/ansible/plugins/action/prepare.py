# SPDX-License-Identifier: GPL-2.0
"""Install the packages, and have the timer write the metrics.

This is one task, since each of its own would cost the control node a process for every host, even
where it is skipped.
"""

from __future__ import annotations

import posixpath
from typing import Any

from ansible.module_utils.parsing.convert_bool import boolean

from ..plugin_utils.variables import check_metrics_dir
from . import packages

DEFAULT_DIR = "/var/lib/prometheus/node-exporter"
DROP_IN = "/etc/systemd/system/nvme-fw-metrics.service.d/ansible.conf"
TIMER = "nvme-fw-metrics.timer"


class ActionModule(packages.ActionModule):
    def stock(self, name: str, /, **args: Any) -> bool:
        """Return whether it has changed anything."""
        name = f"ansible.builtin.{name}"
        result = self.action(name, args) if name.endswith("copy") else self._execute_module(
            name, args, task_vars=self.variables)
        if result.get("failed"):
            raise ValueError(f"cannot set up the metrics: {result.get('msg')}")
        diff = result.get("diff", []) if result.get("changed") else []
        self.diffs += diff if isinstance(diff, list) else [diff]
        return bool(result.get("changed"))

    def make_folder(self, folder: str) -> None:
        """The file module would either follow the umask, or change the modes of the parents."""
        if not self._task.check_mode:
            done = self._low_level_execute_command(f"install -d -m 755 {folder}")
            if done["rc"]:
                raise ValueError(f"cannot set up the metrics: {done['stderr'] or done['stdout']}")

    def set_up_metrics(self, folder: str) -> bool:
        """Return whether that changes anything."""
        check_metrics_dir(folder)
        tests = {"tool": "nvmefwctl verify --help", "folder": f"test -d {folder}",
                 "drop-in": f"test -e {DROP_IN}",
                 "timer": f"systemctl is-enabled {TIMER} && systemctl is-active {TIMER}"}
        has = self._low_level_execute_command("; ".join(
            f"{{ {test}; }} > /dev/null 2>&1 && echo {name}"
            for name, test in tests.items()))["stdout"].split()
        # If the tool is absent or too old, it is converge that says so.
        if "tool" not in has:
            return False

        if changed := "folder" not in has:
            self.make_folder(folder)
        if folder.rstrip("/") == DEFAULT_DIR:
            reload = "drop-in" in has and self.stock("file", path=DROP_IN, state="absent")
        else:
            self.stock("file", path=posixpath.dirname(DROP_IN), state="directory", mode="0755")
            reload = self.stock("copy", dest=DROP_IN, mode="0644",
                                content=f"[Service]\nEnvironment=TEXTFILE_DIR={folder}\n")
        if reload or "timer" not in has:
            changed |= self.stock("systemd", name=TIMER, enabled=True, state="started",
                                  daemon_reload=reload)
        return changed or reload

    def work(self, args: dict[str, Any]) -> dict[str, Any]:
        result = super().work({key: args[key] for key in ("files", "names")})
        if result.get("failed") or not boolean(args["metrics"], strict=False):
            return result
        # Change no more of a host that converge is going to refuse.
        self.policy()
        self.image_paths(args["images"])
        self.diffs: list[Any] = []
        changed = self.set_up_metrics(args["metrics_dir"])
        return {**result, "changed": changed or result["changed"], "diff": self.diffs}
