#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A unit has loaded the module before udev started. The reboot has cut into a download.

# shellcheck source=tools/testing/boot/guest/common.sh
. /payload/common.sh

test_the_download_starts_again()
{
	assert test "$(systemctl show -P ExecMainExitTimestampMonotonic early-module.service)" -lt \
		"$(systemctl show -P ExecMainStartTimestampMonotonic systemd-udevd.service)"
	result_is 2 reset-required
	assert_emu "download*2 download:dropped download*8 commit*2" summary 2 download,commit
	assert_emu_image 2 slot2 "$PAGE_IMAGE"
}

test_an_updated_drive_is_left_alone()
{
	result_is 0 none
	assert_file "${EMU_SYS[0]}/fw/running_revision" E2MU300
	assert_file /srv/file data
	images 0 1
}

test_a_drive_that_fell_back_is_left_alone()
{
	result_is 1 already-stored
	images 1 1
}

run_tests
