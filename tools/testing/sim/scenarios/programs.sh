#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Each word of compliance in apply --json, list and metrics.

. "$(dirname "$0")/../../selftests/nvme-fw/lib/ctl-drives.sh"
. "$(dirname "$0")/../../selftests/nvme-fw/lib/ctl-json.sh"

test_steps_are_one_entry()
{
	drives
	step 2.0 "from = 1.0" "activate = now"
	step 3.0 "from = 2.0" "activate = now"
	json 0 true --dry-run
	reported 0 due "; then 2.0 -> 3.0" '"running_revision":"1.0"' '"policy_revision":"3.0"'
	json 0 true
	reported 0 compliant '"reason":"now running 3.0"' '"running_revision":"3.0"'
}

test_failures_until_the_attempts_are_used()
{
	drives outcome=invalid -- outcome=never
	policy 2.0
	json 1 true
	reported 0 failed "rejected the image" '"changed":false'
	emu_reset 1 controller
	shown failed failed
	not_said "nvme_fw_drive_missing{"
	json 0 true --dry-run
	reported 0 due "attempt 2 of 3"
	PICKED=$JSON has '"missing":[{"serial":"EMU0001"' "back at its old revision"

	json 1 false EMU0000
	json 1 false EMU0000
	json 1 false --dry-run EMU0000
	reported 0 failed "gave up on 2.0"

	# Another image is a new start, unless the policy has it wrong.
	small_image /lib/firmware/other.bin 2.0
	: > "$POLICY"
	section "image = other.bin"
	shown due
	echo "sha256 = $(printf %064d 0)" >> "$POLICY"
	shown failed
	json 3 false
	reported 0 failed "has sha256"
}

test_halt_fails_its_cause_and_holds_the_rest()
{
	drives new_ids=1 -- slot2=0.9 slot3=0.8
	policy 2.0 "activate = now"
	json 1 true
	reported 0 failed "has changed its id"
	reported 1 held '"hold":false' '"changed":false'
	shown failed held
	said "nvme_fw_halt{serial=\"EMU0000\",$MODEL,revision=\"2.0\"} 1"
	# It runs the revision, which alone would make it compliant.
	json 0 false EMU0000
	reported 0 failed
	PICKED=$JSON has '"halts":[{"serial":"EMU0000"'

	ctl 0 clear EMU0000
	shown compliant due
	not_said "nvme_fw_halt{"
}

test_drives_that_go_are_still_told_of()
{
	drives -n 2
	policy 2.0
	json 0 true EMU0001
	emu_unplug 1
	emu fault 0 commit vanish
	emu_wait emu_is 0 plugged 0 && emu_remove 0 &
	json 1 true
	wait $!
	reported 0 failed '"changed":true'
	ctl 0 metrics
	said "nvme_fw_drive_missing{serial=\"EMU0000\",$MODEL,revision=\"2.0\",was=\"failed\"} 1" \
		"nvme_fw_drive_missing{serial=\"EMU0001\",$MODEL,revision=\"2.0\",was=\"staged\"} 1"
}

test_staged_drive_that_comes_back_as_something_else()
{
	drives slot3=0.9 --
	policy 2.0 "from = 1.0"
	json 0 true
	emu set 0 active=3 next=0
	emu_reset 0 controller
	emu_remove 1
	emu set 1 active=2 next=0 "model=nvme-fw emulated anew"
	emu_plug 1
	attached
	shown failed
	not_said "nvme_fw_drive_missing{"
	json 0 false
	reported 0 failed "never seen running it"
	reported 1 compliant
}

test_drive_whose_slots_cannot_be_read_is_not_compliant()
{
	drives
	policy 1.0
	emu fault 0 get-log lid=3 every fail=0x6 dnr
	rmmod nvme_fw
	modprobe nvme-fw
	attached
	shown busy
	json 0 false
	reported 0 busy "cannot be read"
}

test_no_policy_state_or_module()
{
	drives -n 2
	json 0 false
	reported 0 unmanaged
	policy 2.0 "serial = EMU0000"
	echo junk > "$STATE/state.json"
	json 3 false
	reported 0 failed "state file"
	reported 1 unmanaged
	rm "$STATE/state.json"

	rmmod nvme_fw
	defer modprobe nvme-fw
	json 4 false
	reported 0 failed "modprobe nvme-fw" '"running_revision":"1.0"'
	ctl 4 list
	shown failed unmanaged
	said $'\nnvme_fw_module_loaded 0\n'
}

test_list_as_json()
{
	drives -- revision=2.0
	policy 2.0
	json 0 true
	nvmefwctl list --json > "$TMP/list"
	assert_eq "$(jq -r --slurpfile apply "$TMP/json" '(keys, (.drives[0] | keys) | join(" ")),
		(.drives | length), (.drives | inside($apply[0].drives))' "$TMP/list")" \
		"drives errors other_drivers version warnings
bad compliance controllers critical_warning model next_revision pending_reset policy_revision \
running_revision serial
3
true"
	ctl 4 list --json no-drive
	said '{"version":1,"drives":[],"other_drivers":[],"errors":["no-drive: not an NVMe'
}

run_tests
