#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# nvmefwctl apply. A drive's own log of commands is the judge.
#
# kernels: stock
# drives: 4
# guest: tool
# needs: nvmefwctl

. "$(dirname "$0")/lib/ctl-drives.sh"

test_each_drive_gets_only_what_it_lacks()
{
	local hash

	drives -- slot3=2.0 -- revision=2.0 -- revision=0.5
	hash=$(sha256sum < "$IMAGE")
	section "from = 1.0" "sha256 = ${hash%% *}"

	ctl 0 apply --dry-run
	said "would write $IMAGE to slot 2" "would select slot 3"
	sent all ""
	ctl 0 attempts && said "no attempts"

	ctl 0 apply
	said "(EMU0002): already running 2.0" "(EMU0003): left at 0.5" "(qemu-nvme): no section"
	assert_emu_state 0 running=1.0 slot1=1.0 next=2
	assert_emu_image 0 slot2 "$IMAGE"
	sent 1 commit
	assert_emu_state 1 next=3
	sent 2 ""
	sent 3 ""

	emu clear all
	emu_reset 1 controller
	ctl 0 apply
	said "(EMU0000): 2.0 is already staged" "(EMU0001): already running 2.0"
	sent all ""
}

test_dual_port_drive_is_flashed_once_and_each_domain_too()
{
	drives -- subsystem=0 -- -- subsystem=2 domain=1
	section
	ctl 0 apply
	said "shares its slots with"
	sent 0 "download commit*2"
	sent 2 "download commit*2 download commit*2"
	assert_emu_state 2 next=2
	assert_emu_state 3 next=2

	ctl 0 activate "/dev/${EMU_NS[0]}" 1
	assert_emu_state 1 pending=0
}

test_sanitizing_drive_is_left_and_costs_no_attempt()
{
	drives sanitize_ms=manual
	section
	# Behind the module's back, so the first run finds out only by asking.
	ctl 0 status EMU0000
	emu sanitize 0 start
	ctl 5 apply
	ctl 5 update --dry-run --slot 2 EMU0000 "$IMAGE"
	ctl 5 apply && said "left until its sanitize has finished"
	sent 0 ""

	emu sanitize 0 finish
	wait_file "${EMU_SYS[0]}/fw/sanitize_state" idle
	ctl 0 apply && said "attempt 1 of 3"
}

test_one_drive_goes_first_and_the_rest_side_by_side()
{
	local drive

	drives slots=1 -- slot2=0.9 slot3=0.8 -- -- slots=1
	section
	emu fault all commit hold
	nvmefwctl apply > "$TMP/out" &
	# It has an empty slot, and is alone until that has shown the revision.
	wait_for emu_holding 2
	assert_emu $'0\n0\n1\n0' count all download
	emu release 2
	for drive in 0 1 3; do
		wait_for emu_holding "$drive"
	done
	emu release all
	wait $!
	assert_emu $'1\n2\n2\n1' count all commit

	# The next run knows the image.
	emu set all slot2= next=0 revision=1.0
	emu fault all commit hold
	for drive in 1 2; do
		assert_write "${EMU_SYS[drive]}/fw/refresh" 1
	done
	nvmefwctl apply EMU0001 EMU0002 &> "$TMP/out" &
	wait_for emu_holding 1
	wait_for emu_holding 2
	emu release all
	wait $!
}

test_now_goes_one_at_a_time_with_the_bytes_that_were_hashed()
{
	local first=0 second=1 one two

	drives -n 2 notice=1 pause_ms=100
	[[ ${EMU_CTRL[0]} < ${EMU_CTRL[1]} ]] || first=1 second=0
	cp "$IMAGE" "$TMP/image"
	section "image = $TMP/image" "activate = now"
	emu fault "$first" commit action=3 hold
	nvmefwctl apply > "$TMP/out" &
	one=$!
	wait_for emu_holding "$first"

	nvmefwctl apply "${EMU_CTRL[second]}" > "$TMP/other" &
	two=$!
	wait_for grep -qs "waiting for another" "$TMP/other"
	sent "$second" ""
	emu_image "$TMP/image" 2.0 8192
	emu release "$first"
	wait "$one"
	wait "$two"

	assert_emu $'running=2.0\nrunning=2.0\nrunning=1.0\nrunning=1.0' get all running
	sent "$second" "download commit*2"
	assert_emu_image "$second" slot2 "$IMAGE"
}

# stops_the_rollout FAULT...: the first drive meets that in its activation.
stops_the_rollout()
{
	local first=0 second=1

	drives -n 2
	[[ ${EMU_CTRL[0]} < ${EMU_CTRL[1]} ]] || first=1 second=0
	section "activate = now"
	emu fault "$first" commit action=3 "$1"
	nvmefwctl apply &> "$TMP/out" &
	case $2 in
	remove) wait_for emu_is "$first" plugged 0 && emu_remove "$first" ;;
	reset) may_tear "$first" && wait_for emu_holding "$first" && emu_reset "$first" controller ;;
	kill) wait_for emu_holding "$first" && kill -KILL $! && emu release "$first" ;;
	esac
	assert_fails wait $! 2> /dev/null
	assert_emu 1 count "$first" commit action=3

	# Nor does it go on later, or under another section.
	: > "$POLICY"
	section
	ctl 1 apply "EMU000$second"
	said "held back: activating it on drive EMU000$first"
	sent "$second" ""

	ctl 0 clear "EMU000$first"
	ctl 0 apply "EMU000$second"
	assert_emu_state "$second" next=2
}

# ceph-cm-ansible 866
add_case now_stops_at_a_drive_that_leaves_the_bus stops_the_rollout vanish remove
add_case now_stops_at_a_commit_with_no_answer stops_the_rollout hold reset
add_case now_stops_after_a_kill stops_the_rollout hold kill

test_kill_counts_as_an_attempt_and_a_clean_stop_does_not()
{
	local signal status

	drives fwug=0 piece_ms=100
	emu_image "$TMP/slow" 2.0 1048576
	section "image = $TMP/slow"
	for signal in KILL:137 TERM:130; do
		emu clear 0
		nvmefwctl apply &> "$TMP/out" &
		wait_for downloading 0
		kill "-${signal%:*}" $!
		status=0
		wait $! 2> /dev/null || status=$?
		assert_eq "$status" "${signal#*:}"
		assert_emu 0 count 0 commit
		ctl 0 attempts && said "2.0: 1 of 3 attempts"
	done
}

# The tool's own look finds nothing wrong with another tool's download.
test_reset_cuts_into_no_other_update()
{
	drives
	policy 2.0
	ctl 0 apply
	nvme fw-download "/dev/${EMU_CTRL[0]}" -f "$IMAGE" > /dev/null
	emu clear 0
	policy 2.0 "activate = reset"
	ctl 5 apply
	assert_emu 0 count 0 reset
}

# The tool has read the cache, and only the request asks the drive.
test_no_update_of_a_drive_that_has_changed_meanwhile()
{
	drives 'revision=a b,c' slot2=BMC
	ctl 0 activate EMU0000 1
	emu set 0 active=2
	emu clear 0
	ctl 5 update EMU0000 "$IMAGE" && said "has changed meanwhile"
	sent 0 ""
}

run_tests
