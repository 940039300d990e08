# SPDX-License-Identifier: GPL-2.0
"""Print the control node's processor time for a host, in fleets of the sizes that are given.

Each run stages one image with the default variables. The stand-in hosts' own time is taken off.
"""

import contextlib
import io
import resource
import sys

from hosts import drive
from test_playbook import PlaybookCase


def seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


for hosts in map(int, sys.argv[1:]):
    case = PlaybookCase()
    case.setUp()
    case.fleet({f"h{i}": [drive(f"S{i}")] for i in range(hosts)})
    before = seconds()
    with contextlib.redirect_stdout(io.StringIO()):
        status, lines = case.play("B")
    assert (status, len(case.flashed())) == (0, hosts), lines
    own = seconds() - before - sum(map(float, (case.tmp / "cpu").read_text().split()))
    print(f"{hosts} hosts: {own:.1f} s, {own / hosts:.2f} s for a host", flush=True)
    case.doCleanups()
