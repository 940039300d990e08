# SPDX-License-Identifier: GPL-2.0
"""What the playbook needs of the rollout's progress where no task can tell it."""

from __future__ import annotations

from typing import Any

from ansible.plugins.lookup import LookupBase

from ..plugin_utils import progress

DOCUMENTATION = """
name: progress
short_description: Ask which hosts go when
description: A part of the playbook nvme_fw.fleet.rollout.
author: Nvmefw maintainers
options:
  _terms:
    description:
      - C(hosts) gives the hosts in their order, and C(serial) the sizes of their batches.
      - C(remaining) gives the hosts that Ansible has not dropped, and C(failed) those to fail.
      - C(before) gives this host's file of before tasks, if it is to run now.
      - C(problems) gives the reasons for which this host has failed.
    required: true
"""

EXAMPLES = """
- name: Show the order of the hosts
  ansible.builtin.debug:
    msg: "{{ query('nvme_fw.fleet.progress', 'hosts') }}"
"""


class LookupModule(LookupBase):
    def run(self, terms: list[str], variables: dict[str, Any], **_: Any) -> list[Any]:
        if terms == ["problems"]:
            return progress.load_host(variables["inventory_hostname"]).problems
        if terms == ["before"]:
            host = progress.load_host(variables["inventory_hostname"])
            due = host.is_activated and progress.load("fleet", None).would_admit(host)
            return [host.settings["before_tasks"]] if due and host.settings["before_tasks"] else []
        if terms == ["remaining"]:
            return [name for name in progress.load("everyone", [])
                    if not progress.load_host(name).dropped]
        if terms == ["failed"]:
            return list(progress.load("failed", []))
        batches = progress.load("batches", [])
        return {"hosts": [name for batch in batches for name in batch],
                "serial": list(map(len, batches))}[terms[0]]
