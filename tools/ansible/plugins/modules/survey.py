# SPDX-License-Identifier: GPL-2.0
"""The documentation of the action of this name, where Ansible looks for it."""

DOCUMENTATION = """
module: survey
short_description: Check a host's variables, and see what its drives need and what is halted
description: A part of the playbook nvme_fw.fleet.rollout. It installs and flashes nothing.
author: Nvmefw maintainers
options:
  images: {type: list, elements: dict, required: true, description: As nvme_fw_images.}
  metrics_dir: {type: str, required: true, description: As nvme_fw_metrics_dir.}
  packages: {type: list, elements: str, required: true, description: As nvme_fw_packages.}
  package_files: {type: list, elements: str, required: true, description: As nvme_fw_package_files.}
"""

EXAMPLES = """
- name: Look at a host
  nvme_fw.fleet.survey:
    images: [{src: e2mu300.bin}]
    metrics_dir: /var/lib/prometheus/node-exporter
    packages: [nvme-fw-tools]
    package_files: []
"""
