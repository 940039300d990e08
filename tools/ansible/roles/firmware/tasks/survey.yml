# SPDX-License-Identifier: GPL-2.0
---
# For the playbook. It is in the role for the defaults, and to look for files as the role does.
- name: Read the drives, and try the policy
  nvme_fw.fleet.survey:
    images: "{{ nvme_fw_images }}"
    metrics_dir: "{{ nvme_fw_metrics_dir }}"
    packages: "{{ nvme_fw_packages }}"
    package_files: "{{ nvme_fw_package_files }}"
