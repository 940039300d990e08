# SPDX-License-Identifier: GPL-2.0
---
- name: Stop before the wait if a host has failed
  nvme_fw.fleet.wave:
  run_once: true

- name: Wait
  ansible.builtin.pause:
    seconds: "{{ nvme_fw_soak | int }}"

- name: Check the wave again
  block:
    - name: Verify the drives after the wait
      nvme_fw.fleet.verify:
        timeout: "{{ nvme_fw_drive_timeout }}"
        metrics: "{{ nvme_fw_metrics }}"
      register: nvme_fw_result
  rescue:
    - name: Note the failure
      ansible.builtin.import_tasks: failure.yml
