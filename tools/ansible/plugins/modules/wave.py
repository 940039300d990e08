# SPDX-License-Identifier: GPL-2.0
"""The documentation of the action of this name, where Ansible looks for it."""

DOCUMENTATION = """
module: wave
short_description: Stop a rollout at a failure, and print its summary
description: A part of the playbook nvme_fw.fleet.rollout. It runs on the control node.
author: Nvmefw maintainers
options:
  waves: {type: raw, description: Only check these sizes of waves.}
  require_canary: {type: bool, default: false, description: Stop if the first wave proves nothing.}
  ends: {type: bool, default: false, description: Nothing more happens in this wave.}
"""
