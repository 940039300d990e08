#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The guest's half of host-test. What the page's commands write is left in $RESULTS.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/test.sh
. /selftests/lib/test.sh
# shellcheck source=tools/testing/selftests/nvme-fw/lib/emu.sh
. /selftests/lib/emu.sh
# shellcheck source=tools/testing/manual/guest.sh
. /manual/guest.sh

test_page()
{
	emu_find 0
	wait_for test -e "${EMU_SYS[0]}/fw/result"
	assert cd "$RESULTS"
	cp /manual/e2mu300.cab .
	play_on /manual/first-drive.md 0
	assert_emu_state 0 running=E2MU200 slot2=E2MU300
	assert_emu 1 count 0 download offset=0
}

run_tests
