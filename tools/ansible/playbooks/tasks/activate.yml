# SPDX-License-Identifier: GPL-2.0
---
# The rest of a pass. Its failure must be noted before another host of the batch starts its next.
- name: Activate, and put the host back
  block:
    - name: Reboot a host that needs it, and verify the drives
      nvme_fw.fleet.verify:
        timeout: "{{ nvme_fw_drive_timeout }}"
        rebooted: true
      register: nvme_fw_turn

    - name: Run nvme_fw_after_tasks
      ansible.builtin.include_tasks: "{{ nvme_fw_turn.after }}"
      when: nvme_fw_turn.after != ''
  rescue:
    - name: Note the failure
      nvme_fw.fleet.wave:
        step: fail

- name: Take another pass
  ansible.builtin.include_tasks: "{{ nvme_fw_own_tasks }}/turn.yml"
  when: query('nvme_fw.fleet.progress', 'problems') == [] and nvme_fw_turn.again
