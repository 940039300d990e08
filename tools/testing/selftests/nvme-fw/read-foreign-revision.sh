#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernels: 6.12 debug
# drives: 0
#
# A fabrics target that comes back with other firmware. The nvmet of 6.1 cannot
# be told what revision to report.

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

run_tests
