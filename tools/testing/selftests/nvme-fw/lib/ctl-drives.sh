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

# Wait until the module has all drives.
attached()
{
	local dir

	for dir in "${EMU_SYS[@]}"; do
		wait_for test -e "$dir/fw/result"
	done
}

# drives ARG...: as for emu_fresh.
drives()
{
	emu_fresh "$@"
	attached
}

# section [LINE...]: add a section for all emulated drives. A LINE may replace the image.
section()
{
	local image="image = 2.0.bin"

	[[ $* != *"image ="* ]] || image=
	printf '%s\n' "[test]" "model = nvme-fw emulated*" "revision = 2.0" "$image" "$@" \
		>> "$POLICY"
}

# step REVISION [LINE...]: add a section whose image holds that revision.
step()
{
	[[ -e /lib/firmware/$1.bin ]] || small_image "/lib/firmware/$1.bin" "$1"
	printf '%s\n' "[to $1]" "model = nvme-fw emulated*" "revision = $1" "image = $1.bin" \
		"${@:2}" >> "$POLICY"
}

# policy REVISION [LINE...]: that step alone.
policy()
{
	: > "$POLICY"
	step "$@"
}

# small_image FILE HEADER: without the forks of emu_image.
small_image()
{
	printf 'NVMEEMU %-54s\n\0' "$2" > "$1"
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
