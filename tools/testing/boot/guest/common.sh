# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# For the steps, each of which is one boot.

PAGE=/payload/module.md
# shellcheck source=tools/testing/selftests/nvme-fw/lib/test.sh
. /payload/lib/test.sh
# shellcheck source=tools/testing/selftests/nvme-fw/lib/emu.sh
. /payload/lib/emu.sh
# shellcheck source=tools/testing/selftests/nvme-fw/lib/udev.sh
. /payload/lib/udev.sh

WAIT=120
UNIT=ssd-firmware.service
DATA_DISK=/dev/disk/by-id/nvme-Example_SSD_7450_EMU0000

emu drives > /dev/null || exit

# result_is DRIVE RESULT
result_is()
{
	emu_find "$1"
	wait_file "${EMU_SYS[$1]}/fw/result" "$2"
}

# images DRIVE COUNT: since it was made
images()
{
	udevadm settle
	assert_emu "$2" count "$1" download offset=0
}

# new_drive DRIVE TRAIT...: the kernel finds it at the next boot.
new_drive()
{
	emu_unplug "$1"
	emu factory "$1"
	emu set "$1" "${EXAMPLE[@]}" "${@:2}"
	emu plug "$1"
}
