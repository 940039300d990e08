# SPDX-License-Identifier: GPL-2.0
---
# Before a drain, which a fault here would outlast, and so that a host which fails has its alerts.
- name: Install the packages, and set up the metrics
  nvme_fw.fleet.prepare:
    files: "{{ nvme_fw_package_files }}"
    names: "{{ nvme_fw_packages }}"
    metrics: "{{ nvme_fw_metrics }}"
    metrics_dir: "{{ nvme_fw_metrics_dir }}"
    images: "{{ nvme_fw_images }}"
