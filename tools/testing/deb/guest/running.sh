#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# After a power cycle. The initramfs has loaded the module before udev.

# shellcheck source=tools/testing/deb/guest/common.sh
. /payload/common.sh

test_drive_runs_the_new_revision()
{
	booted
	assert_emu_state "$PLAIN" running=2.0 slot1=1.0
	assert_file "${EMU_SYS[PLAIN]}/fw/running_revision" 2.0
	assert_emu_state "$PADDED" running=2.0
}

test_automation_runs_when_the_module_came_first()
{
	assert_exists /dev/module-came-first
	attached "$PADDED"
	wait_for journal_has "(PLAIN): already running 2.0"
	wait_for journal_has "(STUBBORN): 1.0 -> 2.0: will select slot 2"
	assert journal_has "attempt 2 of 3"
	assert_file "${EMU_SYS[PADDED]}/fw/pad_image" 1
}

run_tests
