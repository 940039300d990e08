#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# After a run that exits 0, a reset runs the revision of the drive's section: for each
# way in which drives report the next slot, and each sequence of STEPS moves.
#
# kernels: stock
# quick: no
# needs: nvmefwctl
# timeout: 900

. "$(dirname "$0")/lib/ctl-drives.sh"

# The last three let a reset go by, or have no slot to spare.
KINDS=(-- sticky_next=1 -- hide_next=1 -- hide_next=1 sticky_next=1 -- afi=0x11
       -- hide_next=1 needs=power -- hide_next=1 sticky_next=1 slots=2 -- hide_next=1 slots=1)
REVISIONS=(1.0 2.0 3.0)
MOVES=("${REVISIONS[@]}" now reload reset)

reload()
{
	rmmod nvme_fw
	"$@"
	modprobe nvme-fw
	attached
}

test_recall_on_a_drive_that_always_names_its_active_slot()
{
	drives afi=0x11
	policy 2.0
	for _ in 1 2 3 4; do
		ctl 0 apply
	done
	said "2.0 is already staged in slot 2"
	sent 0 "download commit*2"
	policy 1.0
	ctl 0 apply
	emu_reset 0 controller
	assert_emu_state 0 running=1.0
}

test_recall_after_an_immediate_activation_that_only_staged()
{
	drives hide_next=1 needs=power mtfa=0
	policy 2.0 "activate = now"
	ctl 1 apply
	policy 1.0
	ctl 0 apply
	emu_reset 0 power
	assert_emu_state 0 running=1.0
}

test_recall_on_firmware_that_has_begun_to_repeat_its_active_slot()
{
	drives
	policy 2.0 "activate = now"
	ctl 0 apply
	emu set 0 hide_next=1 sticky_next=1
	policy 3.0
	ctl 0 apply
	policy 2.0
	ctl 0 apply
	emu_reset 0 controller
	assert_emu_state 0 running=2.0
}

test_recall_fails_while_the_slots_cannot_be_read()
{
	drives
	policy 2.0
	ctl 0 apply
	reload emu fault 0 get-log lid=3 every fail=0x6
	policy 1.0
	ctl 1 apply && said "the pending activation cannot be withdrawn"
}

# older_module NAME NEXT TRAITS...: fw/ lacks slot_after_reset, as after an upgrade with no reload.
older_module()
{
	local file copy=$TMP/$1

	drives slot2=2.0 "${@:3}"
	mkdir "$copy"
	for file in "${EMU_SYS[0]}"/fw/*; do
		[[ ! -s $file || $file == */slot_after_reset ]] || cat "$file" > "$copy/${file##*/}"
	done
	mount --bind "$copy" "${EMU_SYS[0]}/fw"
	defer umount "${EMU_SYS[0]}/fw"
	ctl 0 status --json EMU0000
	said "\"next_slot\":$2,\"slots\":[{"
}
add_case older_module-named older_module named 2 next=2
add_case older_module-repeated older_module repeated null afi=0x11
add_case older_module-overwritten older_module overwritten 1 slot1=3.0

# check REVISION: each drive would run it after a power cycle, unless the run failed for it.
check()
{
	local drive=0 line
	local -A is

	emu_query get all running slot1 slot2 slot3 pending
	while read -r line; do
		is[${line%%=*}]=${line#*=}
		[[ $line == pending=* ]] || continue
		is[slot0]=${is[running]}
		if ((STATUS == 0)) || [[ $SAID != *"(EMU000$drive)"* ]]; then
			assert_eq "${is[slot${is[pending]}]}" "$1" "drive $drive after '$PLAYED'"
			CHECKED=$((CHECKED + 1))
		fi
		drive=$((drive + 1))
	done <<< "$REPLY"
}

run_policy()
{
	policy "$@"
	STATUS=0
	nvmefwctl apply > /dev/null 2> "$TMP/said" || STATUS=$?
	read_file "$TMP/said"
	SAID=$REPLY
	check "$1"
}

reset_all()
{
	local dir

	for dir in "${EMU_SYS[@]}"; do
		echo 1 > "$dir/reset_controller"
	done
}

play()
{
	local move

	setup
	reload emu set all slot2= slot3= active=1 revision=1.0 next=0
	PLAYED=
	for move; do
		PLAYED+=${PLAYED:+ }$move
		case $move in
		reload) reload ;;
		reset) reset_all ;;
		now) run_policy 2.0 "activate = now" ;;
		*) run_policy "$move" ;;
		esac
	done
}

# explore MOVE...: play each sequence that begins so. Only a run is worth ending with.
explore()
{
	local move

	if (($# + 1 < ${STEPS:-3})); then
		for move in "${MOVES[@]}"; do
			explore "$@" "$move"
		done
	else
		for move in "${REVISIONS[@]}"; do
			play "$@" "$move"
		done
	fi
}

# On a new drive, no first move but an update changes anything.
test_model()
{
	drives "${KINDS[@]}"
	CHECKED=0
	explore 2.0
	assert_ne "$CHECKED" 0 "drives that were checked"
	echo "$CHECKED checks"
}

run_tests
