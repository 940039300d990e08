#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A disk that never comes back after an activation, which apply waits a minute for.
#
# kernels: 6.12
# quick: no
# drives: 2
# needs: nvmefwctl

. "$(dirname "$0")/lib/ctl-drives.sh"

test_namespace_that_linux_does_not_add_halts()
{
	drives -n 2
	policy 2.0
	ctl 0 apply EMU0000
	emu_reset 0 controller
	# The drive still has namespace 1, and Linux shows no disk with that number.
	echo 2 > "$TMP/nsid"
	mount --bind "$TMP/nsid" "/sys/block/${EMU_NS[0]}/nsid"
	defer umount "/sys/block/${EMU_NS[0]}/nsid"
	ctl 1 apply && said "namespace 1 is on the drive, but Linux has not added it"
	sent 1 ""
}

run_tests
