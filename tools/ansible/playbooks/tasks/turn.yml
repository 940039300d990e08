# SPDX-License-Identifier: GPL-2.0
---
# One pass. A host has another for each step of its policy, or if it had to wait for a canary.
# Each task here costs the control node a process for each host, even if it is skipped.

# A block of its own, since its failure must be noted before any host of the batch is flashed.
- name: Take the host out of service
  block:
    - name: Run nvme_fw_before_tasks
      ansible.builtin.include_tasks: "{{ nvme_fw_tasks }}"
      loop: "{{ query('nvme_fw.fleet.progress', 'before') }}"
      loop_control:
        loop_var: nvme_fw_tasks
      register: nvme_fw_drain
  rescue:
    - name: Note the failure
      nvme_fw.fleet.wave:
        step: fail

- name: Update and activate
  block:
    - name: Bring the drives to the policy
      ansible.builtin.import_role:
        name: nvme_fw.fleet.firmware
        tasks_from: converge

    - name: Reboot a host that needs it, and verify the drives
      nvme_fw.fleet.verify:
        timeout: "{{ nvme_fw_drive_timeout }}"
        rebooted: true
      register: nvme_fw_turn

    - name: Run nvme_fw_after_tasks
      ansible.builtin.include_tasks: "{{ nvme_fw_turn.after }}"
      when: nvme_fw_turn.after is truthy
  rescue:
    - name: Note the failure
      nvme_fw.fleet.wave:
        step: fail

- name: Take another pass
  ansible.builtin.include_tasks: turn.yml
  when: nvme_fw_turn.again | default(false) and query('nvme_fw.fleet.progress', 'problems') == []
