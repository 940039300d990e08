#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The hook must outlast resets of the loop transport, which before 7.2 makes a new admin
# queue at each. Nothing here depends on whether it does.
#
# kernels: 6.12 debug
# drives: 0
# guest: foreign

. "$(dirname "$0")/lib/test.sh"
. "$(dirname "$0")/lib/fabrics.sh"

test_gate_follows_the_queue()
{
	local round sys

	needs_option DEBUG_FS
	fabrics_setup loop
	target_add one
	fabrics_connect one
	sys=/sys/class/nvme/$CTRL
	wait_for test -e "$sys/fw/refresh"

	for round in 1 2 3; do
		assert_write "$sys/reset_controller" 1
		assert_write "$sys/reset_controller" 1
		wait_for try_write "$sys/fw/refresh" 1
		# nvmet has no firmware commands, so this can change nothing.
		assert_fails nvme fw-commit "/dev/$CTRL" -s 1 -a 2 &> /dev/null
		assert grep -qx "commits $round" "/sys/kernel/debug/nvme-fw/$CTRL/stats"
	done

	rmmod nvme-fw
	assert_write "$sys/reset_controller" 1
	modprobe nvme-fw
	wait_file "$sys/fw/slot_count" 1
}

run_tests
