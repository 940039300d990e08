# SPDX-License-Identifier: GPL-2.0
---
# One task, so that a lost connection cannot fall between the policy and its run.
- name: Check, install and apply the policy and the images
  nvme_fw.fleet.converge:
    images: "{{ nvme_fw_images }}"
    metrics: "{{ nvme_fw_metrics }}"
    timeout: "{{ nvme_fw_drive_timeout }}"
  register: nvme_fw_result

- name: Show the drives
  ansible.builtin.debug:
    msg: "{{ nvme_fw_result.lines }}"
  when: "'lines' in nvme_fw_result"
