#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The first boot with a policy. udev loads the module.

# shellcheck source=tools/testing/deb/guest/common.sh
. /payload/common.sh

test_drives_are_staged_and_not_reset()
{
	booted
	wait_for journal_has "(PLAIN): 2.0 is staged in slot 2"
	wait_for journal_has "(STUBBORN): 2.0 is staged in slot 2"
	assert_emu_state "$PLAIN" running=1.0 slot1=1.0 slot2=2.0 next=2
	assert_emu_state "$STUBBORN" running=1.0 next=2
	downloads "$PLAIN" 1
	assert_emu 0 count "$PLAIN" commit action=3
	: > /payload/early
}

test_vendor_data_pads_the_image_and_advises_a_power_cycle()
{
	attached "$PLAIN" "$PADDED"
	wait_for journal_has "(PADDED): 2.0 is staged in slot 2; to finish, power the drive off"
	downloads "$PADDED" 1
	assert_file "${EMU_SYS[PADDED]}/fw/pad_image" 1
	assert_file "${EMU_SYS[PLAIN]}/fw/pad_image" 0

	ctl 0 status --json /dev/disk/by-id/nvme-nvme-fw_emulated_drive_PADDED
	assert_eq "$(jq -r '.controllers[] | .serial + " " + .finish.action' <<< "$SAID")" \
		"PADDED power-cycle"
}

run_tests
