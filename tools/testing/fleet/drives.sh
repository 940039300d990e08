# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2153
#
# What the drives say, past the guests: lib/emu.sh, through the control socket of $HOST.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/emu.sh
. "$SELFTESTS/lib/emu.sh"

emu_query()
{
	REPLY=$(socat -t 30 - "UNIX-CONNECT:$FLEET_WORK/$HOST.emu" <<< "$*") || :
	[[ $'\n'$REPLY == *$'\nok' ]] || fail "$HOST: emu $*: ${REPLY:-no answer}"
	REPLY=${REPLY%ok}
	REPLY=${REPLY%$'\n'}
}

# No emulator has seen a torn commit. lib/test.sh calls this after each case.
audit()
{
	local HOST

	for HOST in "${HOSTS[@]}"; do
		assert_emu "" harm
	done
}

# logged FILTER HOST...: how many such entries the drives of these hosts have.
logged()
{
	local HOST

	for HOST in "${@:2}"; do
		emu count all "$1"
	done | awk '{ sum += $1 } END { print sum }'
}

# history_of HOST...: all that has changed or restarted their drives.
history_of()
{
	local HOST

	for HOST; do
		emu_query summary all download,commit,reset,shutdown
		echo "$HOST: ${REPLY//$'\n'/, }"
	done
}

# leaves_alone HOST...: until the case ends, their drives get no Download, Commit or reboot.
leaves_alone()
{
	defer history_is "$(history_of "$@")" "$@"
}

history_is()
{
	assert_eq "$(history_of "${@:2}")" "$1" "the drives' logs"
}

# data_drives "KEY=VALUE..." HOST...: those that the policy means are in that state.
data_drives()
{
	local HOST drive pairs

	read -ra pairs <<< "$1"
	for HOST in "${@:2}"; do
		for drive in "${DATA[@]}"; do
			(assert_emu_state "$drive" "${pairs[@]}") || fail "that was $HOST"
		done
	done
}

# staged REVISION HOST...: those drives hold that very image, and will run it next.
staged()
{
	local HOST drive

	for HOST in "${@:2}"; do
		for drive in "${DATA[@]}"; do
			emu_get "$drive" pending
			assert_ne "$REPLY" 0 "the pending slot of $(serial "$HOST" "$drive")"
			assert_emu_image "$drive" "slot$REPLY" "$TMP/$1.bin"
		done
	done
}
