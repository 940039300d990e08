#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The module reads the nvme core where it should, and what it shows is what the drive holds.
#
# drives: 1
# guest: requests
# short: *

. "$(dirname "$0")/lib/fw.sh"

complaints()
{
	dmesg | grep -o 'nvme-fw: wrong layout.*'
}

has_judged()
{
	[[ -e ${EMU_SYS[0]}/fw/refresh || $(complaints) ]]
}

setup()
{
	emu_fresh slot2=TWO slot3=THREE
	wait_for has_judged
	assert_eq "$(complaints)" ""
	find_fw 0
}

test_reading()
{
	assert_agrees 0
	emu set 0 slot3=OTHER
	assert_write "$FW/refresh" 1
	assert_fw slot3=OTHER
}

test_the_core_gets_the_new_revision()
{
	request activate_now 3 ok activated
	assert_file "${EMU_SYS[0]}/firmware_rev" "THREE   "
	assert_eq "$(complaints)" ""
}

# Later kernels take a controller through more states than 6.12 has.
test_service_goes_on_after_a_reset()
{
	request activate 2 ok reset-required
	emu_reset 0 controller
	wait_file "$FW/running_revision" TWO
	request store "3 new.bin" ok stored
}

run_tests
