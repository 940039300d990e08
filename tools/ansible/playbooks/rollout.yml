# SPDX-License-Identifier: GPL-2.0
---
# A host's failure is rescued and noted, so that the run can end with a summary. The tasks of the
# collection skip a host that may not go on. Only the last play lets Ansible know who has failed.
- name: Look at all hosts
  hosts: "{{ nvme_fw_hosts | default('all') }}"
  order: inventory
  strategy: ansible.builtin.linear
  gather_facts: false
  become: true
  vars:
    nvme_fw_in_rollout: true
  tasks:
    - name: Survey the host
      block:
        - name: Run the role's survey
          ansible.builtin.import_role:
            name: nvme_fw.fleet.firmware
            tasks_from: survey
      rescue:
        - name: Note the failure
          nvme_fw.fleet.wave:
            step: fail

    - name: Choose the canaries and the waves
      nvme_fw.fleet.wave:
        step: plan
      run_once: true

- name: Roll out NVMe firmware in waves
  hosts: "{{ query('nvme_fw.fleet.progress', 'hosts') }}"
  order: inventory
  serial: "{{ query('nvme_fw.fleet.progress', 'serial') }}"
  # A host waits for a canary of its own batch by keeping in step with it.
  strategy: ansible.builtin.linear
  gather_facts: false
  become: true
  vars:
    nvme_fw_in_rollout: true
    # Ansible would look for a relative name in the operator's folder too.
    nvme_fw_own_tasks: "{{ playbook_dir }}/tasks"
  tasks:
    - name: Prepare the host
      block:
        - name: Install the packages and set up the metrics
          ansible.builtin.import_role:
            name: nvme_fw.fleet.firmware
            tasks_from: prepare
      rescue:
        - name: Note the failure
          nvme_fw.fleet.wave:
            step: fail

    - name: Update the host
      ansible.builtin.import_tasks: tasks/turn.yml

    - name: End the batch
      nvme_fw.fleet.wave:
        step: end
      run_once: true
      register: nvme_fw_wave

    - name: Stop at a failure
      ansible.builtin.meta: end_play
      when: nvme_fw_wave.over

    - name: Go on unless a wave is to soak
      ansible.builtin.meta: end_batch
      when: not nvme_fw_wave.soak

    - name: Let the wave soak
      ansible.builtin.pause:
        seconds: "{{ nvme_fw_wave.soak }}"

    # Most of the wave has left the play, so the hosts of its last batch share it out.
    - name: Verify the drives after the wait
      nvme_fw.fleet.verify:
        timeout: "{{ nvme_fw_drive_timeout }}"
      delegate_to: "{{ item }}"
      loop: >-
        {{ nvme_fw_wave.hosts[ansible_play_batch.index(inventory_hostname)::ansible_play_batch
                              | length] }}
      # The action has noted it against the right host.
      failed_when: false

- name: Sum up
  hosts: "{{ query('nvme_fw.fleet.progress', 'remaining')[:1] }}"
  gather_facts: false
  tasks:
    - name: Print the summary
      nvme_fw.fleet.wave:
        step: summary

- name: Fail the hosts that have failed
  hosts: "{{ query('nvme_fw.fleet.progress', 'failed') }}"
  strategy: ansible.builtin.linear
  gather_facts: false
  # This gives status 2 after the first task, even if a host is unreachable or none is to blame.
  max_fail_percentage: -1
  pre_tasks:
    - name: Count the host in the recap
      nvme_fw.fleet.wave:
        step: recap
