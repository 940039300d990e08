#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The guest's half of host-test: what only its later nvme core can do.
#
# drives: 1

# shellcheck source=tools/testing/selftests/nvme-fw/lib/fw.sh
. "$(dirname "$0")/lib/fw.sh"

test_the_core_refuses_to_start_a_command()
{
	fresh slot2=TWO
	set_param /sys/module/nvme_core/parameters/busy 1
	request activate 2 EAGAIN interrupted
	request store "3 new.bin" EAGAIN interrupted
	assert_sent ""
	assert_write /sys/module/nvme_core/parameters/busy 0
	request activate 2 ok reset-required
}

# This core gives a command a quarter of the parameter's time.
test_a_timeout_of_the_controllers_own()
{
	unload
	emu_fresh
	set_param "$ADMIN_TIMEOUT" 8
	emu fault 0 get-log lid=3 every hold
	load
	wait_for klog_has "the drive hangs when it is read"
}

run_tests
