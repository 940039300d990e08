#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# guest: chance
#
# Drives that report seeded nonsense.

. "$(dirname "$0")/lib/fw.sh"

SEED=${SEED:-1}
TEXT='^([ -Z]|\[|]|[\^-~]|\\x[0-9a-f]{2}){0,8}$'

declare -A VALID=(
	[slot_count]='^[1-7]$' [active_slot]='^[0-7]$' [next_active_slot]='^[0-7]$'
	[running_revision]=$TEXT [granularity]='^[0-9]{1,7}$' [max_activation_ms]='^[0-9]{1,7}$'
	[pending_reset]='^(none|controller|conventional|subsystem|unknown)$'
	[sanitize_state]='^(unsupported|idle|in-progress|failed)$'
	[sanitize_progress]='^([0-9]{1,2}|100)$' [last_status]='^0x[0-7][0-9a-f]{2}$'
	[multiple_update]='^(none|admin-queue|management-endpoint|both)$'
)

assert_sane()
{
	local file name

	for file in "${FWS[$1]}"/*; do
		name=${file##*/}
		[[ -s $file ]] || continue
		if ! try_read "$file"; then
			# A lie may also take a file away.
			assert_match "$ERRNO" '^(EBUSY|ENOENT|ENODEV)$' "$file"
		elif [[ $name == slot[1-7] ]]; then
			assert_match "${REPLY%$'\n'}" "$TEXT" "$file"
		else
			assert_match "${REPLY%$'\n'}" "${VALID[$name]:-^[a-z0-9 -]+$}" "$file"
		fi
	done
}

exercise()
{
	local fw=${FWS[$1]}

	assert_sane "$1"
	if [[ -e $fw/update ]]; then
		try_write "$fw/update" "auto new.bin" || :
		assert_match "$ERRNO" '^(|EBUSY|EINVAL|EROFS)$' "update"
		[[ $ERRNO ]] || { emu_get "$1" pending && assert_emu_image "$1" "slot$REPLY" "$IMAGE"; }
	else
		assert_emu 0 count "$1" download,commit
	fi
	assert_sane "$1"
	emu_reset "$1" controller
	cli sanitize "${DEVS[$1]}" -a 2
	assert_sane "$1"
}

lies_in()
{
	local drive groups=()

	for ((drive = 0; drive < DRIVES; drive++)); do
		groups+=(-- "lie=$((SEED * 100 + $2 + drive))" "lie_in=$1" mud=1 sanitize_ms=0)
	done
	fresh "${groups[@]:1}"
	for ((drive = 0; drive < DRIVES; drive++)); do
		exercise "$drive"
	done
}
add_cases lies_in << EOF
identify 0
slots 10
sanitize 20
result 30
all 40
EOF

run_tests
