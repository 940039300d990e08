# SPDX-License-Identifier: GPL-2.0
---
# One pass. A host has another for each step of its policy, or if it had to wait for a canary.
- name: Ask whether the host may start
  nvme_fw.fleet.wave:
    step: admit
  register: nvme_fw_turn

# A block of its own, since its failure must be noted before any host of the batch is flashed.
- name: Take the host out of service
  when: nvme_fw_turn.before is truthy
  block:
    - name: Run nvme_fw_before_tasks
      ansible.builtin.include_tasks: "{{ nvme_fw_turn.before }}"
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

    - name: Run nvme_fw_after_tasks
      ansible.builtin.include_tasks: "{{ nvme_fw_turn.after }}"
      when: nvme_fw_turn.after is truthy and not query('nvme_fw.fleet.progress', 'problems')
  rescue:
    - name: Note the failure
      nvme_fw.fleet.wave:
        step: fail

- name: End the host's pass
  nvme_fw.fleet.wave:
    step: finish
  register: nvme_fw_turn

- name: Take another pass
  ansible.builtin.include_tasks: turn.yml
  when: nvme_fw_turn.again
