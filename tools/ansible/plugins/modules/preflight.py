# SPDX-License-Identifier: GPL-2.0
"""The documentation of the action of this name, where Ansible looks for it."""

DOCUMENTATION = """
module: preflight
short_description: Check the role's variables, and ask whether the host's nvmefwctl will do
description: A part of the role nvme_fw.fleet.firmware. It changes nothing.
author: Nvmefw maintainers
options:
  images: {type: list, elements: dict, required: true, description: As nvme_fw_images.}
  metrics_dir: {type: str, required: true, description: As nvme_fw_metrics_dir.}
"""

EXAMPLES = """
- name: Look for nvmefwctl
  nvme_fw.fleet.preflight:
    images: []
    metrics_dir: /var/lib/prometheus/node-exporter
  register: nvme_fw_preflight
"""
