# SPDX-License-Identifier: GPL-2.0
---
argument_specs:
  main:
    short_description: Install nvme-fw, firmware images and a policy, and apply the policy
    options:
      nvme_fw_packages:
        description: Packages from the host's repositories.
        type: list
        elements: str
        default: [nvme-fw-tools]
      nvme_fw_package_files:
        description: Package files on the control node, installed together before the names.
        type: list
        elements: str
        default: []
      nvme_fw_images:
        description: The firmware images.
        type: list
        elements: dict
        default: []
        options:
          src:
            description: The path on the control node.
            type: str
            required: true
          name:
            description: The name under /lib/firmware. The default is the base name of src.
            type: str
      nvme_fw_policy:
        description: >-
          The sections of /etc/nvme-fw.d/ansible.conf, each with a name and the keys of a policy.
          If it is undefined, the host keeps that file.
        type: list
        elements: dict
      nvme_fw_metrics:
        description: Enable the timer for the metrics, and refresh them after each run.
        type: bool
        default: true
      nvme_fw_metrics_dir:
        description: The folder of node_exporter's textfile collector.
        type: str
        default: /var/lib/prometheus/node-exporter
      nvme_fw_drive_timeout:
        description: Seconds to wait for drives to come back or to stop being busy.
        type: int
        default: 120
