# SPDX-License-Identifier: GPL-2.0
"""A stand-in host's drives and packages: standin.json in its folder, and the /sys that shows it."""

import contextlib
import fcntl
import json
import os


def read(root):
    with open(f"{root}/standin.json") as file:
        return json.load(file)


@contextlib.contextmanager
def changing(root):
    with open(f"{root}/standin.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        host = read(root)
        before = sysfs(host)
        yield host
        _put(f"{root}/standin.json", json.dumps(host))
        _show(f"{root}/sys/class", before, sysfs(host))


def running(drive):
    return drive["slots"][drive["active"] - 1]


def staged(drive):
    return drive["slots"][drive["selected"] - 1] if drive["selected"] != drive["active"] else None


def _fw(name, drive):
    return {
        **{f"slot{number}": text for number, text in enumerate(drive["slots"], 1)},
        "slot_count": len(drive["slots"]), "slot1_read_only": 0, "activate_without_reset": 0,
        "active_slot": drive["active"], "slot_after_reset": drive["selected"],
        "next_active_slot": drive["selected"] if staged(drive) else 0,
        "running_revision": running(drive), "affected_controllers": name, "domain": 0,
        "pending_reset": drive["reset"] if staged(drive) else "none",
        "sanitize_state": "in-progress" if drive["sanitizing"] else "idle",
        "status": "idle", "result": drive["result"], "last_status": 0, "remaining_size": 0,
        "store": "", "update": "", "activate": "", "refresh": ""}


def sysfs(host):
    """Return the value of each file under /sys/class."""
    files = {}
    for number, drive in enumerate(host["drives"]):
        name = f"nvme{number}"
        own = {"model": drive["model"], "serial": drive["serial"], "state": drive["state"],
               "subsysnqn": f"nqn.standin:{drive['serial']}", "firmware_rev": running(drive)}
        # The module attaches when a controller first goes live.
        if drive["state"] == "live":
            own.update({f"fw/{key}": value for key, value in _fw(name, drive).items()})
        for namespace in drive["namespaces"]:
            disk = f"{name}n{namespace['nsid']}"
            own[f"{disk}/nsid"] = namespace["nsid"]
            files.update({f"block/{disk}/nsid": namespace["nsid"],
                          f"block/{disk}/wwid": namespace["wwid"],
                          f"block/{disk}/size": namespace["bytes"] // 512,
                          f"block/{disk}/queue/logical_block_size": namespace["block_size"]})
        files.update({f"nvme/{name}/{key}": value for key, value in own.items()})
    return files


def _put(path, text):
    with open(f"{path}.new", "w") as file:
        file.write(text)
    os.replace(f"{path}.new", path)


def _show(top, before, now):
    """Touch only what differs, since nvmefwctl keeps a controller's folder open."""
    for name, value in now.items():
        if before.get(name) != value:
            os.makedirs(os.path.dirname(f"{top}/{name}"), exist_ok=True)
            _put(f"{top}/{name}", f"{value}\n")
    for name in before.keys() - now.keys():
        os.unlink(f"{top}/{name}")
        with contextlib.suppress(OSError):
            os.removedirs(os.path.dirname(f"{top}/{name}"))
