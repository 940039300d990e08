# SPDX-License-Identifier: GPL-2.0
---
- name: Install the packages
  nvme_fw.fleet.packages:
    files: "{{ nvme_fw_package_files }}"
    names: "{{ nvme_fw_packages }}"

- name: Bring the drives to the policy
  ansible.builtin.import_tasks: converge.yml
