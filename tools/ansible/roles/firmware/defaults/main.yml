# SPDX-License-Identifier: GPL-2.0
---
# nvme_fw_policy has no default: without it, a host keeps its policy.
nvme_fw_packages:
  - nvme-fw-tools
nvme_fw_package_files: []
nvme_fw_images: []
nvme_fw_metrics: true
nvme_fw_metrics_dir: /var/lib/prometheus/node-exporter
nvme_fw_drive_timeout: 120
