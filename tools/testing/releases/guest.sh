#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# drives: 1
# needs: udevadm
#
# The tool of each release, as nvmefwctl-COMMIT, and its udev rules, in /rules, with today's
# module; for host-test.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/ctl-drives.sh
. "$(dirname "$0")/lib/ctl-drives.sh"
# shellcheck source=tools/testing/selftests/nvme-fw/lib/udev.sh
. "$(dirname "$0")/lib/udev.sh"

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

	# The first release resets no drive.
	if [[ $1 == *cc8eedd ]]; then
		ctl 0 apply
		emu_reset 0 controller
	else
		policy 2.0 "activate = reset"
	fi
	if [[ $2 != none ]]; then
		nvmefwctl apply > /dev/null 2>&1 || :
		assert_file "${EMU_SYS[0]}/fw/pending_reset" unknown
		emu_reset 0 "$2"
	fi
	ctl 0 apply
	assert_emu_state 0 running=2.0
	assert_emu 1 count 0 download offset=0
}

# quiet_on_finished RULES: they queue a drive that is ready, and nothing for a request's end.
quiet_on_finished()
{
	start_udev
	defer stop_udev
	cp "$1" /etc/udev/rules.d/70-nvme-fw.rules
	udevadm control --reload
	drives outcome=invalid
	wait_for test -d "/run/nvme-fw/${EMU_CTRL[0]}"
	udevadm settle
	rm -r /run/nvme-fw
	: > "$TMP/events"
	udevadm monitor --udev --property >> "$TMP/events" &
	wait_for grep -q '^UDEV - ' "$TMP/events"
	assert_write "${EMU_SYS[0]}/fw/update" "nowait to=2.0 spare 2.0.bin"
	wait_for grep -qx NVME_FW_EVENT=finished "$TMP/events"
	assert_absent /run/nvme-fw
}

for rules in /rules/*; do
	add_case "quiet_on_finished-${rules##*/}" quiet_on_finished "$rules"
done
for tool in /bin/nvmefwctl-*; do
	for needs in none conventional; do
		add_case "staged_before_a_reload-${tool##*/}-$needs" staged_before_a_reload "$tool" "$needs"
	done
done

run_tests
