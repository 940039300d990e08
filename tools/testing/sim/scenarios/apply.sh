#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What apply sends to each drive. A drive's own log of commands is the judge.

. "$(dirname "$0")/../../selftests/nvme-fw/lib/ctl-drives.sh"

# ceph-cm-ansible 866. The second drive does not show its selection.
test_image_that_waits_for_a_reset_is_not_flashed_again()
{
	drives slot2=2.0 next=2 -- hide_next=1
	section
	ctl 0 apply
	ctl 0 apply
	sent 0 ""
	sent 1 "download commit*2"
}

# nvme-cli 2576, as a drive that stores the image and one that only says so.
test_drive_that_never_changes_gets_three_attempts()
{
	local status

	drives outcome=never -- outcome=ignore
	section
	for status in 0 0 0 1; do
		ctl "$status" apply EMU0000
		ctl 1 apply EMU0001
		emu_reset 0 controller
	done
	said "gave up on 2.0 after 3 attempts"
	sent 0 "download commit*4"
	assert_emu 3 count 1 download

	ctl 0 clear "${EMU_NS[0]}"
	ctl 1 apply
	sent 0 "download commit*5"
	assert_emu 3 count 1 download
}

test_image_with_another_revision_is_not_left_selected()
{
	drives -- slots=2 slot2=1.5 next=2 -- slots=2 read_only=1 slot2=1.0 active=2 -- slots=1
	emu_image "$TMP/3.0" 3.0 8192
	section "image = $TMP/3.0" "activate = now"

	for drive in 0 1 2; do
		ctl 1 apply "EMU000$drive"
		said "slot 2 holds 3.0, but $POLICY:1 says 2.0; it is not selected"
		emu_reset "$drive" controller
		assert_emu_state "$drive" running=1.0
		ctl 0 clear --all
	done

	# With one slot there is no way back, and that must be said.
	ctl 1 apply EMU0003
	said "the next reset will run it"
	assert_emu_state 3 running=1.0
}

test_errors_hold_back_only_their_drives()
{
	drives -n 4
	section "serial = EMU000[012]"
	section "serial = EMU0000" "slot = 3"
	section "serial = EMU0001" "sloth = 3"
	section "serial = EMU0003" "sha256 = $(printf %064d 0)"
	ctl 3 apply
	said "$POLICY:1 [test] and $POLICY:6 [test] disagree about 'slot'" \
		"$POLICY:17: unknown key 'sloth'" "has sha256"
	sent 0 ""
	sent 1 ""
	sent 2 "download commit*2"
	sent 3 ""
}

test_no_attempt_without_a_record()
{
	drives
	section
	mkdir "$STATE/state.json.new"
	defer rmdir "$STATE/state.json.new"
	ctl 3 apply
	said "cannot write $STATE/state.json"
	sent 0 ""
}

run_tests
