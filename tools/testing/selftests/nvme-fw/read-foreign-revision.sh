#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernels: 6.12 debug
# drives: 0
# guest: foreign
#
# What the nvmet of Debian's 6.1 lacks: a revision that can be set, and the loop
# transport.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/test.sh
. "$(dirname "$0")/lib/test.sh"
# shellcheck source=tools/testing/selftests/nvme-fw/lib/fabrics.sh
. "$(dirname "$0")/lib/fabrics.sh"

test_reconnect_shows_the_new_revision()
{
	local dir

	fabrics_setup tcp
	target_add one serial=1234 firmware=OLD
	fabrics_connect one
	dir=/sys/class/nvme/$CTRL
	wait_file "$dir/fw/running_revision" OLD

	target_remove one
	wait_file "$dir/state" connecting
	assert_file "$dir/fw/running_revision" OLD

	target_add one serial=1234 firmware=NEW-2.0
	wait_file "$dir/state" live
	assert_file "$dir/fw/running_revision" NEW-2.0
	wait_file "$dir/firmware_rev" "NEW-2.0 "
}

test_loop_transport()
{
	fabrics_setup loop
	target_add one firmware=12345678
	fabrics_connect one
	wait_file "/sys/class/nvme/$CTRL/fw/running_revision" 12345678
}

run_tests
