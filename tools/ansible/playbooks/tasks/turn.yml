# SPDX-License-Identifier: GPL-2.0
---
# One pass. A host has another for each step of its policy, or if it had to wait for a canary.
# Each task here costs the control node a process for each host, even if it is skipped.
# A filter or a test in a condition costs as much again, since that process has to load them all.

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

- name: Update the drives
  block:
    - name: Bring the drives to the policy
      ansible.builtin.import_role:
        name: nvme_fw.fleet.firmware
        tasks_from: converge
  rescue:
    - name: Note the failure
      nvme_fw.fleet.wave:
        step: fail

- name: Go on unless the host was only to be staged
  ansible.builtin.include_tasks: "{{ nvme_fw_own_tasks }}/activate.yml"
  when: "'goes_on' in nvme_fw_result"
