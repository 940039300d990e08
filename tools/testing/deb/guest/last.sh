#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The fifth boot with a policy.

# shellcheck source=tools/testing/deb/guest/common.sh
. /payload/common.sh
# shellcheck source=tools/testing/manual/guest.sh
. /payload/manual/guest.sh

test_stubborn_drive_got_three_attempts_in_five_boots()
{
	booted
	wait_for journal_has "(STUBBORN): gave up"
	downloads "$STUBBORN" 1
	assert_emu 3 count "$STUBBORN" commit action=2
	downloads "$PLAIN" 1
}

test_clear_and_a_start_by_hand_try_again()
{
	ctl 0 clear STUBBORN
	systemctl start nvme-fw-apply.service
	assert_emu 4 count "$STUBBORN" commit action=2
}

# What Documentation/fleet.md has an operator do on one host.
test_commands_of_the_manual()
{
	local file drive

	# The page's host has no other policy, and no drive that has given trouble.
	wait_for service_is_idle
	for file in /etc/nvme-fw.d/fleet.conf /var/lib/nvme-fw/state.json; do
		mv "$file" "$TMP"
		defer mv "$TMP/${file##*/}" "$file"
	done
	defer rm -f /etc/nvme-fw.d/7450.conf
	for drive in 3 4; do
		new_drive "$drive" "serial=S100$((drive - 3))" "model=Example SSD 7450" \
			revision=E2MU200 event_log=1
		attached "$drive"
	done
	wait_for service_is_idle

	assert cd "$(mktemp -d)"
	emu_image e2mu200.bin E2MU200
	emu_image e2mu300.bin E2MU300
	play_on /payload/fleet.md 3 4
	for drive in 3 4; do
		assert_emu_state "$drive" running=E2MU300 next=1
		downloads "$drive" 1
	done
	assert systemctl -q is-active nvme-fw-metrics.timer
	wait_for service_is_idle
	emu_unplug 3
	emu_unplug 4
}

# The rule of Documentation/reference/udev.md.
test_bare_udev_rule()
{
	emu_image /lib/firmware/vendor/bare.bin 2.0
	cat > /etc/udev/rules.d/71-bare.rules <<- 'END'
	SUBSYSTEM=="nvme", ENV{NVME_FW_EVENT}=="ready", ATTR{model}=="Bare*", \
	    ATTR{fw/running_revision}=="1.0", ATTR{fw/pending_reset}=="none", \
	    ATTR{fw/update}="2 vendor/bare.bin"
	END
	udevadm control --reload
	new_drive 4 model=Bare
	wait_for emu_is 4 next 2
	downloads 4 1
}

# Last, as IMA's policy is for good. This one demands a signature of whatever is
# in memory, and so turns the sealed copy away as any appraisal does.
test_ima_gets_the_original_file()
{
	echo "appraise func=FIRMWARE_CHECK fsmagic=0x01021994 appraise_type=imasig" \
		> /sys/kernel/security/ima/policy
	new_drive 3 serial=ZIPPED
	wait_for journal_has "(ZIPPED): the kernel would not read the image"
	downloads 3 0

	xz -dk "$IMAGE.xz"
	new_drive 5 serial=SIGNED
	wait_for journal_has "(SIGNED): 2.0 is staged"
	assert_emu_image 5 slot2 "$IMAGE"
}

run_tests
