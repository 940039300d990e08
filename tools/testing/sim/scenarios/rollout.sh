#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# apply after the first update: recalls, typos, fixed images and halts.

. "$(dirname "$0")/../../selftests/nvme-fw/lib/ctl-drives.sh"

HOOKS=/etc/nvme-fw-around
OTHER=/lib/firmware/other.bin

test_recall_withdraws_what_is_staged()
{
	local drive

	drives -- hide_next=1 -- slots=1 -- hide_next=1
	policy 2.0
	ctl 0 apply
	policy 1.0
	ctl 0 apply --dry-run
	said "would select slot 1 to withdraw" "would write /lib/firmware/1.0.bin to slot 1"
	assert_emu $'pending=2\npending=2\npending=1\npending=2' get all pending

	emu fault 0 commit fail=0x6
	rm /lib/firmware/1.0.bin
	ctl 1 apply EMU0000 EMU0001 EMU0002
	said "(EMU0000): the pending activation cannot be withdrawn" \
		"(EMU0000): slot 2 (2.0) is still selected" "(EMU0001): the activation is withdrawn" \
		"(EMU0002): runs 1.0, but the pending activation cannot be withdrawn: cannot find"

	# Now only our record tells what the last drive will run.
	rmmod nvme_fw
	modprobe nvme-fw
	attached
	policy 1.0
	ctl 0 apply
	emu clear all
	ctl 0 apply
	sent all ""
	for drive in 0 1 2 3; do
		emu_reset "$drive" controller
		assert_emu_state "$drive" running=1.0
	done
}

test_wrong_image_meets_one_drive()
{
	drives -n 3 slots=1
	small_image "$OTHER" 3.0
	section "image = $OTHER"
	ctl 1 apply
	ctl 1 apply
	said "it gave 3.0, not 2.0 (wrong-revision)"
	emu_query count all download
	assert_eq "${REPLY//[0$'\n']/}" 1 "drives that got it"

	small_image "$OTHER" 2.0
	ctl 0 apply
	assert_emu $'slot1=2.0\nslot1=2.0\nslot1=2.0\nslot1=1.0' get all slot1
}

test_wrong_images_spoil_one_spare_slot()
{
	drives slots=1 -- slots=4 slot2=0.9
	small_image "$OTHER" 3.0
	section "image = $OTHER"
	ctl 1 apply
	ctl 1 apply
	sent 1 "download commit"
	small_image "$OTHER" 4.0
	ctl 1 apply
	assert_emu_state 1 slot1=1.0 slot2=0.9 slot3=4.0 slot4=
	sent 0 ""

	ctl 0 clear EMU0001
	ctl 0 apply --dry-run && said "(EMU0001): goes first"
}

# queued STATUS DRIVE: as when udev has got to that drive alone.
queued()
{
	mkdir -p "$TMP/queue/${EMU_CTRL[$2]}"
	ctl "$1" apply --queue "$TMP/queue" --retry "$TMP/queue"
}

test_queued_drive_with_one_slot_waits_for_one_with_a_spare()
{
	drives slots=1 -- outcome=invalid
	policy 2.0
	queued 5 0 && said "left until drive EMU0001, which has a spare slot, has tried"
	sent 0 ""
	assert rmdir "$TMP/queue/${EMU_CTRL[0]}"
	queued 1 1
	queued 0 0
	assert_emu_state 0 slot1=2.0
}

test_rejected_image_stops_no_other_drive()
{
	drives outcome=invalid -- slot2=0.9 slot3=0.8
	policy 2.0 "activate = now"
	ctl 1 apply
	said "(EMU0000): the drive rejected the image" "(EMU0001): now running 2.0"
}

test_action_1_with_a_wrong_image_is_withdrawn()
{
	drives refused_actions=0x5
	small_image "$OTHER" 3.0
	section "image = $OTHER"
	ctl 1 apply
	said "it is not selected (wrong-revision)"
	assert_emu_state 0 slot2=3.0 pending=0 running=1.0
}

# Both hold the revision, and would only have to select it.
test_action_1_in_place_of_a_selection_goes_to_one_drive_first()
{
	drives -n 2 refused_actions=0x5 slot2=2.0
	small_image "$OTHER" 3.0
	section "image = $OTHER"
	ctl 1 apply && said "$OTHER is held back"
	assert_eq "$(emu get all slot2 | grep -c =3.0)" 1 "drives that got the wrong image"
}

# around [LINE]: a policy whose programs leave a line each in $TMP/ran. "before" also runs LINE.
around()
{
	local name

	mkdir -p "$HOOKS"
	: > "$TMP/ran"
	for name in before after; do
		printf '%s\n' '#!/bin/sh' \
			"echo $name \$NVME_FW_SERIAL \$NVME_FW_RESULT >> $TMP/ran" > "$HOOKS/$name"
		chmod 755 "$HOOKS/$name"
	done
	echo "${1-}" >> "$HOOKS/before"
	policy 2.0 "before = $HOOKS/before" "after = $HOOKS/after"
}

test_programs_run_once_around_a_refused_selection_and_its_image()
{
	drives -n 2 refused_actions=0x5 slot2=2.0
	around
	ctl 0 apply && said "so it needs the image"
	assert_eq "$(paste -d ' ' - - < "$TMP/ran" | sort)" \
		"before EMU0000 after EMU0000 reset-required
before EMU0001 after EMU0001 reset-required"
	assert_emu_image 0 slot2 "$IMAGE"
	assert_emu_state 0 next=2
}

test_after_runs_when_a_refused_selection_has_no_image()
{
	drives refused_actions=0x5 slot2=2.0
	around
	sed -i 's/2.0.bin/absent.bin/' "$POLICY"
	ctl 3 apply
	assert_file "$TMP/ran" $'before EMU0000\nafter EMU0000 device-error'
}

# The first drive's "before" stands for an operator who masks the unit in mid-run.
test_masked_unit_starts_no_further_drive_and_loses_none()
{
	local unit=/run/systemd/system/a.service

	drives -n 2
	mkdir -p "${unit%/*}" "$TMP/queue/"{"${EMU_CTRL[0]}","${EMU_CTRL[1]}"}
	defer rm -rf /run/systemd "$TMP"/{queue,retry}
	around "ln -sf /dev/null $unit"
	export NVMEFWCTL_UNIT=a.service
	ctl 5 apply --queue "$TMP/queue" --retry "$TMP/retry" && said "a.service is masked"
	assert_eq "$(emu get all slot2 | grep -c =2.0)" 1 "drives that got the image"

	mkdir "$TMP/retry/verify"
	ctl 5 apply --queue "$TMP/retry" --retry "$TMP/queue"
	assert_eq "$(echo "$TMP"/retry/*)" "$TMP/retry/*" "what would start the service again"
	assert_exists "$TMP/queue/verify"
	assert_eq "$(emu get all slot2 | grep -c =2.0)" 1 "drives that got the image"

	rm "$unit"
	around
	ctl 0 apply --queue "$TMP/queue" --retry "$TMP/retry"
	assert_eq "$(emu get all slot2 | grep -c =2.0)" 2 "drives that got the image"
}

test_action_1_spares_the_way_back_unless_the_image_is_vouched_for()
{
	local hash

	drives refused_actions=0x5 slots=2 revision=1.0 slot1=0.9 slot2=1.0
	hash=$(sha256sum < "$IMAGE")
	section "slot = 2"
	ctl 1 apply
	assert_emu_state 0 slot2=1.0
	policy 2.0 "slot = 2" "sha256 = ${hash%% *}"
	ctl 0 apply && said "sent with action 1"
}

test_history_from_ocp_logs_and_in_a_recall()
{
	drives ocp=listed security_version=7 lowest_revision=1.5 -- ocp=foreign
	policy 2.0 "activate = now"
	ctl 0 apply --dry-run && not_said security
	ctl 0 apply
	policy 1.0
	ctl 0 apply --dry-run
	said "(EMU0000): its security version is 7, and the lowest revision that it permits is 1.5"
	assert_emu 1 count 0 get-log lid=0xc0
	assert_emu 0 count 1 get-log lid=0xc0

	small_image "$OTHER" "3.0 outcome=revert"
	ctl 0 update EMU0000 "$OTHER"
	emu_reset 0 controller
	ctl 0 history EMU0000
	said "security version: 7" "lowest permitted revision: 1.5" "log C2h"
	assert_match "$SAID" '2.0 -> 3.0, slot 3, action 1, result 0x001 .failed.*1.0 -> 2.0, slot 2, action 3'
	ctl 1 history EMU0001 && said "keeps no history" && not_said security
}

# halts ACTIVATE TRAIT TEXT: the first of two such drives stops the rollout.
halts()
{
	drives "$2" -- "$2" slot2=0.9 slot3=0.8
	policy 2.0 "activate = $1"
	ctl 1 apply
	said "$3" "(EMU0001): 2.0 is held back: activating it on drive EMU0000"
	ctl 1 apply EMU0001
	sent 1 ""
	assert_exists "/dev/${EMU_NS[1]}"
}

add_case now_halts_at_a_revert halts now outcome=revert "went back to other firmware"
add_case now_halts_at_a_new_namespace_id halts now new_ids=1 "has changed its id"
add_case reset_halts_at_a_revert halts reset outcome=revert "dropped the new firmware"
add_case reset_halts_at_a_lost_namespace halts reset new_ids=1 "(namespace-lost)"

test_reset_is_done_only_where_it_is_enough()
{
	drives no_reset=0 -- slot2=2.0 next=2 -- needs=conventional -- needs=power
	policy 2.0 "activate = reset"
	emu clear all
	ctl 0 apply
	said "(EMU0000): now running 2.0" "(EMU0001): now running 2.0" \
		"(EMU0002): 2.0 is staged in slot 2, as the drive needs more than a controller reset" \
		"(EMU0003): 2.0 is staged in slot 2, as the drive needs more than a controller reset"
	ctl 0 apply
	assert_emu $'running=2.0\nrunning=2.0\nrunning=1.0\nrunning=1.0' get all running
	assert_emu $'1\n1\n0\n1' count all reset
	assert_emu $'pending=0\npending=0\npending=2\npending=2' get all pending
	sent 1 ""
}

test_staged_drive_that_never_came_back_is_named()
{
	drives -n 4
	policy 2.0
	ctl 0 apply EMU0000 EMU0001
	emu_reset 0 controller
	ctl 0 apply EMU0002
	not_said warning

	emu_unplug 0
	emu_unplug 1
	ctl 0 apply EMU0003
	said "warning: drive EMU0001 was staged with 2.0 and never seen running it"
	not_said "drive EMU0000"
}

test_slip_in_case_and_a_hold_send_nothing()
{
	drives revision=E2MU300 -- slot2=E2MU300 --
	policy e2mu300
	printf '%s\n' "[keep]" "model = *" "serial = EMU0002" "hold = yes" >> "$POLICY"
	ctl 3 apply
	said "runs E2MU300, which differs only in case" "holds E2MU300, which differs only in case" \
		"(EMU0002): left at 1.0"
	sent all ""
}

test_mended_image_gets_attempts_of_its_own()
{
	local status

	drives
	section "image = $OTHER"
	printf 'NVMEEMU 2.0\n\0\0' > "$OTHER"
	ctl 3 apply && said "no multiple of 4 bytes"
	ctl 0 attempts && said "no attempts"

	small_image "$OTHER" "2.0 outcome=never"
	for status in 0 0 0 1; do
		ctl "$status" apply
		emu_reset 0 controller
	done
	# The slot shows the right revision, but holds the image that fails.
	small_image "$OTHER" 2.0
	ctl 0 apply && said "will write $OTHER to slot 2" "attempt 1 of 3"
	emu_reset 0 controller
	assert_emu_state 0 running=2.0
}

test_forward_and_back_five_times()
{
	local revision

	drives
	for revision in 2.0 1.0 2.0 1.0 2.0 1.0 2.0 1.0 2.0 1.0; do
		policy "$revision" "activate = now"
		ctl 0 apply EMU0000
		said "now running $revision"
	done
	assert_emu 1 count 0 download
}

test_steps_take_one_run_and_falling_back_still_stops()
{
	local status

	drives
	step 2.0 "from = 1.0" "activate = now"
	step 3.0 "from = 2.0" "activate = now"
	step 4.0 "from = 3.0"
	ctl 0 apply --dry-run EMU0000 && said "3.0 -> 4.0: would write"
	sent 0 ""
	ctl 0 apply EMU0000
	assert_emu_state 0 running=3.0 slot1=4.0 next=1

	for status in 0 0 1; do
		emu set 0 active=1 revision=1.0 next=0
		assert_write "${EMU_SYS[0]}/fw/refresh" 1
		ctl "$status" apply EMU0000
	done
	said "gave up on 2.0 after 3 attempts"
}

test_halt_stops_later_steps_but_not_a_recall()
{
	drives -- outcome=revert slot2=0.9 slot3=0.8
	step 2.0 "from = 1.0" "activate = now"
	step 3.0 "from = 2.0" "activate = now"
	ctl 1 apply
	ctl 1 apply EMU0000 && said "no further step is taken while 2.0 is held back"
	assert_emu_state 0 running=2.0 slot3=

	policy 1.0 "from = 2.0" "activate = reset"
	ctl 0 apply
	assert_emu_state 0 running=1.0
}

test_active_slot_that_differs_for_no_known_reason_is_not_written()
{
	drives slots=1 slot1=7.7 -- slots=1 slot1=v1.0
	policy 1.0
	ctl 1 apply EMU0000 && said "slot 1 shows 7.7, and it is not known whether a reset runs that"
	ctl 0 apply EMU0001 && said "already running 1.0"
	sent all ""
}

# first_release_state RESULT ATTEMPTS: a record of drive 0 with $OTHER, as that release wrote it.
first_release_state()
{
	local hash

	hash=$(sha256sum < "$OTHER")
	emu_get 0 nqn
	cat > "$STATE/state.json" <<- END
	{ "version": 1, "records": [ {
	  "model": "nvme-fw emulated drive", "serial": "EMU0000", "nqn": "$REPLY", "domain": 0,
	  "revision": "2.0", "sha256": "${hash%% *}", "attempts": $2, "result": "$1", "halt": false
	} ] }
	END
}

test_records_of_the_first_release_still_count()
{
	drives -n 2
	section "image = $OTHER"
	small_image "$OTHER" 3.0
	first_release_state wrong-revision 1
	ctl 1 apply && said "(EMU0001): $OTHER is held back"
	first_release_state invalid-image 3
	ctl 1 apply EMU0000 && said "gave up on 2.0 after 3 attempts"
	sent all ""
	small_image "$OTHER" 2.0
	ctl 0 apply EMU0000 && said "attempt 1 of 3"
}

run_tests
