#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What apply looks at before an update and after it: health, power, programs, bad revisions.

. "$(dirname "$0")/../../selftests/nvme-fw/lib/ctl-drives.sh"

test_drive_with_a_critical_warning_gets_nothing()
{
	local text="Critical Warning 0x0c (reliability-degraded, read-only)"

	drives --
	policy 2.0
	# After the module's last reading, so that only a fresh one shows it.
	ctl 0 status EMU0000 && not_said health
	emu set 0 warning=0x0c
	ctl 1 apply --json
	said "(EMU0000): left at 1.0: it reports $text" "put 'ignore = health' in $POLICY:1" \
		'"gate":"health","critical_warning":["reliability-degraded","read-only"]'
	no_attempt 0
	assert_emu_state 1 next=2

	ctl 0 status EMU0000 && said "health:    $text"
	listed 0 held && said "warning: ${EMU_CTRL[0]} (EMU0000): $text"
	ctl 0 metrics && said 'warning="read-only"} 1' 'gate="health"} 1'
	ctl 0 update --slot 3 EMU0000 "$IMAGE" && said "warning: ${EMU_CTRL[0]} (EMU0000): it reports"
	policy 3.0 "serial = EMU0000" "ignore = health" "activate = now"
	ctl 0 apply && said "now running 3.0"
}

test_hot_drive_is_tried_again()
{
	drives warning=2
	policy 2.0
	ctl 5 apply --retry "$TMP/retry" && said "(temperature)"
	assert rmdir "$TMP/retry/${EMU_CTRL[0]}"
	listed 0 busy
	no_attempt 0
	emu set 0 warning=0
	ctl 0 apply && said "attempt 1 of 3"

	# No gate keeps an activation from being withdrawn.
	emu set 0 warning=0x0e
	policy 1.0
	ctl 0 apply && said "the activation is withdrawn"
}

test_firmware_that_makes_the_drive_read_only_halts()
{
	drives warning_after=8 -- slot2=0.9 slot3=0.8
	policy 2.0 "activate = now"
	ctl 1 apply
	said "(EMU0000): since it runs 2.0, it reports Critical Warning 0x08" "(EMU0001): 2.0 is held back"
	sent 1 ""
}

# harm_at_the_reset REVISION TEXT TRAIT...
harm_at_the_reset()
{
	drives "${@:3}" --
	policy "$1"
	ctl 0 apply EMU0000
	[[ ${3-} ]] || emu set 0 slot2=ERRORMOD
	emu_reset 0 controller
	ctl 1 apply && said "$2" "(EMU0001): $1 is held back"
	sent 1 ""
}
add_case reset_makes_it_read_only harm_at_the_reset 2.0 "since it runs 2.0" warning_after=8
add_case reset_ends_in_errormod harm_at_the_reset 2.0 "its firmware has failed"

test_errormod_is_flashed_only_by_name()
{
	local from

	drives revision=ERRORMOD slot2=2.0 next=2
	for from in "" "from = E*" "from = 1.0"; do
		policy 2.0 "$from"
		listed 0 failed
	done
	policy 3.0
	ctl 1 apply && said "put 'from = ERRORMOD' in"
	no_attempt 0
	policy 3.0 "from = ERRORMOD"
	ctl 0 apply && said "3.0 is staged"
}

test_programs_run_around_each_drive_in_turn()
{
	drives -- slot2=0.9 slot3=0.8
	# shellcheck disable=SC2016
	program before 'echo "$NVME_FW_DEVICE $NVME_FW_NAMESPACES $NVME_FW_MODEL"'
	program after
	policy 2.0 "${AROUND[@]}" "activate = now"
	ctl 0 apply --dry-run && said "would run $PROGRAMS/before"
	assert_absent "$RAN"

	nvmefwctl apply --json > "$TMP/json" 2> "$TMP/said"
	assert_match "$(< "$TMP/json")" '^\{"version"'
	assert grep -qx "/dev/${EMU_CTRL[0]} /dev/${EMU_NS[0]} nvme-fw emulated drive" "$TMP/said"
	assert_file "$RAN" "before 0 EMU0000 1.0 2.0
after 0 EMU0000 2.0 2.0 activated
before 0 EMU0001 1.0 2.0
after 0 EMU0001 2.0 2.0 activated"
}

test_before_that_fails_or_hangs_leaves_the_drive_busy()
{
	drives -n 2
	# shellcheck disable=SC2016
	program before '[ $NVME_FW_SERIAL = EMU0001 ] || exit 7' "sleep 999 & echo \$! > /run/child" wait
	program after
	policy 2.0 "${AROUND[@]}" "time_limit = 1"
	ctl 5 apply --json && said "before exited with 7" "before did not end within 1 s" '"gate":"before"'
	assert_eq "$(grep after "$RAN")" "after 0 EMU0001 1.0 2.0 busy" "of the one that was killed"
	wait_for eval "! grep -qs sleep /proc/$(< /run/child)/cmdline"
	no_attempt 0
	no_attempt 1
}

test_after_that_fails_stops_the_run()
{
	drives -- slot2=0.9 slot3=0.8
	program before
	program after "exit 1"
	policy 2.0 "${AROUND[@]}"
	ctl 1 apply && said "(EMU0000): 'after' of $POLICY:1 failed, so no further drive is started"
	assert_emu_state 0 next=2
	no_attempt 1
}

test_after_runs_whatever_comes_between()
{
	local status=0

	drives
	# It is asked to stop, but has done its work.
	program before "trap 'exit 0' TERM" "touch /run/waiting" "sleep 999 & wait"
	program after
	policy 2.0 "${AROUND[@]}"
	rm -f /run/waiting
	nvmefwctl apply &> /dev/null &
	wait_for test -e /run/waiting
	kill $!
	wait $! || status=$?
	assert_eq "$status $(tail -n 1 "$RAN")" "130 after 0 EMU0000 1.0 2.0 canceled"
	sent 0 ""

	# The reader of its output has gone.
	program before "while [ ! -e /run/gone ]; do sleep 0.1; done"
	policy 2.0 "${AROUND[@]}" "activate = now"
	rm -f /run/gone
	nvmefwctl apply 2>&1 | { exec <&- && touch /run/gone; }
	assert_eq "$(tail -n 1 "$RAN")" "after 0 EMU0000 2.0 2.0 activated"
}

# supply NAME KEY=VALUE...
supply()
{
	local pair

	mkdir -p "/sys/class/power_supply/$1"
	for pair in "${@:2}"; do
		echo "${pair#*=}" > "/sys/class/power_supply/$1/${pair%=*}"
	done
}

test_automatic_run_on_battery_waits_for_mains()
{
	drives -n 3
	defer rm -r /sys/class/power_supply
	policy 2.0
	supply mouse scope=Device status=Discharging
	mkdir -p "$TMP/queue/${EMU_CTRL[0]}"
	ctl 0 apply --queue "$TMP/queue" && said "2.0 is staged"

	supply BAT0 status=Discharging
	supply AC online=0
	ctl 0 apply EMU0001
	ctl 5 apply --queue "$TMP/queue" --retry "$TMP/queue" && said "the host runs on battery"
	no_attempt 2
	supply AC online=1
	ctl 0 apply --queue "$TMP/queue" && said "(EMU0002): 2.0 is staged"
}

test_reboot_flag()
{
	defer rm -f /run/reboot-required{,.pkgs}
	drives -- needs=subsystem nssrs=0 -- slot2=2.0 next=2
	policy 2.0
	ctl 0 apply
	assert_absent /run/reboot-required
	policy 2.0 "reboot_flag = yes"
	# A reboot would not do for this one, and would be asked for again and again.
	ctl 0 apply EMU0001
	assert_absent /run/reboot-required

	# Nor while another drive would come up with what has been recalled.
	policy 2.0 "reboot_flag = yes" "serial = EMU000[01]"
	step 1.0 "serial = EMU0002"
	emu fault 2 commit fail=0x6 dnr
	ctl 1 apply
	assert_absent /run/reboot-required

	echo linux-image > /run/reboot-required.pkgs
	ctl 0 apply
	ctl 0 apply
	assert_exists /run/reboot-required
	assert_file /run/reboot-required.pkgs $'linux-image\nnvme-fw-tools'
}

bad()
{
	printf '%s\n' "[known]" "model = [other, nvme-fw emulated*]" "bad = $1" \
		'note = loses data; see "advisory 7"' >> "$POLICY"
}

test_bad_revision_is_flagged_and_withdrawn()
{
	local note='loses data; see "advisory 7"'

	drives revision=2.0 -- slot2=2.0 next=2 -- slot2=2.0 next=2 --
	bad 2.*
	printf '%s\n' "[keep]" "model = *" "serial = EMU0002" "hold = yes" >> "$POLICY"
	ctl 0 status && said "bad:       2.0 (running): $note" "bad:       2.0 (next): $note"
	ctl 0 status --json EMU0003 && said '"bad":[]'
	listed 0 unmanaged && said "(EMU0000): runs 2.0, which is bad: $note"
	listed 1 due && said "(EMU0001): has staged 2.0, which is bad"
	ctl 0 metrics && said 'revision="2.0",state="staged",note="loses data; see \"advisory 7\""} 1'

	ctl 0 apply --dry-run && said "(EMU0001): runs 1.0: would select slot 1 to withdraw"
	sent all ""
	ctl 0 apply --json && said '"bad":[{"revision":"2.0","staged":false' '"hold":true'
	assert_emu $'0\n1\n1\n0' count all commit
	assert_emu $'pending=0\npending=0\npending=0\npending=0' get all pending
}

test_no_section_leads_to_a_bad_revision()
{
	drives hide_next=1 --
	policy 2.0
	ctl 0 apply EMU0000
	# Now only the record tells what is staged.
	rmmod nvme_fw
	modprobe nvme-fw
	attached
	bad 2.0
	ctl 3 check && said "[to 2.0] leads to 2.0, which $POLICY:5 [known] has as bad: loses data"
	ctl 3 apply && said "(EMU0000): the activation is withdrawn"
	assert_emu_state 0 pending=0
	sent 1 ""

	# The way to a good one begins with the withdrawal, whatever comes of the rest.
	ctl 0 activate EMU0000 2 && said "has staged 2.0, which is bad"
	policy 3.0 "serial = EMU0000"
	bad 2.0
	emu fault 0 download fail=0x6 dnr
	ctl 1 apply && said "1.0 -> 3.0: will write"
	assert_emu_state 0 pending=0
}

run_tests
