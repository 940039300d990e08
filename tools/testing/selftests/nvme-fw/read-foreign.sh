#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# drives: 0
# guest: foreign
#
# The read side against nvme-cli, on two devices that this project did not
# write: QEMU's nvme and the kernel's nvmet. Nothing here sends firmware.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/test.sh
. "$(dirname "$0")/lib/test.sh"
# shellcheck source=tools/testing/selftests/nvme-fw/lib/fabrics.sh
. "$(dirname "$0")/lib/fabrics.sh"

# use CTRL: sets CTRL and FW, once the module has attached.
use()
{
	CTRL=$1 FW=/sys/class/nvme/$1/fw
	wait_for test -e "$FW/running_revision"
}

use_qemu()
{
	local dir

	for dir in /sys/class/nvme/*; do
		read_file "$dir/serial"
		[[ $REPLY != qemu-nvme* ]] || { use "${dir##*/}" && return; }
	done
	fail "the guest lacks QEMU's nvme device"
}

use_nvmet()
{
	fabrics_setup tcp
	target_add one
	fabrics_connect one
	use "$CTRL"
}

# Fill the array field from nvme-cli's "name : value" lines.
ask_nvme_cli()
{
	local name value

	declare -gA field=()
	nvme id-ctrl "/dev/$CTRL" > "$TMP/fields"
	nvme fw-log "/dev/$CTRL" >> "$TMP/fields"
	while read -r name _ value; do
		[[ -z $name ]] || field[$name]=$value
	done < "$TMP/fields"
}

# nvme-cli prints "0x... (1.0.....)", with a dot for a blank, and no line for an
# empty slot. The number is the eight bytes, little-endian.
slot_revision()
{
	local number=${field[frs$1]:-0} bytes='' i

	for ((i = 0; i < 64; i += 8)); do
		printf -v bytes '%s\\x%02x' "$bytes" $((${number%% *} >> i & 0xff))
	done
	printf -v revision %b "${bytes//\\x00/ }"
	revision=${revision%"${revision##*[! ]}"}
}

assert_agrees_with_nvme_cli()
{
	local slot slots revision frmw fwug

	ask_nvme_cli
	frmw=$((field[frmw])) fwug=$((field[fwug]))
	slots=$((frmw >> 1 & 7))

	assert_ne "${field[fr]}" "" "nvme-cli's revision"
	assert_file "$FW/running_revision" "${field[fr]}"
	assert_file "$FW/slot_count" "$slots"
	assert_file "$FW/slot1_read_only" $((frmw & 1))
	assert_file "$FW/activate_without_reset" $((frmw >> 4 & 1))
	assert_file "$FW/max_activation_ms" $((field[mtfa] * 100))
	assert_file "$FW/granularity" $((fwug == 0xff ? 4 : fwug * 4096))
	assert_file "$FW/active_slot" $((field[afi] & 7))
	assert_file "$FW/next_active_slot" $((field[afi] >> 4 & 7))
	for ((slot = 1; slot <= slots; slot++)); do
		slot_revision "$slot"
		assert_file "$FW/slot$slot" "$revision"
	done
	assert_absent "$FW/slot$slot"
	assert_eq $((field[sanicap] & 7)) 0 SANICAP
	assert_file "$FW/sanitize_state" unsupported
}

assert_takes_no_firmware()
{
	local file

	ask_nvme_cli
	assert_eq $((field[oacs] & 4)) 0 "OACS bit 2"
	for file in store update update_now activate activate_now boot_store boot_activate; do
		assert_absent "$FW/$file"
	done
	assert_write "$FW/refresh" 1
}

test_qemu_agrees_with_nvme_cli()
{
	use_qemu
	assert_agrees_with_nvme_cli
	# Fixed in QEMU's source; the comparison above must have had data.
	assert_file "$FW/slot1" 1.0
	assert_file "$FW/active_slot" 1
}

test_qemu_has_nothing_pending()
{
	use_qemu
	read_file "$FW/running_revision"
	assert_ne "$REPLY" 1.0 "FR, which differs from slot 1"
	assert_file "$FW/pending_reset" none
	assert_fails grep -i power <<< "$(nvmefwctl status "$CTRL")"
}

test_qemu_takes_no_firmware()
{
	use_qemu
	assert_takes_no_firmware
	assert_agrees_with_nvme_cli
}

test_qemu_after_reset()
{
	use_qemu
	nvme reset "/dev/$CTRL"
	assert_agrees_with_nvme_cli
}

test_nvmet_agrees_with_nvme_cli()
{
	use_nvmet
	assert_agrees_with_nvme_cli
	# nvmet's slot log is all zeroes, and its revision is the kernel's release.
	assert_file "$FW/slot1" ""
	assert_file "$FW/active_slot" 0
	read_file /proc/sys/kernel/osrelease
	assert_file "$FW/running_revision" "${REPLY:0:8}"
	assert_takes_no_firmware
}

test_discovery_controller_gets_no_folder()
{
	local discovery

	fabrics_setup tcp
	target_add one
	fabrics_discover
	discovery=/sys/class/nvme/$CTRL
	assert_file "$discovery/cntrltype" discovery

	# The later controller's folder shows that the module has had its turn.
	fabrics_connect one
	use "$CTRL"
	assert_absent "$discovery/fw"

	rmmod nvme_fw
	modprobe nvme-fw
	use "$CTRL"
	assert_file "$discovery/state" live
	assert_absent "$discovery/fw"
}

test_folder_follows_a_reconnect()
{
	local before

	use_nvmet
	read_file "$FW/running_revision"
	before=$REPLY

	target_offline one
	wait_file "/sys/class/nvme/$CTRL/state" connecting
	assert_file "$FW/running_revision" "$before"

	target_online one
	wait_file "/sys/class/nvme/$CTRL/state" live
	assert_write "$FW/refresh" 1
	assert_agrees_with_nvme_cli
}

test_folder_goes_with_its_controller()
{
	use_nvmet
	fabrics_disconnect "$CTRL"
	assert_absent "$FW"

	fabrics_connect one
	use "$CTRL"
	assert_agrees_with_nvme_cli
}

test_removal_while_disconnected()
{
	use_nvmet
	target_offline one
	wait_file "/sys/class/nvme/$CTRL/state" connecting
	fabrics_disconnect "$CTRL"
	assert_absent "$FW"
}

run_tests
