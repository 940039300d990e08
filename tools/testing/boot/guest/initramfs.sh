#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The initramfs has loaded the module. The data disk is in fstab, and sits on its commit.

# shellcheck source=tools/testing/boot/guest/common.sh
. /payload/common.sh

test_the_boot_does_not_wait_for_the_commit()
{
	assert_exists /dev/module-came-first
	emu_find 0
	emu_wait emu_holding 0
	assert mountpoint -q /srv
	assert_exists "$DATA_DISK"

	assert_eq "$(systemctl show -P JobRunningTimeoutUSec "$(systemd-escape -p "$DATA_DISK").device")" \
		"1min 30s" "systemd's device timeout"
	nap 100
	assert_file "${EMU_SYS[0]}/fw/status" committing
	assert_fails systemctl -q is-active emergency.target
	echo data > /srv/file
	sync
	emu release 0
	result_is 0 reset-required
	result_is 1 reset-required
	images 0 1
}

test_reboot_in_mid_download()
{
	printf '%s\n' "[Unit]" "DefaultDependencies=no" "Before=systemd-udevd.service" "[Service]" \
		"Type=oneshot" "ExecStart=modprobe -a nvme nvme-fw" "[Install]" \
		"WantedBy=sysinit.target" > /etc/systemd/system/early-module.service
	systemctl -q enable early-module.service

	new_drive 2 mdts=1
	emu fault 2 download nth=3 hold
	emu_plug 2
	emu_wait emu_holding 2
}

run_tests
