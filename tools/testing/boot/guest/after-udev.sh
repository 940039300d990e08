#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The first boot: the unit, and then the rule with a module that comes after udev.

# shellcheck source=tools/testing/boot/guest/common.sh
. /payload/common.sh

sudo()
{
	"$@"
}

test_the_unit_loads_the_module_and_waits_for_its_files()
{
	dpkg -i /payload/debs/*.deb > /dev/null
	page_image
	emu_fresh "${EXAMPLE[@]}" -- subsystem=0 -- "${EXAMPLE[@]}" --
	udevadm settle
	emu fault 0 identify cns=1 hold=3000
	# shellcheck source=/dev/null
	(set +e && trap - ERR && . /payload/play "$PAGE" systemd) || fail "the page does not play"
	assert_emu $'pending=2\npending=2\npending=2\npending=0\npending=0\npending=0' get all pending
	systemctl start "$UNIT"
	images 0 1
	images 2 1
}

test_the_unit_fails_with_the_result()
{
	emu_fresh "${EXAMPLE[@]}" outcome=invalid
	assert_fails systemctl start "$UNIT" 2> /dev/null
	journalctl --sync
	assert_match "$(journalctl -b -q -o cat -u "$UNIT")" "Exec format error.*/fw/result:invalid-image"
	systemctl -q disable "$UNIT"
}

test_the_rule_with_a_late_module()
{
	rmmod nvme_fw
	page_file "$RULE"
	udevadm control --reload
	emu_fresh "${EXAMPLE[@]}" -- "${EXAMPLE[@]}" outcome=invalid
	udevadm settle
	modprobe nvme-fw
	result_is 0 reset-required
	result_is 1 invalid-image
	udevadm trigger --subsystem-match=nvme
	images 0 1
	images 1 1
}

# Without the rule, which would update these drives now
test_prepare_a_slow_data_disk()
{
	rmmod nvme_fw
	emu_fresh "${EXAMPLE[@]}" -- "${EXAMPLE[@]}" outcome=revert -- --
	cp /payload/data.img "/dev/${EMU_NS[0]}"
	sync
	echo "$DATA_DISK /srv ext4 defaults 0 0" >> /etc/fstab
	emu fault 0 commit hold
	: > /payload/early
}

run_tests
