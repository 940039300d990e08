# SPDX-License-Identifier: GPL-2.0
"""Which host goes when: the canaries, the waves, and the batches that a wave goes in."""

from __future__ import annotations

import itertools
from typing import Hashable, Iterator, NamedTuple


class Host(NamedTuple):
    name: str
    images: frozenset[Hashable] = frozenset()  # What it would try. Each needs a canary.
    staged: frozenset[Hashable] = frozenset()  # Those of them that it has met already.
    apart: frozenset[str] = frozenset()
    at_once: int = 1


Batch = list[Host]


def count(size: str, hosts: int) -> int:
    """As Ansible's serial reads a percentage."""
    return max(int(size[:-1]) * hosts // 100, 1) if size.endswith("%") else int(size)


def canaries(hosts: list[Host]) -> list[Host]:
    """Return the first host for each image. One that has it staged spares another the risk."""
    tried: set[Hashable] = set()
    chosen: dict[str, Host] = {}
    for host, images in [*((host, host.staged) for host in hosts),
                         *((host, host.images) for host in hosts)]:
        if not images <= tried:
            chosen[host.name] = host
            tried |= host.images
    return list(chosen.values())


def batches(hosts: list[Host]) -> list[Batch]:
    """Fill them from the end, since it is the last one's hosts that verify the wave's soak."""
    found: list[Batch] = []
    room: list[int] = []
    free_from: dict[str, int] = {}
    full = 0
    for host in reversed(hosts):
        start = max([full, *(free_from.get(value, 0) for value in host.apart)])
        index = next((i for i in range(start, len(found))
                      if len(found[i]) < min(room[i], host.at_once)), len(found))
        if index == len(found):
            found.append([])
            room.append(host.at_once)
        found[index].append(host)
        room[index] = min(room[index], host.at_once)
        free_from.update(dict.fromkeys(host.apart, index + 1))
        while full < len(found) and len(found[full]) >= room[full]:
            full += 1
    return [batch[::-1] for batch in reversed(found)]


def waves(hosts: list[Host], sizes: list[str]) -> Iterator[list[Batch]]:
    """The first wave has every canary, whatever its size, and each of those goes alone."""
    first = canaries(hosts)
    names = {host.name for host in first}
    rest = iter([host for host in hosts if host.name not in names])
    for size in itertools.chain(sizes, itertools.repeat(sizes[-1])):
        others = list(itertools.islice(rest, max(count(size, len(hosts)) - len(first), 0)))
        if not first and not others:
            return
        yield [[host] for host in first] + batches(others)
        first = []
