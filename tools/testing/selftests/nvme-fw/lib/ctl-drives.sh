# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Emulated drives and a policy for them, for the tests of nvmefwctl.

. "${BASH_SOURCE[0]%/*}/test.sh"
. "${BASH_SOURCE[0]%/*}/emu.sh"
. "${BASH_SOURCE[0]%/*}/ctl.sh"

POLICY=/etc/nvme-fw.d/test.conf
STATE=/var/lib/nvme-fw
IMAGE=/lib/firmware/2.0.bin
BOOT_ID=/proc/sys/kernel/random/boot_id
PROGRAMS=/opt/test
RAN=/run/ran
AROUND=("before = $PROGRAMS/before" "after = $PROGRAMS/after")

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

# listed DRIVE WORD: list gives it that compliance.
listed()
{
	ctl 0 list "EMU000$1"
	assert_match "$SAID" " EMU000$1 [^"$'\n'"]* $2 +nvme-fw"
}

no_attempt()
{
	sent "$1" ""
	ctl 0 attempts && not_said "EMU000$1"
}

# program NAME LINE...: it notes what it is told, and then runs the LINEs.
program()
{
	mkdir -p "$PROGRAMS"
	rm -f "$RAN" "$PROGRAMS/$1"
	# shellcheck disable=SC2016
	printf '%s\n' '#!/bin/sh' "echo $1 \$# \$NVME_FW_SERIAL \$NVME_FW_RUNNING_REVISION \\
		\$NVME_FW_POLICY_REVISION \$NVME_FW_RESULT >> $RAN" "${@:2}" > "$PROGRAMS/$1"
	chmod 755 "$PROGRAMS/$1"
}

# To the tool, the host has rebooted.
new_boot()
{
	echo "$RANDOM$RANDOM" > "$TMP/boot_id"
	mount --bind "$TMP/boot_id" "$BOOT_ID"
	defer umount "$BOOT_ID"
}

# replug DRIVE [TRAIT...]: Linux finds it anew, as at a boot, with what was staged running.
replug()
{
	emu_remove "$1"
	emu set "$1" active=2 next=0 "${@:2}"
	emu_plug "$1"
	attached
}

nothing_is_blamed()
{
	ctl 0 apply --dry-run --json && said '"missing":[],"halts":[]'
}
