#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The life of a fleet under Ansible and Prometheus. Each case starts where the last one ended.

: "${FLEET_WORK:?run this under rollout-test}"
# shellcheck source=tools/testing/vm/common.sh
. "$(dirname "$0")/../vm/common.sh"
# shellcheck source=tools/testing/selftests/nvme-fw/lib/test.sh
. "$SELFTESTS/lib/test.sh"
# shellcheck source=tools/testing/fleet/hosts.sh
. "$(dirname "$0")/hosts.sh"
# shellcheck source=tools/testing/fleet/drives.sh
. "$(dirname "$0")/drives.sh"
# shellcheck source=tools/testing/fleet/ansible.sh
. "$(dirname "$0")/ansible.sh"
# shellcheck source=tools/testing/fleet/prometheus.sh
. "$(dirname "$0")/prometheus.sh"

WAIT=300
CANARY=${HOSTS[0]} REST=("${HOSTS[@]:1}")
REBOOT='.nvme_fw_reboot = true'
# The default gives each of three hosts a wave of its own, which takes longer.
TWO_WAVES='.nvme_fw_waves = [1, "100%"]'

setup()
{
	LOG=$FLEET_LOGS/$CASE_NAME.log
	emu_image "$TMP/2.0.bin" 2.0
	emu_image "$TMP/3.0.bin" 3.0
	emu_image "$TMP/4.0.bin" 4.0 65536 outcome=fatal
}

# data_lines TEXT HOST...: "HOST SERIAL TEXT" for each drive that the policy means.
data_lines()
{
	local host drive

	for host in "${@:2}"; do
		for drive in "${DATA[@]}"; do
			echo "$host $(serial "$host" "$drive") $1"
		done
	done
}

# files_of HOST...: their policies and images.
files_of()
{
	local host

	for host; do
		on "$host" 'find /etc/nvme-fw.d /lib/firmware/ -type f | sort | xargs sha256sum' ||
			fail "$host gives no answer"
	done
}

policy_of()
{
	files_of "$@" | grep /etc/ || fail "no policy on $*"
}

# automation_runs HOST: announce its drives again, and wait until udev's run has dealt with them.
automation_runs()
{
	# shellcheck disable=SC2016
	on "$1" 'started() { systemctl show -P ExecMainStartTimestampMonotonic nvme-fw-queue; }
		before=$(started)
		udevadm trigger --settle -c add -s nvme
		while [ "$(started)" = "$before" ] || [ "$(ls /run/nvme-fw)" ] ||
			systemctl show -P ActiveState nvme-fw-queue | grep -q ing; do
			sleep 1
		done' || fail "the automation of $1 did not run"
}

answers()
{
	on "$1" true 2> /dev/null || { nap 2 && false; }
}

test_hosts_start_without_nvme_fw()
{
	local host

	for host in "${HOSTS[@]}"; do
		wait_for answers "$host"
		assert_eq "$(on "$host" systemctl is-system-running --wait)" running "$host"
		assert_eq "$(on "$host" 'hostname; find /usr /etc -maxdepth 5 -name "nvme*fw*"')" \
			"$host"
	done
	data_drives "running=1.0 pending=0" "${HOSTS[@]}"
	shows "$(printf '%s\n' "${HOSTS[@]}")" up 'up == 1' instance
}

# has_begun PID HOST...
has_begun()
{
	(($(logged download "${@:2}"))) || ! kill -0 "$1" 2> /dev/null || { nap 1 && false; }
}

# All three are in one wave, and the last two in one rack.
test_good_image_reaches_all_canary_first()
{
	local HOST

	defer wait
	succeeds 2.0 "$REBOOT"' | .nvme_fw_waves = ["100%"] |
		.nvme_fw_apart = "{{ inventory_hostname != \"host1\" }}"' &
	WAIT=1500 wait_for has_begun $! "${REST[@]}"
	data_drives running=2.0 "$CANARY"
	WAIT=1500 wait_for has_begun $! host3
	data_drives running=2.0 host2
	wait $!

	data_drives "running=2.0 pending=0" "${HOSTS[@]}"
	for HOST in "${HOSTS[@]}"; do
		assert_emu $'1\n1\n0' count all download offset=0
		assert_emu $'1\n1\n1' count all shutdown
		assert_emu 0 count "$OTHER" commit
		assert_emu_image 0 slot2 "$TMP/2.0.bin"
	done
	assert_match "$(recap changed)" '^(host.=[1-9][0-9]* ?){3}$'
}

test_uploads_leave_nothing_behind_under_sudo()
{
	assert_eq "$(on "$WITH_SUDO" 'cd /home/admin/.ansible && find . -printf "%p %u\n"')" \
		$'. admin\n./tmp admin'
}

test_prometheus_shows_them_compliant()
{
	local host

	data_drives running=2.0 "${HOSTS[@]}"
	shows "$(for host in "${HOSTS[@]}"; do
		data_lines compliant "$host"
		echo "$host $(serial "$host" "$OTHER") unmanaged"
	done)" compliance 'nvme_fw_drive_compliance == 1' instance serial compliance
	shows "$(data_lines "2.0 2.0" "${HOSTS[@]}")" revisions \
		"nvme_fw_drive_info{model=\"$MODEL\"}" \
		instance serial running_revision policy_revision
	assert_match "$(alert_names)" 'NvmeFwStagedDriveVanished .*NvmeFwUpdateFailed'
	shows "" no-alerts ALERTS alertname instance
	assert series_are "" none-fired 'max_over_time(ALERTS{alertstate="firing"}[1h])' alertname
}

test_second_run_changes_nothing()
{
	leaves_alone "${HOSTS[@]}"
	succeeds 2.0 "$REBOOT | $TWO_WAVES"
	assert_eq "$(recap changed)" "host1=0 host2=0 host3=0"
}

test_check_mode_shows_the_plan_and_leaves_nothing()
{
	local before host serial

	before=$(files_of "${HOSTS[@]}")
	leaves_alone "${HOSTS[@]}"
	succeeds 3.0 "$REBOOT | $TWO_WAVES" --check --diff
	assert_eq "$(grep -cx '+revision = "3.0"' "$LOG")" 3 "diffs of the policy"
	while read -r host serial _; do
		said "$serial.*2\.0 -> 3\.0.*would"
	done < <(data_lines "" "${HOSTS[@]}")
	assert_eq "$(files_of "${HOSTS[@]}")" "$before"
}

# refused FILTER REGEX
refused()
{
	local before

	before=$(policy_of "${HOSTS[@]}")
	leaves_alone "${HOSTS[@]}"
	stops 3.0 "$1"
	said "$2"
	assert_eq "$(policy_of "${HOSTS[@]}")" "$before"
	automation_runs "$CANARY"
}

test_policy_with_an_error_is_refused()
{
	refused '.nvme_fw_policy[0].slot = 9' 'slot.*1 to 7'
}

test_wrong_hash_is_refused()
{
	refused '.nvme_fw_policy[0].sha256 = "ab" * 32' '(ab){32}'
}

test_without_reboot_it_only_stages()
{
	local before

	before=$(logged reset,shutdown "${HOSTS[@]}")
	succeeds 3.0 "$TWO_WAVES | .nvme_fw_soak = 1"
	said "^ok: .*item=host2"
	staged 3.0 "${HOSTS[@]}"
	data_drives running=2.0 "${HOSTS[@]}"
	assert_eq "$(logged reset,shutdown "${HOSTS[@]}")" "$before" resets
	on "$CANARY" 'nvmefwctl list; nvmefwctl apply --json S1000' &> "$FLEET_LOGS/tool.log"
	assert_eq "$(grep -cE ' 2\.0 +3\.0 +3\.0 +controller +staged ' "$FLEET_LOGS/tool.log")" 2
	shows "$(data_lines 3.0 "${HOSTS[@]}")" staged \
		'nvme_fw_drive_info and on (serial) nvme_fw_drive_compliance{compliance="staged"}' \
		instance serial next_revision
}

# recall HOST...: back to 2.0, which takes these hosts neither a Download nor a reboot.
recall()
{
	local before

	before=$(logged download,reset,shutdown "${HOSTS[@]}")
	succeeds 2.0 "$TWO_WAVES"
	data_drives "running=2.0 pending=0" "$@"
	assert_eq "$(logged download,reset,shutdown "${HOSTS[@]}")" "$before" "Downloads and resets"
}

test_recall_leaves_nothing_staged()
{
	staged 3.0 "${HOSTS[@]}"
	recall "${HOSTS[@]}"
	shows "$(data_lines compliant "${HOSTS[@]}")" recalled \
		"nvme_fw_drive_compliance{model=\"$MODEL\"}" instance serial compliance
}

stops_at_the_canary()
{
	local before drive

	before=$(files_of "${REST[@]}")
	leaves_alone "${REST[@]}"
	stops 4.0 "$REBOOT | .nvme_fw_drive_timeout = 20"
	data_drives "running=4.0 plugged=0" "$CANARY"
	for drive in "${DATA[@]}"; do
		said "\"FAILED $CANARY: drive $(serial "$CANARY" "$drive") "
	done
	said '"NOT TOUCHED: host2, host3"'
	assert_eq "$(files_of "${REST[@]}")" "$before"
}

test_fatal_image_stops_at_the_canary()
{
	local host

	data_drives plugged=1 "$CANARY"
	stops_at_the_canary
	for host in "${REST[@]}"; do
		automation_runs "$host"
	done
}

test_fatal_image_stops_there_again()
{
	stops_at_the_canary
}

test_timer_refreshes_the_metrics()
{
	local host now

	for host in "${HOSTS[@]}"; do
		now=$(on "$host" date +%s)
		echo "nvme_fw_metrics_timestamp_seconds{instance=\"$host\"} > $now"
	done > "$TMP/newer"
	shows "$(printf '%s\n' "${HOSTS[@]}")" refreshed "$(sed '1!s/^/or /' "$TMP/newer")" instance
}

test_alerts_name_the_lost_drives()
{
	local alert

	data_drives plugged=0 "$CANARY"
	# nvmefwctl verify records a halt for each drive that it misses.
	shows "$(for alert in NvmeFwRolloutHalted NvmeFwStagedDriveVanished; do
		data_lines "$MODEL $alert" "$CANARY"
	done | sort)" alerts 'ALERTS{alertstate="firing"}' instance serial model alertname
}

test_recall_gets_past_the_canary_and_a_dead_host()
{
	local host drive before

	data_drives plugged=0 "$CANARY"
	for host in "${REST[@]}"; do
		for drive in "${DATA[@]}"; do
			on "$host" nvmefwctl update "$(serial "$host" "$drive")" vendor/3.0.bin \
				> /dev/null
		done
	done
	before=$(logged download,reset,shutdown "${HOSTS[@]}")
	staged 3.0 "${REST[@]}"
	echo "dead ansible_ssh_common_args=-oProxyCommand=false" > "$TMP/dead"
	stops 2.0 '.nvme_fw_hosts = "dead,all"' -i "$TMP/dead"
	data_drives "running=2.0 pending=0" "${REST[@]}"
	assert_eq "$(logged download,reset,shutdown "${HOSTS[@]}")" "$before" "Downloads and resets"
	said '"MISSED by the recall: dead"'
	said '^dead +: .* unreachable=1 +failed=0'
	assert_eq "$(recap failed)" "host1=0 host2=0 host3=0"
}

test_automation_is_still_on()
{
	local HOST

	for HOST in "${HOSTS[@]}"; do
		assert_eq "$(on "$HOST" 'systemctl is-enabled nvme-fw-apply.path
			systemctl is-active nvme-fw-apply.path' | xargs)" "enabled active" "$HOST"
	done

	# A spare takes the place of a lost drive, and gets the recalled policy by itself.
	HOST=$CANARY
	emu factory 0
	emu set 0 serial=SPARE "model=\"$MODEL\""
	emu plug 0
	on "$HOST" 'echo 1 > /sys/bus/pci/rescan'
	WAIT=120 wait_for emu_is 0 pending 2
	assert_emu_image 0 slot2 "$TMP/2.0.bin"
}

# The second host is the canary now.
test_fatal_image_with_resets_costs_one_drive()
{
	local HOST=host2 before lost

	before=$(logged "download offset=0" "$HOST")
	leaves_alone host3
	stops 4.0 '.nvme_fw_policy[0].activate = "reset" | .nvme_fw_drive_timeout = 20' \
		--limit host2,host3
	assert_eq "$(logged "download offset=0" "$HOST")" $((before + 1)) Downloads
	# Either may have gone first.
	lost=0
	emu_is 0 plugged 0 || lost=1
	assert_emu_state "$lost" running=4.0 plugged=0
	assert_emu_state $((1 - lost)) running=2.0 pending=0 plugged=1
	lost=$(serial "$HOST" "$lost")
	said "\"FAILED $HOST: drive $lost "
	shows "$HOST $lost" halted \
		'ALERTS{alertstate="firing", alertname="NvmeFwRolloutHalted", instance!="host1"}' \
		instance serial
}

test_halt_on_the_last_host_is_seen_first()
{
	leaves_alone "${HOSTS[@]}"
	stops 4.0 '.nvme_fw_hosts = "host3,host2"'
	said "bad = .'4.0'"
	assert_eq "$(recap failed)" "host2=1 host3=0"
}

test_failed_after_tasks_stop_the_wave()
{
	local HOST

	emu_image "$TMP/5.0.bin" 5.0
	echo '[{"name": "Wait for health", "ansible.builtin.assert": {
		"that": "inventory_hostname != \"host1\""}}]' > "$TMP/after.yml"
	leaves_alone host3
	stops 5.0 '.nvme_fw_policy[0] += {model: "Example Boot*", activate: "reset"} |
		.nvme_fw_hosts = "host2,host1,host3" | .nvme_fw_waves = ["100%"] |
		.nvme_fw_at_once = 1' -e "nvme_fw_after_tasks=$TMP/after.yml"
	for HOST in host1 host2; do
		assert_emu_state "$OTHER" running=5.0
	done
	said '"FAILED host1: Wait for health'
	assert_eq "$(recap failed)" "host1=1 host2=0 host3=0"
}

test_fatal_image_for_a_model_that_the_first_host_lacks_meets_one_host()
{
	local HOST=host2

	emu_image "$TMP/6.0.bin" 6.0 65536 outcome=fatal
	leaves_alone host1 host3
	stops 6.0 '.nvme_fw_policy[0] += {model: "Example Boot 200", activate: "reset"} |
		.nvme_fw_waves = ["100%"] | .nvme_fw_drive_timeout = 20'
	assert_emu_state "$OTHER" running=6.0 plugged=0
	said '"NOT TOUCHED: host1, host3"'
}

test_kernel_logs_are_clean()
{
	local host

	for host in "${HOSTS[@]}"; do
		assert on "$host" true
		assert "$VM/verdict" --console "$FLEET_LOGS/$host.console" --exec \
			<<< $'@@ exit 0\n@@ done'
	done
}

install_collection || echo "# cannot install the collection: $(tail -n 1 "$FLEET_LOGS/galaxy.log")"
run_tests
