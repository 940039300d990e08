#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Recalls, for each way in which drives and modules report the next slot.

. "$(dirname "$0")/../../selftests/nvme-fw/lib/ctl-drives.sh"

reload()
{
	rmmod nvme_fw
	"$@"
	modprobe nvme-fw
	attached
}

test_recall_on_a_drive_that_always_names_its_active_slot()
{
	drives afi=0x11
	policy 2.0
	for _ in 1 2 3 4; do
		ctl 0 apply
	done
	said "2.0 is already staged in slot 2"
	sent 0 "download commit*2"
	policy 1.0
	ctl 0 apply
	emu_reset 0 controller
	assert_emu_state 0 running=1.0
}

test_recall_after_an_immediate_activation_that_only_staged()
{
	drives hide_next=1 needs=power mtfa=0
	policy 2.0 "activate = now"
	ctl 1 apply
	policy 1.0
	ctl 0 apply
	emu_reset 0 power
	assert_emu_state 0 running=1.0
}

test_recall_on_firmware_that_has_begun_to_repeat_its_active_slot()
{
	drives
	policy 2.0 "activate = now"
	ctl 0 apply
	emu set 0 hide_next=1 sticky_next=1
	policy 3.0
	ctl 0 apply
	policy 2.0
	ctl 0 apply
	emu_reset 0 controller
	assert_emu_state 0 running=2.0
}

test_recall_fails_while_the_slots_cannot_be_read()
{
	drives
	policy 2.0
	ctl 0 apply
	reload emu fault 0 get-log lid=3 every fail=0x6
	policy 1.0
	ctl 1 apply && said "the pending activation cannot be withdrawn"
}

# older_module NAME NEXT TRAITS...: fw/ lacks slot_after_reset, as after an upgrade with no reload.
older_module()
{
	local file copy=$TMP/$1

	drives slot2=2.0 "${@:3}"
	mkdir "$copy"
	for file in "${EMU_SYS[0]}"/fw/*; do
		[[ ! -s $file || $file == */slot_after_reset ]] || cat "$file" > "$copy/${file##*/}"
	done
	mount --bind "$copy" "${EMU_SYS[0]}/fw"
	defer umount "${EMU_SYS[0]}/fw"
	ctl 0 status --json EMU0000
	said "\"next_slot\":$2,\"slots\":[{"
}
add_case older_module-named older_module named 2 next=2
add_case older_module-repeated older_module repeated null afi=0x11
add_case older_module-overwritten older_module overwritten 1 slot1=3.0

run_tests
