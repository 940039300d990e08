#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# drives: 4
# timeout: 3000
# needs: nvmefwctl
#
# Take the steps in /histories, from "sim calm", with the real kernel and module; for host-test.
# Each exit status, and each file of fw/ after each run, must be as in the simulator.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/ctl-drives.sh
. "$(dirname "$0")/lib/ctl-drives.sh"

declare -A RESET=([kexec]=controller [reboot]=conventional [power]=power)

# The tool takes drives in the order of their names, which the kernel gives out as they come.
plug()
{
	emu_plug "$1"
	attached
	PLUGGED+=("$1")
	(($1 == 0)) || [[ ${EMU_CTRL[$1 - 1]} < ${EMU_CTRL[$1]} ]] || fail "drive $1 has too low a name"
}

boot()
{
	local drive drives=("${PLUGGED[@]}")

	rmmod nvme_fw
	for drive in "${drives[@]}"; do
		emu_remove "$drive"
	done
	for drive in "${drives[@]}"; do
		emu reset "$drive" "${RESET[$1]}"
	done
	new_boot
	modprobe nvme-fw
	PLUGGED=() EMU_SYS=()
	for drive in "${drives[@]}"; do
		plug "$drive"
	done
}

write_policy()
{
	local word

	printf '%s\n' "[sim]" "model = nvme-fw*" "image = ${1#*=}.bin" > "$POLICY"
	for word; do
		[[ $word == bad=* ]] || echo "$word"
	done >> "$POLICY"
	[[ $* != *bad=2.0* ]] || printf '%s\n' "[advisory]" "model = nvme-fw*" "bad = 2.0" >> "$POLICY"
}

# The simulator's module has read the drive by the end of each step.
settle()
{
	local dir

	for dir in "${EMU_SYS[@]}"; do
		wait_for try_write "$dir/fw/refresh" 1
	done
}

# Linux scans after a reset, and removes a disk whose id has changed.
reset()
{
	emu_reset "$1" "$2"
	settle
	nap 0.3
}

compare()
{
	local pair

	if [[ $1 == status ]]; then
		assert_eq "$STATUS" "$2" "the status of '$LAST', which said: $(< "$TMP/said")"
		return
	fi
	for pair in "${@:3}"; do
		WAIT=5 wait_file "${EMU_SYS[$2]}/fw/${pair%%=*}" "${pair#*=}"
	done
}

take()
{
	case $1 in
	fresh) _emu_remove_all && emu factory all && PLUGGED=() ;;
	disk) rm -rf "$STATE" ;;
	emu) emu "${@:2}" ;;
	plug | boot | reset) "$@" ;;
	image) small_image "/lib/firmware/$2.bin" "${*:3}" ;;
	policy) write_policy "${@:2}" ;;
	write) try_write "${EMU_SYS[$2]}/$3" "${*:4}" || : ;;
	module) if [[ $2 == load ]]; then modprobe nvme-fw && attached && settle; else rmmod nvme_fw; fi ;;
	queue) mkdir -p "/run/nvme-fw/${EMU_CTRL[${2/verify/9}]-verify}" ;;
	run) STATUS=0 LAST=$* && nvmefwctl "${@:2}" &> "$TMP/said" || STATUS=$? ;;
	=) compare "${@:2}" ;;
	*) fail "no such step: $*" ;;
	esac
}

play()
{
	local words

	while read -ra words -u 3; do
		take "${words[@]}"
	done 3< <(sed -n "/^# seed $1\$/,/^# seed/{/^#/!p}" /histories)
	assert_ne "${STATUS-}" "" "the last run"
}

while read -r _ _ seed; do
	add_case "seed-$seed" play "$seed"
done < <(grep '^# seed ' /histories)

run_tests
