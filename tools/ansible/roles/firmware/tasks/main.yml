# SPDX-License-Identifier: GPL-2.0
---
- name: Prepare the host
  ansible.builtin.import_tasks: prepare.yml

- name: Bring the drives to the policy
  ansible.builtin.import_tasks: converge.yml
