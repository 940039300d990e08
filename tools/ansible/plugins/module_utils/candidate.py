# SPDX-License-Identifier: GPL-2.0
"""The new policy and images: a copy to try where the automation does not look, and their move."""

from __future__ import annotations

import contextlib
import os
import re
from pathlib import Path

from . import host, ledger

IMAGE_LINE = re.compile(
    r"""^(\s*image\s*[=:]\s*)(?:"([^"]*)"|'([^']*)'|(.*?))(\s+[#;].*|(?<=["'])[#;].*|\s*)$""",
    re.IGNORECASE)
SUFFIXES = ("", ".zst", ".xz")
HOLD_ALL = b"""[Ansible was interrupted while it replaced an image; run it again]
model = *
hold = yes
priority = 2147483647
"""


def _decode(data: bytes) -> str:
    """Take the encodings that nvmefwctl does. Most of a policy is ASCII, which tells them apart."""
    for codec in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if b"\0" in data and "mage".encode(codec) in data.lower():
            with contextlib.suppress(UnicodeError):
                text = data.decode(codec)
                if "mage" in text.lower():
                    return text.lstrip("\ufeff")
    return data.decode("utf-8-sig", "surrogateescape")


def _search_path() -> list[Path]:
    custom = (host.content(host.ROOT / "sys/module/firmware_class/parameters/path") or b"").strip()
    release = os.uname().release
    return [*([Path(os.fsdecode(custom))] if custom else []), host.FIRMWARE / "updates" / release,
            host.FIRMWARE / "updates", host.FIRMWARE / release, host.FIRMWARE]


def _place(path: Path) -> Path:
    """/lib may be a link to /usr/lib."""
    return path.parent.resolve() / path.name


class Candidate:
    def __init__(self, scratch: Path, policy: str | None, uploads: dict[str, Path]) -> None:
        """policy: None keeps the host's. uploads: the images that differ, by name."""
        self.dir = scratch / "policy"
        self._images = {_place(host.FIRMWARE / name): file for name, file in uploads.items()}
        self._policy = None if policy is None else policy.encode()
        if self._policy == host.content(host.POLICY):
            self._policy = None
        self.differs = bool(uploads) or self._policy is not None
        for path in self._images:
            if path.is_dir():
                raise host.Failure(f"{path} is a folder, and cannot be an image")
        self._assemble()

    def _find(self, name: str) -> Path | None:
        """The upload that the tool would take for this name, once it is installed."""
        places = [Path(name)] if name.startswith("/") else [
            folder / (name + suffix) for suffix in SUFFIXES for folder in _search_path()]
        places = [_place(place) for place in places]
        for place in places:
            for same in (place, place.resolve()):
                if same in self._images:
                    return self._images[same]
            if place.exists():
                if self._images.keys() & places:
                    raise host.Failure(f"{place} would be taken in place of the new image {name}")
                break
        return None

    def _redirect(self, line: str) -> str:
        match = IMAGE_LINE.match(line)
        name = match and (match[2] or match[3] or match[4] or "").strip()
        upload = self._find(name) if name and "\0" not in name else None
        return f'image = "{upload}"' if upload else line

    def _add(self, name: str, data: bytes) -> None:
        lines = re.split(r"\r\n|\r|\n", _decode(data))
        redirected = [self._redirect(line) for line in lines]
        if redirected != lines:
            data = "\n".join(redirected).encode("utf-8", "surrogateescape")
        (self.dir / name).write_bytes(data)

    def _assemble(self) -> None:
        self.dir.mkdir()
        if self._policy is not None:
            self._add(host.POLICY.name, self._policy)
        for file in host.POLICY_DIR.glob("*.[cC][oO][nN][fF]"):
            if file == host.POLICY and self._policy is not None:
                continue
            if file.is_file():
                self._add(file.name, file.read_bytes())
            else:
                (self.dir / file.name).symlink_to(file)

    def in_real_names(self, text: str) -> str:
        """Messages must name the files that the operator knows."""
        for path, upload in self._images.items():
            text = text.replace(str(upload), str(path))
        return text.replace(str(self.dir), str(host.POLICY_DIR))

    def install(self) -> None:
        policy = host.content(host.POLICY) if self._policy is None else self._policy
        with contextlib.ExitStack() as stack:
            # A full disk must show before the first file is replaced.
            moves = [(stack.enter_context(host.prepared(path, upload.read_bytes())), path)
                     for path, upload in self._images.items()]
            if policy is not None:
                moves.append((stack.enter_context(host.prepared(host.POLICY, policy)), host.POLICY))
            if self._images and self._policy is not None:
                # After a power cut among the moves, the old policy would meet a new image.
                hold = stack.enter_context(host.prepared(host.POLICY_DIR / "hold", HOLD_ALL))
                moves.insert(0, (hold, host.POLICY))
            with ledger.locked():
                for new, path in moves:
                    host.commit(new, path)
