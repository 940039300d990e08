# SPDX-License-Identifier: GPL-2.0
"""The documentation of the action of this name, where Ansible looks for it."""

DOCUMENTATION = """
module: metrics
short_description: Have nvme-fw-metrics.timer write to the folder that node_exporter reads
description: A part of the role nvme_fw.fleet.firmware. It leaves a host with no nvmefwctl alone.
author: Nvmefw maintainers
options:
  folder: {type: str, required: true, description: As nvme_fw_metrics_dir.}
  images: {type: list, elements: dict, required: true, description: Checked before any change.}
"""

EXAMPLES = """
- name: Set up the metrics for prometheus.prometheus.node_exporter
  nvme_fw.fleet.metrics:
    folder: /var/lib/node_exporter
    images: []
"""
