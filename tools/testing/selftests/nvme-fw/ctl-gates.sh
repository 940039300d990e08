#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What nvmefwctl looks at before an update and after it: arrays, claims on a disk,
# the owners of programs, and other drivers.
#
# kernels: 6.12
# drives: 4
# guest: tool
# needs: nvmefwctl mdadm raid1.ko pci-stub.ko

. "$(dirname "$0")/lib/ctl-drives.sh"

test_reading_that_fails_is_not_taken_for_good_health()
{
	drives -- warning=8
	policy 2.0
	emu fault 0 get-log lid=3 fail=0x6 dnr
	emu fault 1 get-log lid=3 fail=0x6 dnr
	ctl 1 apply
	said "(EMU0000): its health is not known" "(EMU0001): its health is not known" \
		"(EMU0001): left at 1.0: it reports Critical Warning 0x08"
	assert_emu_state 0 next=2
	no_attempt 1
}

# Of drives 0 and 1
mirror()
{
	needs_option MD_RAID1
	modprobe raid1
	MDADM_NO_UDEV=1 mdadm --create /dev/md0 --run --quiet --assume-clean --metadata=1.2 \
		--level=1 --raid-devices=2 "/dev/${EMU_NS[0]}" "/dev/${EMU_NS[1]}"
	defer mdadm --quiet --stop /dev/md0
}

test_member_of_a_degraded_or_rebuilding_array_is_held()
{
	drives -n 3
	mirror
	mdadm --quiet /dev/md0 --fail "/dev/${EMU_NS[1]}"
	policy 2.0 "activate = now"
	ctl 5 apply && said "(EMU0000): left at 1.0: its array md0 is degraded" "(EMU0002): now running"
	listed 0 held

	echo 1 > /sys/block/md0/md/sync_speed_min
	echo 1 > /sys/block/md0/md/sync_speed_max
	wait_for mdadm --quiet /dev/md0 --remove "/dev/${EMU_NS[1]}"
	mdadm --quiet --zero-superblock "/dev/${EMU_NS[1]}"
	mdadm --quiet /dev/md0 --add "/dev/${EMU_NS[1]}"
	wait_file /sys/block/md0/md/sync_action recover
	ctl 5 apply && said "(EMU0001): left at 1.0: its array md0 is rebuilding"
	no_attempt 0
	no_attempt 1

	policy 2.0 "activate = now" "ignore = array"
	ctl 0 apply EMU0000 && said "the activation pauses its I/O, and it is in use: ${EMU_NS[0]} is under md0"
}

test_members_of_one_array_commit_one_at_a_time()
{
	local first=0 second=1

	drives -n 4
	[[ ${EMU_CTRL[0]} < ${EMU_CTRL[1]} ]] || first=1 second=0
	mirror
	policy 2.0
	ctl 0 apply EMU0003
	emu fault all commit hold
	nvmefwctl apply > /dev/null 2>&1 &
	wait_for emu_holding "$first"
	wait_for emu_holding 2
	sent "$second" ""
	emu release all
	wait_for emu_holding "$second"
	assert_emu_state "$first" next=2
	emu release all
	wait $!
}

test_disk_that_a_program_has_claimed_is_in_use()
{
	drives
	policy 2.0
	ctl 0 apply && not_said "in use"
	claim-disk "/dev/${EMU_NS[0]}" > "$TMP/claimed" &
	wait_for test -s "$TMP/claimed"
	ctl 0 status EMU0000 && said "in use:    ${EMU_NS[0]} is claimed by a program"
	kill $!
}

test_program_that_others_can_change_is_refused()
{
	drives
	program before
	program after
	policy 2.0 "${AROUND[@]}"
	chmod g+w "$PROGRAMS/after"
	ctl 3 apply && said "others than root can write to $PROGRAMS/after"
	chmod g-w "$PROGRAMS/after"
	chown 1 "$PROGRAMS/before"
	ctl 3 check && said "$PROGRAMS/before does not belong to root"

	program before
	mkdir -m 777 "$PROGRAMS/open"
	defer rm -r "$PROGRAMS"
	mv "$PROGRAMS/before" "$PROGRAMS/open"
	ln -s open/before "$PROGRAMS/before"
	ctl 3 apply && said "others than root can write to $PROGRAMS/open"
	assert_absent "$RAN"
	no_attempt 0
}

test_staged_drive_under_another_driver_is_not_gone()
{
	local function

	needs_option PCI_STUB
	drives
	function=/sys/bus/pci/devices/${EMU_PCI[0]}
	policy 2.0
	ctl 0 apply
	modprobe pci-stub
	emu_unbind 0
	ctl 0 metrics && said "nvme_fw_drive_missing{"
	echo pci-stub > "$function/driver_override"
	echo "${EMU_PCI[0]}" > /sys/bus/pci/drivers_probe

	ctl 0 list
	assert_match "$SAID" $'\npci-stub +EMU0000 [- ]+ unmanaged +nvme-fw emulated drive'
	ctl 0 metrics && not_said "nvme_fw_drive_missing{"
	ctl 0 apply --json && said '"missing":[]' '"revision":"2.0","driver":"pci-stub"'
	ctl 0 verify --wait 0
}

run_tests
