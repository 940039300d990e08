#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# nvmefwctl's verification, while Linux scans a drive's namespaces and with a fabric's volumes.
#
# kernels: 6.12
# drives: 4
# guest: tool
# needs: nvmefwctl

. "$(dirname "$0")/lib/ctl-drives.sh"
. "$(dirname "$0")/lib/fabrics.sh"

# held_scan STATUS TRAIT...: a run comes while Linux has yet to scan the drive after its reset.
held_scan()
{
	drives "${@:2}"
	policy 2.0
	ctl 0 apply
	emu fault 0 identify cns=2 hold
	defer emu release all
	echo 1 > "${EMU_SYS[0]}/reset_controller"
	wait_for emu_holding 0
	assert_exists "/sys/block/${EMU_NS[0]}"
	ctl "$1" apply
}
add_case old_disk_does_not_hide_a_new_id held_scan 1 new_ids=1
add_case old_disk_of_a_sound_drive_is_well held_scan 0

test_disk_that_linux_has_yet_to_add_is_no_loss()
{
	drives
	policy 2.0
	ctl 0 apply
	emu_remove 0
	emu set 0 active=2 next=0
	emu fault 0 identify cns=2 hold
	defer emu release all
	# The probe waits for the scan.
	emu_probe 0 &
	wait_for emu_holding 0
	wait_for eval 'nvmefwctl status EMU0000 &> /dev/null'
	ctl 1 verify --dry-run --wait 0 && said "namespace 1 is on the drive, but Linux has not added it"

	emu clear 0
	nvmefwctl apply > "$TMP/out" &
	wait_for emu_logged 0 identify cns=0
	emu release 0
	wait $!
	assert grep -q "already running 2.0" "$TMP/out"
}

# volume NAME: a fabrics controller with one namespace.
volume()
{
	local namespace=$NVMET/subsystems/$NQN_PREFIX:$1/namespaces/1

	target_add "$1"
	truncate -s 1M "$TMP/$1"
	mkdir "$namespace"
	defer rmdir "$namespace"
	assert_write "$namespace/buffered_io" 1
	echo -n "$TMP/$1" > "$namespace/device_path"
	assert_write "$namespace/enable" 1
	fabrics_connect "$1"
	wait_for compgen -G "/sys/class/nvme/$CTRL/nvme*n1" > /dev/null
}

# As when the host is drained for its reboot
test_fabrics_volume_or_its_namespace_is_detached()
{
	local first

	drives
	fabrics_setup tcp
	volume one
	first=$CTRL
	volume two
	policy 2.0
	ctl 0 verify --keep
	ctl 0 apply
	fabrics_disconnect "$first"
	assert_write "$NVMET/subsystems/$NQN_PREFIX:two/namespaces/1/enable" 0
	wait_for eval "! compgen -G '/sys/class/nvme/$CTRL/nvme*n1' > /dev/null"
	new_boot
	replug 0
	ctl 0 verify --wait 0
	nothing_is_blamed
}

run_tests
