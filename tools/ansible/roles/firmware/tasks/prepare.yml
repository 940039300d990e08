# SPDX-License-Identifier: GPL-2.0
---
- name: Install the packages
  nvme_fw.fleet.packages:
    files: "{{ nvme_fw_package_files }}"
    names: "{{ nvme_fw_packages }}"

# Before the drives, so that a host which fails has its alerts.
- name: Set up the metrics
  nvme_fw.fleet.metrics:
    folder: "{{ nvme_fw_metrics_dir }}"
    images: "{{ nvme_fw_images }}"
  when: nvme_fw_metrics | bool
