# SPDX-License-Identifier: GPL-2.0
"""Turn the role's variables into what the host gets. Bad ones raise ValueError."""

from __future__ import annotations

import posixpath
import re
from typing import Any, Mapping

TEXTS = ("revision", "image", "member", "trust", "sha256", "activate", "before", "after", "note")
LISTS = ("serial", "from", "ignore", "bad")
NUMBERS = ("slot", "priority", "time_limit")
SWITCHES = ("raw", "hold", "reboot_flag")
KEYS = ("model",) + TEXTS + LISTS + NUMBERS + SWITCHES
HEADER = "# Written by the Ansible role nvme_fw.fleet.firmware, from nvme_fw_policy.\n"


def _text(what: str, value: object) -> str:
    if isinstance(value, (list, Mapping)):
        raise ValueError(f"{what} takes one value, not {value}")
    if value is None or value == "":
        raise ValueError(f"{what} has no value")
    if not isinstance(value, str):
        raise ValueError(f"{what} must be in quotes, because YAML has made {value} of it")
    if not value.isprintable() or value != value.strip():
        raise ValueError(f"{what} has a character that does not print, or a blank at one end: "
                         f"{value!r}")
    return value


def _quoted(what: str, value: object) -> str:
    text = _text(what, value)
    for quote in "\"'":
        if quote not in text:
            return quote + text + quote
    raise ValueError(f"{what} cannot have both kinds of quote: {text}")


def _value(what: str, key: str, value: object) -> str:
    if key in SWITCHES and isinstance(value, bool):
        return "yes" if value else "no"
    if key in NUMBERS and isinstance(value, (bool, float)):
        raise ValueError(f"{what} takes a whole number, not {value}")
    if key in NUMBERS + SWITCHES and isinstance(value, int):
        return str(value)
    if key in ("model", *LISTS) and isinstance(value, list):
        if not value:
            raise ValueError(f"{what} is an empty list; leave it out to mean every drive")
        # In brackets, since the tool splits a single quoted item again.
        return f"[{', '.join(_quoted(what, item) for item in value)}]"
    return _quoted(what, value)


def _section(number: int, section: object) -> str:
    where = f"nvme_fw_policy, section {number}"
    if not isinstance(section, Mapping):
        raise ValueError(f"{where} must be a dictionary, not {section!r}")
    name = _text(f"{where}: name", section.get("name"))
    if "]" in name:
        raise ValueError(f"{where}: name cannot have a ']': {name}")
    where = f"nvme_fw_policy, section '{name}'"
    for key in section:
        if key != "name" and key not in KEYS:
            raise ValueError(f"{where}: unknown key '{key}'; the keys are name {' '.join(KEYS)}")
    if "model" not in section:
        raise ValueError(f"{where} has no model")
    return f"\n[{name}]\n" + "".join(f"{key} = {_value(f'{where}: {key}', key, section[key])}\n"
                                     for key in KEYS if key in section)


def render_policy(sections: object) -> str:
    if not isinstance(sections, list):
        raise ValueError(f"nvme_fw_policy must be a list of sections, not {sections!r}")
    return HEADER + "".join(_section(*numbered) for numbered in enumerate(sections, 1))


def image_sources(images: object) -> dict[str, str]:
    """Return the path on the control node for each name under /lib/firmware."""
    if not isinstance(images, list):
        raise ValueError(f"nvme_fw_images must be a list, not {images!r}")
    sources: dict[str, str] = {}
    for image in images:
        if not isinstance(image, Mapping) or not image.keys() <= {"src", "name"}:
            raise ValueError(f"an item of nvme_fw_images has src and perhaps name, not {image!r}")
        source = _text("nvme_fw_images: src", image.get("src"))
        name = _text("nvme_fw_images: name", image.get("name", posixpath.basename(source)))
        if {"", ".", ".."}.intersection(name.split("/")) or '"' in name:
            raise ValueError(f"nvme_fw_images: '{name}' is no plain name under /lib/firmware")
        if sources.setdefault(name, source) != source:
            raise ValueError(f"nvme_fw_images has two images with the name '{name}'")
    return sources


def check_packages(names: Any, files: object) -> None:
    for variable, value in (("nvme_fw_packages", names), ("nvme_fw_package_files", files)):
        if not isinstance(value, list):
            raise ValueError(f"{variable} must be a list, not {value!r}")
    for name in names:
        if not re.fullmatch(r"\w[\w.+:~=-]*", str(name)):
            raise ValueError(f"nvme_fw_packages: {name!r} is no name of a package")


def check_metrics_dir(folder: object) -> None:
    """It goes into a unit file, and from there on a command line."""
    if not re.fullmatch(r"(/[\w.+@-]+)+/?", str(folder), re.ASCII):
        raise ValueError("nvme_fw_metrics_dir must be a full path of letters, digits and "
                         f"._+@-, not {folder!r}")


def without_omitted(value: Any, placeholder: object) -> Any:
    """Before ansible-core 2.19, default(omit) leaves a placeholder in all but a task's options."""
    if isinstance(value, Mapping):
        return {key: without_omitted(item, placeholder) for key, item in value.items()
                if item != placeholder}
    if isinstance(value, list):
        return [without_omitted(item, placeholder) for item in value if item != placeholder]
    return value


def _is_size(size: object) -> bool:
    return bool(re.fullmatch(r"[1-9][0-9]*%?", str(size)))


def wave_sizes(waves: object) -> list[str]:
    """-e nvme_fw_waves=[1,2] gives text."""
    sizes = waves if isinstance(waves, list) else [waves]
    if isinstance(waves, str) and re.fullmatch(r"\[.*\]", waves):
        sizes = [size.strip(" '\"") for size in waves[1:-1].split(",")]
    if not sizes or not all(map(_is_size, sizes)):
        raise ValueError("nvme_fw_waves must be a list of counts or percentages above 0, "
                         f"not {waves!r}")
    return list(map(str, sizes))


def at_once_size(size: object) -> str:
    if not _is_size(size):
        raise ValueError(f"nvme_fw_at_once must be a count or a percentage above 0, not {size!r}")
    return str(size)


def apart_values(apart: object) -> list[str]:
    """A host may be in several sets, or in none. Rack 1 is rack "1"."""
    values = apart if isinstance(apart, list) else [apart]
    if any(isinstance(value, (list, Mapping)) for value in values):
        raise ValueError(f"nvme_fw_apart must be a value or a list of them, not {apart!r}")
    return [str(value) for value in values if value not in (None, "")]


def render_bad(model: str, revision: str) -> list[str]:
    """Return a section that bars the revision: for a policy file, and for nvme_fw_policy.

    Ansible prints a double quote with a backslash, so these lines have none. Nor can the drive's
    text end a value or start a template, since such a character becomes a glob's "?".
    """
    model, revision = (re.sub(r"[^\w .+/:@()-]", "?", text) for text in (model, revision))
    return [f"[halt of {revision}]", f"model = '{model}'", f"bad = ['{revision}']",
            f"- {{name: 'halt of {revision}', model: '{model}', bad: ['{revision}']}}"]
