# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Emulated drives and a policy for them, for the tests of nvmefwctl.

. "${BASH_SOURCE[0]%/*}/test.sh"
. "${BASH_SOURCE[0]%/*}/emu.sh"
. "${BASH_SOURCE[0]%/*}/ctl.sh"

POLICY=/etc/nvme-fw.d/test.conf
STATE=/var/lib/nvme-fw
IMAGE=/lib/firmware/2.0.bin

# These tests write to /etc and /lib, which only a guest can take.
emu drives > /dev/null || exit
mkdir -p "${POLICY%/*}" "$STATE"
emu_image "$IMAGE" 2.0 16384

setup()
{
	: > "$POLICY"
	echo '{ "version": 1, "records": [] }' > "$STATE/state.json"
}

# drives ARG...: emu_fresh, and wait for the module.
drives()
{
	local dir

	emu_fresh "$@"
	for dir in "${EMU_SYS[@]}"; do
		wait_for test -e "$dir/fw/result"
	done
}

# section [LINE...]: add a section for all emulated drives. A LINE may replace the image.
section()
{
	local image="image = 2.0.bin"

	[[ $* != *"image ="* ]] || image=
	printf '%s\n' "[test]" "model = nvme-fw emulated*" "revision = 2.0" "$image" "$@" \
		>> "$POLICY"
}

# sent DRIVE SUMMARY: the firmware commands that its subsystem got.
sent()
{
	assert_emu "$2" summary "$1" download,commit
}

# Has a download begun?
downloading()
{
	emu_query count "$1" download && ((REPLY > 1))
}
