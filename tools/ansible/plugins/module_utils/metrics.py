# SPDX-License-Identifier: GPL-2.0
"""The timer that writes the metrics for node_exporter."""

from __future__ import annotations

import re

from . import host

DEFAULT_DIR = "/var/lib/prometheus/node-exporter"
TIMER = "nvme-fw-metrics.timer"
SERVICE = "nvme-fw-metrics.service"
DROP_IN = host.ROOT / f"etc/systemd/system/{SERVICE}.d/ansible.conf"


def enable(folder: str, check_mode: bool) -> bool:
    """Return whether that changes anything."""
    if not re.fullmatch(r"(/[\w.+@-]+)+/?", folder, re.ASCII):
        raise host.Failure("nvme_fw_metrics_dir must be a full path of letters, digits and "
                           f"._+@-, not {folder!r}")
    path = host.ROOT / folder.lstrip("/")
    text = None
    if folder.rstrip("/") != DEFAULT_DIR:
        text = f"[Service]\nEnvironment=TEXTFILE_DIR={folder}\n".encode()
    moved = host.content(DROP_IN) != text
    off = any(host.run("systemctl", question, "--quiet", TIMER).returncode
              for question in ("is-enabled", "is-active"))
    changed = moved or off or not path.is_dir()
    if check_mode:
        return changed

    host.make_dir(path)
    if moved:
        if text:
            host.write(DROP_IN, text)
        else:
            DROP_IN.unlink()
        host.must("systemctl", "daemon-reload")
    if off:
        host.must("systemctl", "enable", "--now", TIMER)
    return changed


def refresh() -> list[str]:
    """Return warnings. A start would merge into a run that has read the drives already."""
    done = host.run("systemctl", "restart", SERVICE)
    return [f"the metrics were not refreshed: {done.stderr.strip()}"] if done.returncode else []
