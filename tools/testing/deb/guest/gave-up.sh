#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The fourth boot with a policy.

# shellcheck source=tools/testing/deb/guest/common.sh
. /payload/common.sh

test_stubborn_drive_is_reported_and_left()
{
	booted
	wait_for journal_has "(STUBBORN): gave up on 2.0 after 3 attempts" -p err
	commits "$STUBBORN" 4
}

test_sanitizing_drive_is_flashed_when_it_has_finished()
{
	emu factory 3
	emu set 3 serial=ERASING sanitize_ms=manual
	emu sanitize 3 start
	emu_probe 3
	wait_for journal_has "(ERASING): left until its sanitize has finished"
	downloads 3 0
	emu sanitize 3 finish
	wait_for journal_has "(ERASING): 2.0 is staged"
	emu unplug 3
}

# Also a reset and the check of the namespaces from within the sandbox.
test_image_on_a_late_mount_is_tried_again()
{
	mkdir -p /run/systemd/system/nvme-fw-retry.service.d /var/tmp/late
	printf '%s\n' "[Service]" "Environment=RETRY_SECONDS=3" \
		> /run/systemd/system/nvme-fw-retry.service.d/soon.conf
	systemctl daemon-reload
	printf '%s\n' "[late]" "model = Late" "revision = 3.0" "image = /var/tmp/late/3.0.bin" \
		"activate = reset" > /etc/nvme-fw.d/late.conf
	defer rm /etc/nvme-fw.d/late.conf
	new_drive 4 serial=LATE model=Late
	wait_for journal_has "cannot read /var/tmp/late/3.0.bin"

	emu_image "$TMP/3.0.bin" 3.0 4096
	mount --bind "$TMP" /var/tmp/late
	defer umount /var/tmp/late
	wait_for journal_has "(LATE): now running 3.0"
	assert_fails journal_has "cannot identify its namespaces"
	downloads 4 1
	emu_unplug 4
}

test_stray_file_in_the_queue_starts_one_run()
{
	wait_for service_is_idle
	: > /run/nvme-fw/stray
	wait_for journal_has "/run/nvme-fw/stray is no queue entry"
	wait_for service_is_idle
	assert systemctl -q is-active nvme-fw-apply.path
}

test_start_by_hand_takes_all_drives_whatever_is_queued()
{
	systemctl stop nvme-fw-apply.path
	assert_fails systemctl -q is-active nvme-fw-retry.path
	mkdir "/run/nvme-fw/nvme0"
	# The stubborn drive fails it.
	assert_fails systemctl -q start nvme-fw-apply.service 2> /dev/null
	wait_for start_said "(PLAIN): already running 2.0"
	wait_for start_said "(PADDED): already running 2.0"
}

# put_off DRIVE: the automation has met the drive, and has left it for later.
put_off()
{
	attached "$1"
	wait_for test -e "/run/nvme-fw-retry/${EMU_CTRL[$1]}"
	wait_for service_is_idle
	downloads "$1" 0
}

last_starts()
{
	systemctl show -P ExecMainStartTimestampMonotonic nvme-fw-{queue,retry}.service
}

test_mask_stops_the_automation_and_unmask_lets_it_go_on()
{
	local run

	systemctl start nvme-fw-apply.path
	wait_for service_is_idle
	systemctl reset-failed
	systemctl -q mask nvme-fw-apply.service
	new_drive 3 serial=MASKED
	put_off 3
	wait_for journal_has "nvme-fw-apply.service is masked"

	# As at a boot
	systemctl restart nvme-fw-apply.path
	new_drive 4 serial=MASKED2
	put_off 4

	# An earlier case has set RETRY_SECONDS to 3.
	run=$(last_starts)
	nap 7
	assert_eq "$(last_starts)" "$run" "the services' last starts"
	assert_eq "$(systemctl list-units -q --failed 'nvme-fw*')" "" "failed units"

	systemctl -q unmask nvme-fw-apply.service
	wait_for journal_has "(MASKED): 2.0 is staged"
	wait_for journal_has "(MASKED2): 2.0 is staged"
	downloads 3 1
	downloads 4 1
	wait_for service_is_idle
	emu unplug 3
	emu unplug 4
}

run_tests
