# SPDX-License-Identifier: GPL-2.0
---
- name: Check the variables, and look for nvmefwctl
  nvme_fw.fleet.preflight:
    images: "{{ nvme_fw_images }}"
    metrics_dir: "{{ nvme_fw_metrics_dir }}"
  register: nvme_fw_preflight

- name: Have the timer write the metrics
  when: nvme_fw_preflight.has_tool | default(false)
  # Ansible would drop such a host and go on with the rest. The last task fails it instead.
  ignore_unreachable: true
  vars:
    nvme_fw_drop_in: /etc/systemd/system/nvme-fw-metrics.service.d/ansible.conf
    nvme_fw_moved: "{{ nvme_fw_metrics_dir.rstrip('/') != '/var/lib/prometheus/node-exporter' }}"
  block:
    # The file module would either follow the umask, or change the mode of node_exporter's folder.
    - name: Make the folder for the metrics
      ansible.builtin.command:
        argv: [install, -d, -m, "755", "{{ nvme_fw_metrics_dir }}"]
        creates: "{{ nvme_fw_metrics_dir }}"
      register: nvme_fw_folder

    - name: Make the folder for the drop-in
      ansible.builtin.file:
        path: "{{ nvme_fw_drop_in | dirname }}"
        state: directory
        mode: "0755"
      when: nvme_fw_moved

    - name: Point the service to the folder
      ansible.builtin.copy:
        dest: "{{ nvme_fw_drop_in }}"
        content: |
          [Service]
          Environment=TEXTFILE_DIR={{ nvme_fw_metrics_dir }}
        mode: "0644"
      when: nvme_fw_moved
      register: nvme_fw_written

    - name: Leave the service its default folder
      ansible.builtin.file:
        path: "{{ nvme_fw_drop_in }}"
        state: absent
      when: not nvme_fw_moved
      register: nvme_fw_removed

    - name: Enable the timer
      ansible.builtin.systemd:
        name: nvme-fw-metrics.timer
        enabled: true
        state: started
        daemon_reload: "{{ nvme_fw_written.changed or nvme_fw_removed.changed }}"
      register: nvme_fw_timer

    - name: Fail a host that was out of reach
      ansible.builtin.fail:
        msg: "unreachable: {{ nvme_fw_missed[0].msg }}"
      vars:
        nvme_fw_missed: >-
          {{ [nvme_fw_folder, nvme_fw_written, nvme_fw_removed, nvme_fw_timer]
             | selectattr('unreachable', 'defined') | list }}
      when: nvme_fw_missed | length > 0
