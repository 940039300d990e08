# SPDX-License-Identifier: GPL-2.0
"""Reach a stand-in host: each command runs in its namespaces."""

import resource
import shlex
from pathlib import Path

from ansible.errors import AnsibleConnectionFailure
from ansible.plugins.connection import local
from hosts import enter

DOCUMENTATION = """
name: standin
short_description: Run on a folder that stands in for a host
description: For the collection's tests. The host's address is the folder.
author: Nvmefw maintainers
extends_documentation_fragment: [connection_pipelining]
"""


class Connection(local.Connection):
    transport = "standin"

    def exec_command(self, cmd, in_data=None, sudoable=True):
        root = Path(self._play_context.remote_addr)
        assert (root / "standin.json").exists() and "shutdown" not in cmd
        self.need(root)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        result = super().exec_command(shlex.join([*enter(root), "sh", "-c", cmd]), in_data,
                                      sudoable)
        # The benchmark takes this from the control node's time.
        with open(root.parent / "cpu", "a") as file:
            file.write(f"{sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before}\n")
        self.need(root)
        return result

    def need(self, root):
        if (root / "down").exists():
            raise AnsibleConnectionFailure("No route to host")
