# SPDX-License-Identifier: GPL-2.0
---
- name: Reboot
  ansible.builtin.reboot:
    msg: Rebooting to activate NVMe firmware
    reboot_command: "{{ nvme_fw_reboot_command | default(omit) }}"
    reboot_timeout: "{{ nvme_fw_reboot_timeout | default(900) | int }}"
  # The next task fails for such a host, where this one would drop it without a word.
  ignore_unreachable: true

- name: Verify the drives after the reboot
  nvme_fw.fleet.verify:
    timeout: "{{ nvme_fw_drive_timeout }}"
    metrics: "{{ nvme_fw_metrics }}"
    rebooted: true
    watch: "{{ nvme_fw_will_soak }}"
  register: nvme_fw_result

- name: Go on to the policy's next step
  ansible.builtin.include_tasks: step.yml
  when: nvme_fw_result.unfinished
