#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# With the other module that DKMS built, and new drives; then the packages go.

# shellcheck source=tools/testing/fleet/guest/common.sh
. /fleet/common.sh

test_drive_is_staged()
{
	booted
	wait_for journal_has "(PLAIN): 2.0 is staged in slot 2"
	assert_emu_state "$PLAIN" running=1.0 next=2
	assert_match "$(modinfo -n nvme-fw)" /updates/dkms/
}

test_purge()
{
	assert_eq "$(dkms status nvme-fw | grep -c ': installed')" 2
	purge_leaves_only_the_policy
	assert_eq "$(dkms status)" ""
}

# The tool is built already; this guest lacks the headers for that.
test_make_install_and_uninstall()
{
	quietly make -C /fleet/tree -o tools install
	assert modprobe nvme-fw
	attached "$PLAIN"
	ctl 0 status PLAIN
	said "next:      2.0"
	assert_eq "$(dkms status nvme-fw | grep -c ': installed')" 2

	quietly make -C /fleet/tree uninstall
	assert_eq "$(files_left)" /etc/nvme-fw.d
}

run_tests
