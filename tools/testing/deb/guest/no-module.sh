#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The kernel that DKMS has skipped is running.

# shellcheck source=tools/testing/deb/guest/common.sh
. /payload/common.sh

test_the_tool_says_that_there_is_no_module()
{
	emu_find "$PLAIN"
	assert_fails nvmefwctl status &> "$TMP/log"
	assert_match "$(< "$TMP/log")" "no module for this kernel.*$(uname -r)"
	assert_emu "" summary all download,commit
	# Or the next step's "make install" would try this kernel again.
	quietly dpkg --purge "linux-headers-$(uname -r)"
}

run_tests
