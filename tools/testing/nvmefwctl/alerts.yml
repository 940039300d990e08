# SPDX-License-Identifier: GPL-2.0
#
# For "promtool test rules". Each rule has a host on which it fires, and near misses.
---
rule_files:
  - ../../nvmefwctl/data/alerts.yml
evaluation_interval: 1m

tests:
  - name: failed, halted and vanished
    interval: 1m
    input_series:
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="S1",compliance="failed"}', values: 1x9}
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="S2",compliance="held"}', values: 1x9}
      - {series: 'nvme_fw_drive_compliance{instance="a",serial="retried",compliance="failed"}', values: _ _ _ _ 1 stale}
      - {series: 'nvme_fw_drive_missing{instance="a",serial="S3",revision="2",was="failed"}', values: 1x9}
      - {series: 'nvme_fw_drive_missing{instance="a",serial="S4",revision="2",was="staged"}', values: 1x5 stale}
      - {series: 'nvme_fw_drive_missing{instance="a",serial="late",revision="2",was="staged"}', values: _ _ _ _ 1 1 stale}
      - {series: 'nvme_fw_halt{instance="a",serial="S3",revision="2"}', values: 1x5 stale}
      - {series: 'nvme_fw_module_loaded{instance="a"}', values: 1x9}
      - {series: 'nvme_fw_drive_compliance{instance="bare",serial="S5",compliance="failed"}', values: 1x9}
      - {series: 'nvme_fw_drive_missing{instance="bare",serial="S6",was="failed"}', values: 1x9}
      - {series: 'nvme_fw_module_loaded{instance="bare"}', values: 0x9}
    alert_rule_test:
      - {eval_time: 1m, alertname: NvmeFwUpdateFailed}
      - eval_time: 5m
        alertname: NvmeFwUpdateFailed
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, serial: S1, compliance: failed}
            exp_annotations:
              summary: Drive S1 on a failed to reach its firmware
              description: &failed On the host, nvmefwctl attempts and nvmefwctl apply --dry-run say why.
          - exp_labels: {severity: warning, instance: a, serial: S3, revision: "2", was: failed}
            exp_annotations:
              summary: Drive S3 on a failed to reach its firmware
              description: *failed
          - exp_labels: {severity: warning, instance: bare, serial: S6, was: failed}
            exp_annotations:
              summary: Drive S6 on bare failed to reach its firmware
              description: *failed
      - eval_time: 5m
        alertname: NvmeFwRolloutHalted
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, serial: S3, revision: "2"}
            exp_annotations:
              summary: Firmware 2 is halted on a by drive S3
              description: Send it to no other host. When the drive is well, run nvmefwctl clear with its serial number.
      - eval_time: 5m
        alertname: NvmeFwStagedDriveVanished
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, serial: S4, revision: "2", was: staged}
            exp_annotations:
              summary: Drive S4 on a vanished with 2 staged
              description: Reset no other drive that has it staged. If the drive was taken out, run nvmefwctl clear.
      - {eval_time: 7m, alertname: NvmeFwRolloutHalted}
      - {eval_time: 7m, alertname: NvmeFwStagedDriveVanished}

  - name: one alert for a failed drive that stops answering, and then leaves
    interval: 1m
    input_series:
      - {series: 'nvme_fw_drive_compliance{instance="a",rack="r",serial="S1",controller="nvme0",compliance="failed"}', values: 1x7 stale}
      - {series: 'nvme_fw_drive_missing{instance="a",rack="r",serial="S1",revision="2",was="failed"}', values: _x3 1x9}
      - {series: 'nvme_fw_drive_missing{instance="a",rack="r",serial="S1",revision="3",was="failed"}', values: _x3 1x9}
    alert_rule_test:
      - eval_time: 2m
        alertname: NvmeFwUpdateFailed
        exp_alerts: &once
          - exp_labels: {severity: warning, instance: a, rack: r, serial: S1, controller: nvme0, compliance: failed}
            exp_annotations: &said
              summary: Drive S1 on a failed to reach its firmware
              description: *failed
      - {eval_time: 6m, alertname: NvmeFwUpdateFailed, exp_alerts: *once}
      - eval_time: 11m
        alertname: NvmeFwUpdateFailed
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, rack: r, serial: S1, revision: "2", was: failed}
            exp_annotations: *said

  - name: drives, and none of our metrics
    interval: 1m
    input_series:
      - {series: 'up{instance="blind",rack="r"}', values: 1x40}
      - {series: 'node_nvme_info{instance="blind",rack="r",device="nvme0"}', values: 1x40}
      - {series: 'node_nvme_info{instance="blind",rack="r",device="nvme1"}', values: 1x40}
      - {series: 'up{instance="no drives"}', values: 1x40}
      - {series: 'up{instance="being set up"}', values: 1x40}
      - {series: 'node_nvme_info{instance="being set up",device="nvme0"}', values: 1x40}
      - {series: 'nvme_fw_metrics_timestamp_seconds{instance="being set up"}', values: _x20 1200+60x20}
    alert_rule_test:
      - {eval_time: 29m, alertname: NvmeFwMetricsMissing}
      - eval_time: 35m
        alertname: NvmeFwMetricsMissing
        exp_alerts:
          - exp_labels: {severity: warning, instance: blind, rack: r}
            exp_annotations:
              summary: blind has NVMe drives and no firmware metrics
              description: Enable nvme-fw-metrics.timer, and set its service's TEXTFILE_DIR to the folder that node_exporter reads.

  - name: module missing
    interval: 1m
    input_series:
      - {series: 'nvme_fw_module_loaded{instance="bare"}', values: 0x20}
      - {series: 'nvme_fw_drives{instance="bare"}', values: 2x20}
      - {series: 'nvme_fw_module_loaded{instance="no drives"}', values: 0x20}
      - {series: 'nvme_fw_drives{instance="no drives"}', values: 0x20}
      - {series: 'nvme_fw_module_loaded{instance="reloaded"}', values: 1x11 0x4 1x3}
      - {series: 'nvme_fw_drives{instance="reloaded"}', values: 2x20}
    alert_rule_test:
      - eval_time: 15m
        alertname: NvmeFwModuleMissing
        exp_alerts:
          - exp_labels: {severity: warning, instance: bare}
            exp_annotations:
              summary: The nvme-fw module is not loaded on bare
              description: No policy is applied and no commit is protected. nvmefwctl list says why.

  - name: stale
    interval: 1m
    input_series:
      - {series: 'nvme_fw_metrics_timestamp_seconds{instance="fresh"}', values: 0+60x30}
      - {series: 'nvme_fw_metrics_timestamp_seconds{instance="stopped"}', values: 0x30}
      - {series: 'nvme_fw_metrics_timestamp_seconds{instance="deleted"}', values: 0 stale}
      - {series: 'nvme_fw_metrics_timestamp_seconds{instance="down"}', values: 0 stale}
      - {series: 'up{instance="fresh"}', values: 1x30}
      - {series: 'up{instance="stopped"}', values: 1x30}
      - {series: 'up{instance="deleted"}', values: 1x30}
      - {series: 'up{instance="down"}', values: 1 0x29}
      - {series: 'up{instance="never had any"}', values: 1x30}
    alert_rule_test:
      - {eval_time: 14m, alertname: NvmeFwMetricsStale}
      - eval_time: 20m
        alertname: NvmeFwMetricsStale
        exp_alerts:
          - exp_labels: {severity: warning, instance: stopped}
            exp_annotations:
              summary: The NVMe firmware metrics of stopped are stale
              description: &stale The other alerts are blind there. See systemctl status nvme-fw-metrics.timer and its service.
          - exp_labels: {severity: warning, instance: deleted}
            exp_annotations:
              summary: The NVMe firmware metrics of deleted are stale
              description: *stale

  - name: bad revision
    interval: 1m
    input_series:
      - {series: 'nvme_fw_drive_bad_revision{instance="a",serial="S1",revision="2",state="running",note="loses data"}', values: 1x9}
      - {series: 'nvme_fw_drive_bad_revision{instance="a",serial="withdrawn",revision="2",state="staged"}', values: _ _ _ _ 1 stale}
    alert_rule_test:
      - eval_time: 5m
        alertname: NvmeFwBadRevision
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, serial: S1, revision: "2", state: running, note: loses data}
            exp_annotations:
              summary: Drive S1 on a has 2 running, which is bad
              description: loses data
