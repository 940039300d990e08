# SPDX-License-Identifier: GPL-2.0
---
# This ends, since each reboot either takes a drive a step further or fails the host.
- name: Take the step
  ansible.builtin.include_role:
    name: nvme_fw.fleet.firmware
    tasks_from: converge

- name: Reboot for the step
  ansible.builtin.include_tasks: reboot.yml
  when: nvme_fw_result.reboot
