# SPDX-License-Identifier: GPL-2.0
"""The documentation of the action of this name, where Ansible looks for it."""

DOCUMENTATION = """
module: wave
short_description: Decide which hosts go when, stop at a failure, and print the summary
description: A part of the playbook nvme_fw.fleet.rollout. It runs on the control node.
author: Nvmefw maintainers
options:
  step:
    type: str
    required: true
    choices: [plan, fail, end, summary, recap]
    description: Where in the playbook this is.
"""

EXAMPLES = """
- name: Put the hosts that were surveyed in order
  nvme_fw.fleet.wave:
    step: plan
  run_once: true
"""
