# SPDX-License-Identifier: GPL-2.0
---
- name: Keep the failure for the summary
  ansible.builtin.set_fact:
    nvme_fw_failure: "{{ ansible_failed_result }}"
