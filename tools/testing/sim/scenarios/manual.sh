#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# status, update and activate.

. "$(dirname "$0")/../../selftests/nvme-fw/lib/ctl-drives.sh"

test_status_keeps_a_drives_text_as_text()
{
	drives 'model=a"b\x1b[2J\x0ac\xff' 'revision=1\x07'
	ctl 0 status "${EMU_CTRL[0]}"
	said 'a"b\x1b[2J\x0ac\xff, serial' 'running:   1\x07'
	ctl 0 status --json "${EMU_CTRL[0]}"
	said '"model":"a\"b\\x1b[2J\\x0ac\\xff"' '"running_revision":"1\\x07"'
}

test_a_name_for_two_drives_is_refused()
{
	drives -n 2 serial=SAME
	ctl 2 update SAME "$IMAGE"
	said "name one of them"
	sent 0 ""
	sent 1 ""
}

# json STATUS ARG...: SAID gets the standard output of update --json, which must be one line.
json()
{
	local status=0

	SAID=$(nvmefwctl update --json "${@:2}" 2> /dev/null) || status=$?
	assert_eq "$status" "$1"
	assert_match "$SAID" '^\{"version":1,[^'$'\n'']*\}$'
}

test_update_prints_one_object_whatever_happens()
{
	local name want

	drives
	name=${EMU_CTRL[0]}
	json 2 EMU0000 && said '"changed":false' '"errors":["usage: '
	ctl 2 update --slot 9 --json EMU0000 "$IMAGE" && said '"errors":["a slot is'
	json 4 nothing "$IMAGE" && said '"changed":false' '"drives":[],"errors":["'
	json 1 EMU0000 $'no"\n.bin' && said '"image":null' '"errors":["'"$name"': cannot find no\"\\x0a'
	json 0 --dry-run EMU0000 "$IMAGE" && said '"changed":true,"dry_run":true' '"result":null'
	sent 0 ""
	emu fault 0 commit fail=0x107 dnr
	json 1 EMU0000 "$IMAGE" && said '"changed":false' '"result":"invalid-image"'

	json 0 EMU0000 "$IMAGE"
	want='{"version":1,"changed":true,"dry_run":false,"drives":[{"serial":"EMU0000",'
	want+='"model":"nvme-fw emulated drive","controllers":["'$name'"],"result":"reset-required",'
	want+='"slot":2,"image":{"path":"'$IMAGE'","size":16384,'
	want+='"sha256":"'$(sha256sum < "$IMAGE" | head -c 64)'","version":null,"order":null},'
	want+='"running_revision":"1.0","next_revision":"2.0","pending_reset":"controller",'
	want+='"finish":{"action":"controller-reset",'
	want+='"command":"echo 1 > /sys/class/nvme/'$name'/reset_controller"}}],'
	want+='"errors":[],"warnings":[]}'
	assert_eq "$SAID" "$want"
	json 0 --now EMU0000 "$IMAGE" && said '"result":"activated"' '"running_revision":"2.0"'
}

test_update_finishes_stored_not_activated()
{
	drives needs=time
	ctl 0 update --now EMU0000 "$IMAGE"
	said "cannot activate this image without a reset" "slot 2 (2.0) is selected"
	sent 0 "download commit:0x112 commit"
	assert_emu_state 0 running=1.0 next=2
}

test_advice_names_the_reset_that_the_drive_needs()
{
	drives needs=conventional -- needs=subsystem
	ctl 0 update EMU0000 "$IMAGE"
	said "to finish, run: reboot"
	ctl 0 update EMU0001 "$IMAGE"
	said "to finish, run: nvme subsystem-reset /dev/${EMU_CTRL[1]}"

	drives needs=power
	ctl 0 update EMU0000 "$IMAGE"
	emu_reset 0 controller
	ctl 0 status EMU0000
	said "to finish: power the drive off and on"
}

run_tests
