# SPDX-License-Identifier: GPL-2.0
#
# Prometheus alerts on the output of "nvmefwctl metrics". Name this file in rule_files.
---
groups:
  - name: nvme-fw
    rules:
      # Without the module every drive counts as failed, which has an alert of its own.
      # A drive that does not answer is in both metrics, and in the second once for each revision.
      - alert: NvmeFwUpdateFailed
        expr: >-
          (nvme_fw_drive_compliance{compliance="failed"} unless on (job, instance) nvme_fw_module_loaded == 0)
          or on (job, instance, serial, model)
          topk by (job, instance, serial, model) (1, nvme_fw_drive_missing{was="failed"})
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "Drive {{ $labels.serial }} on {{ $labels.instance }} failed to reach its firmware"
          description: "On the host, nvmefwctl attempts and nvmefwctl apply --dry-run say why."

      - alert: NvmeFwRolloutHalted
        expr: nvme_fw_halt
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "Firmware {{ $labels.revision }} is halted on {{ $labels.instance }} by drive {{ $labels.serial }}"
          description: "Send it to no other host. When the drive is well, run nvmefwctl clear with its serial number."

      # Each rule that waits for days looks back an hour, unless the drive says otherwise now. So a
      # failed scrape, a reboot or a busy spell does not start the wait anew.
      - alert: NvmeFwStagedTooLong
        expr: >-
          last_over_time(nvme_fw_drive_compliance{compliance="staged"}[1h])
          unless ignoring (compliance) nvme_fw_drive_compliance{compliance!~"staged|busy"}
        for: 7d
        labels:
          severity: warning
        annotations:
          summary: "Drive {{ $labels.serial }} on {{ $labels.instance }} has waited a week for its reset"
          description: "Any reboot may activate the firmware unwatched. nvmefwctl status says which reset finishes it."

      - alert: NvmeFwStagedDriveVanished
        expr: nvme_fw_drive_missing{was="staged"}
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "Drive {{ $labels.serial }} on {{ $labels.instance }} vanished with {{ $labels.revision }} staged"
          description: "Reset no other drive that has it staged. If the drive was taken out, run nvmefwctl clear."

      # udev loads the module only where there is a drive.
      - alert: NvmeFwModuleMissing
        expr: nvme_fw_module_loaded == 0 and nvme_fw_drives > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "The nvme-fw module is not loaded on {{ $labels.instance }}"
          description: "No policy is applied and no commit is protected. nvmefwctl list says why."

      # It looks back, so that a file which is deleted or cannot be parsed counts too.
      - alert: NvmeFwMetricsStale
        expr: >-
          time() - last_over_time(nvme_fw_metrics_timestamp_seconds[1d]) > 600
          and on (job, instance) up == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "The NVMe firmware metrics of {{ $labels.instance }} are stale"
          description: "The other alerts are blind there. See systemctl status nvme-fw-metrics.timer and its service."

      # node_nvme_info is node_exporter's own. For a day after our last metrics, the rule above tells.
      - alert: NvmeFwMetricsMissing
        expr: >-
          up and on (job, instance) node_nvme_info
          unless on (job, instance) last_over_time(nvme_fw_metrics_timestamp_seconds[1d])
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has NVMe drives and no firmware metrics"
          description: "Enable nvme-fw-metrics.timer, and set its service's TEXTFILE_DIR to the folder that node_exporter reads."

      - alert: NvmeFwBadRevision
        expr: nvme_fw_drive_bad_revision
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "Drive {{ $labels.serial }} on {{ $labels.instance }} has {{ $labels.revision }} {{ $labels.state }}, which is bad"
          description: "{{ $labels.note }}"

      # A drive that is too hot is busy, and has the next alert.
      - alert: NvmeFwUpdateHeldBack
        expr: >-
          last_over_time(nvme_fw_drive_gate{gate=~"health|array|recommends"}[1h])
          unless ignoring (compliance, gate) nvme_fw_drive_compliance{compliance!~"held|busy"}
        for: 1d
        labels:
          severity: warning
        annotations:
          summary: "Drive {{ $labels.serial }} on {{ $labels.instance }} has been kept from its update for a day, for its {{ $labels.gate }}"
          description: "On the host, nvmefwctl apply --dry-run says why, and how to pass the gate."

      # Such as a cabinet that does not fit, which the metrics cannot tell without a command.
      - alert: NvmeFwDriveLeftBehind
        expr: >-
          count without (compliance) (last_over_time(nvme_fw_drive_compliance{compliance=~"due|busy"}[1h]))
          unless ignoring (compliance) nvme_fw_drive_compliance{compliance!~"due|busy"}
        for: 1d
        labels:
          severity: warning
        annotations:
          summary: "Drive {{ $labels.serial }} on {{ $labels.instance }} has been due or busy for a day"
          description: "On the host, nvmefwctl apply --dry-run says what it would get, or why not."
