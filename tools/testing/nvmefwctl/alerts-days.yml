# SPDX-License-Identifier: GPL-2.0
#
# Like alerts.yml, for the rules that wait for days. Longer steps keep it quick.
---
rule_files:
  - ../../nvmefwctl/data/alerts.yml
evaluation_interval: 5m

tests:
  - name: staged for a week, and due for a day
    interval: 5m
    input_series:
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="rebooted",compliance="staged"}', values: 1x999 stale _x3 1x1100}
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="rebooted",compliance="busy"}', values: _x1002 1 1 stale}
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="done",compliance="staged"}', values: 1x2016 stale}
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="done",compliance="compliant"}', values: _x2017 1x20}
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="behind",compliance="due"}', values: 1x99 stale}
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="behind",compliance="busy"}', values: _x100 1x200 stale}
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="kept",compliance="held"}', values: 1x300}
    alert_rule_test:
      - {eval_time: 23h, alertname: NvmeFwDriveLeftBehind}
      - eval_time: 24h30m
        alertname: NvmeFwDriveLeftBehind
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, serial: behind}
            exp_annotations:
              summary: Drive behind on a has been due or busy for a day
              description: On the host, nvmefwctl apply --dry-run says what it would get, or why not.
      - {eval_time: 6d23h, alertname: NvmeFwStagedTooLong}
      - eval_time: 7d20m
        alertname: NvmeFwStagedTooLong
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, serial: rebooted, compliance: staged}
            exp_annotations:
              summary: Drive rebooted on a has waited a week for its reset
              description: Any reboot may activate the firmware unwatched. nvmefwctl status says which reset finishes it.

  - name: held back for a day
    interval: 5m
    input_series:
      - {series: 'nvme_fw_drive_gate{instance="a",serial="sick",gate="health"}', values: 1x300}
      - {series: 'nvme_fw_drive_gate{instance="a",serial="rebuilt",gate="array"}', values: 1x99 stale}
      - {series: 'nvme_fw_drive_gate{instance="a",serial="hot",gate="temperature"}', values: 1x300}
    alert_rule_test:
      - eval_time: 24h30m
        alertname: NvmeFwUpdateHeldBack
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, serial: sick, gate: health}
            exp_annotations:
              summary: Drive sick on a has been kept from its update for a day, for its health
              description: On the host, nvmefwctl apply --dry-run says why, and how to pass the gate.

  - name: a failed scrape or a reboot does not start the day anew, and a cure ends it at once
    interval: 5m
    input_series:
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="behind",compliance="due"}', values: &gaps 1x99 stale 1x99 stale _x3 1x90 stale}
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="behind",compliance="staged"}', values: &cured _x296 1x9}
      - {series: 'nvme_fw_drive_gate{instance="a",serial="sick",gate="health"}', values: *gaps}
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="sick",compliance="held"}', values: *gaps}
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="sick",compliance="staged"}', values: *cured}
    alert_rule_test:
      - eval_time: 24h30m
        alertname: NvmeFwDriveLeftBehind
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, serial: behind}
            exp_annotations:
              summary: Drive behind on a has been due or busy for a day
              description: On the host, nvmefwctl apply --dry-run says what it would get, or why not.
      - eval_time: 24h30m
        alertname: NvmeFwUpdateHeldBack
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, serial: sick, gate: health}
            exp_annotations:
              summary: Drive sick on a has been kept from its update for a day, for its health
              description: On the host, nvmefwctl apply --dry-run says why, and how to pass the gate.
      - {eval_time: 24h40m, alertname: NvmeFwDriveLeftBehind}
      - {eval_time: 24h40m, alertname: NvmeFwUpdateHeldBack}

  - name: a deleted file is stale for a day, and missing from then on
    interval: 5m
    input_series:
      - {series: 'up{instance="a"}', values: 1x300}
      - {series: 'node_nvme_info{instance="a",device="nvme0"}', values: 1x300}
      - {series: 'nvme_fw_metrics_timestamp_seconds{instance="a"}', values: 0 stale}
    alert_rule_test:
      - {eval_time: 23h, alertname: NvmeFwMetricsMissing}
      - {eval_time: 25h, alertname: NvmeFwMetricsStale}
      - eval_time: 25h
        alertname: NvmeFwMetricsMissing
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: a has NVMe drives and no firmware metrics
              description: Enable nvme-fw-metrics.timer, and set its service's TEXTFILE_DIR to the folder that node_exporter reads.
