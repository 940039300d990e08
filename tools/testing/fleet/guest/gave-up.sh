#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The fourth boot with a policy.

# shellcheck source=tools/testing/fleet/guest/common.sh
. /fleet/common.sh

test_stubborn_drive_is_reported_and_left()
{
	booted
	wait_for journal_has "(STUBBORN): gave up on 2.0 after 3 attempts" -p err
	commits "$STUBBORN" 4
}

test_sanitizing_drive_is_flashed_when_it_has_finished()
{
	emu factory 3
	emu set 3 serial=ERASING sanitize_ms=manual
	emu sanitize 3 start
	emu_probe 3
	wait_for journal_has "(ERASING): left until its sanitize has finished"
	downloads 3 0
	emu sanitize 3 finish
	wait_for journal_has "(ERASING): 2.0 is staged"
	emu unplug 3
}

run_tests
