#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# drives: 1
#
# The tool of each release, as nvmefwctl-COMMIT, with today's module; for host-test.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/ctl-drives.sh
. "$(dirname "$0")/lib/ctl-drives.sh"

nvmefwctl()
{
	command "$TOOL" "$@"
}

# staged_before_a_reload TOOL NEEDS: the tool resets the controller, and the test does the rest.
staged_before_a_reload()
{
	TOOL=$1
	drives "needs=$2"
	policy 2.0
	ctl 0 apply
	rmmod nvme-fw
	modprobe nvme-fw
	attached
	assert_file "${EMU_SYS[0]}/fw/pending_reset" controller

	policy 2.0 "activate = reset"
	if [[ $2 != none ]]; then
		nvmefwctl apply > /dev/null 2>&1 || :
		assert_file "${EMU_SYS[0]}/fw/pending_reset" unknown
		emu_reset 0 "$2"
	fi
	ctl 0 apply
	assert_emu_state 0 running=2.0
	assert_emu 1 count 0 download offset=0
}

for tool in /bin/nvmefwctl*; do
	for needs in none conventional; do
		add_case "staged_before_a_reload-${tool##*/}-$needs" staged_before_a_reload "$tool" "$needs"
	done
done

run_tests
