# SPDX-License-Identifier: GPL-2.0
---
# A host's failure is rescued and noted, so that the next gate can stop with a summary.
- name: Roll out NVMe firmware in waves
  hosts: "{{ nvme_fw_hosts | default('all') }}"
  order: inventory
  serial: "{{ nvme_fw_waves | default([1, '5%', '25%']) }}"
  # The gates rely on the hosts of a wave keeping in step.
  strategy: ansible.builtin.linear
  max_fail_percentage: 0
  gather_facts: false
  become: true
  vars:
    nvme_fw_will_reboot: "{{ nvme_fw_reboot | default(false) | bool and not ansible_check_mode }}"
    nvme_fw_will_soak: "{{ nvme_fw_soak | default(0) | int > 0 and not ansible_check_mode }}"
  tasks:
    - name: Check the sizes of the waves
      nvme_fw.fleet.wave:
        waves: "{{ nvme_fw_waves | default([1]) }}"
      run_once: true

    - name: Update the wave
      block:
        - name: Check the playbook's variables
          ansible.builtin.validate_argument_spec:
            argument_spec:
              nvme_fw_reboot: {type: bool}
              nvme_fw_reboot_command: {type: str}
              nvme_fw_reboot_timeout: {type: int}
              nvme_fw_require_canary: {type: bool}
              nvme_fw_soak: {type: int}

        - name: Run the role
          ansible.builtin.import_role:
            name: nvme_fw.fleet.firmware

        - name: Note whether this is a recall
          ansible.builtin.set_fact:
            nvme_fw_recall: "{{ nvme_fw_result.recall }}"
      rescue:
        - name: Note the failure
          ansible.builtin.import_tasks: tasks/failure.yml

    - name: Stop at a failure, or for want of a canary
      nvme_fw.fleet.wave:
        require_canary: "{{ nvme_fw_require_canary | default(true) | bool }}"
      run_once: true
      register: nvme_fw_gate

    - name: Activate what is staged
      when: nvme_fw_will_reboot
      block:
        - name: Reboot the hosts that need it
          ansible.builtin.include_tasks: tasks/reboot.yml
          when: nvme_fw_result.reboot
      rescue:
        - name: Note the failure
          ansible.builtin.import_tasks: tasks/failure.yml

    - name: Let the wave soak
      ansible.builtin.include_tasks: tasks/soak.yml
      when: nvme_fw_will_soak

    - name: End the wave
      nvme_fw.fleet.wave:
        ends: true
      run_once: true
