# SPDX-License-Identifier: GPL-2.0
"""The documentation of the action of this name, where Ansible looks for it."""

DOCUMENTATION = """
module: prepare
short_description: Install the packages, and have nvme-fw-metrics.timer write for node_exporter
description: A part of the role nvme_fw.fleet.firmware. A host with no nvmefwctl gets no timer.
author: Nvmefw maintainers
options:
  files: {type: list, elements: str, required: true, description: As nvme_fw_package_files.}
  names: {type: list, elements: str, required: true, description: As nvme_fw_packages.}
  metrics: {type: bool, required: true, description: As nvme_fw_metrics.}
  metrics_dir: {type: str, required: true, description: As nvme_fw_metrics_dir.}
  images: {type: list, elements: dict, required: true, description: Checked before the metrics.}
"""

EXAMPLES = """
- name: Prepare a host for prometheus.prometheus.node_exporter
  nvme_fw.fleet.prepare:
    files: []
    names: [nvme-fw-tools]
    metrics: true
    metrics_dir: /var/lib/node_exporter
    images: []
"""
