#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# One more boot, and drives that are plugged in while it runs.

# shellcheck source=tools/testing/deb/guest/common.sh
. /payload/common.sh

test_no_further_download()
{
	booted
	wait_for journal_has "(PLAIN): already running 2.0"
	wait_for journal_has "attempt 3 of 3"
	downloads "$PLAIN" 1
	commits "$PLAIN" 2
}

test_hot_plug_and_a_start_even_while_the_service_is_busy()
{
	local pid

	emu factory 3
	emu set 3 serial=HOT
	emu fault 3 commit hold
	emu_probe 3
	wait_for emu_holding 3

	# The request comes from the unit, in its sandbox.
	pid=$(systemctl show -P MainPID nvme-fw-queue.service)
	assert_file "/proc/$pid/comm" nvmefwctl
	assert grep -q $'^Seccomp:\t2' "/proc/$pid/status"
	assert_write_fails EROFS "/proc/$pid/root/etc/probe" x

	new_drive 4 serial=HOTTER
	wait_for compgen -G '/run/nvme-fw/*' > /dev/null
	systemctl start --no-block nvme-fw-apply.service
	wait_for start_said "waiting for another nvmefwctl"
	emu release 3
	wait_for start_said "(PLAIN): already running 2.0"
	wait_for journal_has "(HOTTER): 2.0 is staged"
	assert_emu_state 3 next=2
	assert_emu_state 4 next=2
	downloads 3 1
	downloads 4 1
	emu unplug 3
	emu unplug 4
}

run_tests
