#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A request says only what the drive has shown, and sends only what was meant.
#
# drives: 2
# guest: requests
# quick: stock

. "$(dirname "$0")/lib/fw.sh"

test_drive_answers_pauses_and_leaves()
{
	fresh notice=1 pause_ms=manual
	may_tear 0
	start_request update_now "2 new.bin"
	wait_file "${EMU_SYS[0]}/state" resetting
	emu_unplug 0
	wait_request
	assert_eq "$REPLY" ENODEV "the write"
	assert_klog "update_now: unknown: the drive reported success, and has not shown what it runs"
}

test_drive_cannot_be_read_afterwards()
{
	fresh mtfa=0
	emu fault 0 identify cns=1 nth=2 every fail=0x6
	request update_now "2 new.bin" ETIMEDOUT unknown
	emu unfault 0
	assert_write "$FW/refresh" 1
	assert_fw running_revision=2.0 pending_reset=none
}

# slot_log_fails NAME OUTCOME ERRNO RESULT RUNNING EVENT...
slot_log_fails()
{
	fresh mtfa=0 "outcome=$2"
	watch_events
	emu fault 0 get-log lid=3 nth=2 every fail=0x6
	request update_now "2 new.bin" "$3" "$4"
	assert_fw "running_revision=$5"
	emu unfault 0
	assert_events 0 "${*:6}"
	assert_fw pending_reset=none
}
add_cases slot_log_fails << EOF
after_a_revert revert ETIMEDOUT unknown 1.0 committed
after_a_switch ok ok activated 2.0 committed activated
EOF

# changes_nothing SLOT TRAIT...
changes_nothing()
{
	fresh mtfa=0 outcome=ignore "${@:2}"
	watch_events
	request update_now "$1 new.bin" ETIMEDOUT unknown
	assert_klog "the drive reported success, but nothing shows that this image runs"
	assert_events 0 committed
}
add_case changes_nothing-auto changes_nothing auto
add_case changes_nothing-running_slot changes_nothing 1
add_case changes_nothing-two_spellings changes_nothing auto slot1=V1.0
add_case changes_nothing-no_active_slot changes_nothing 2 afi=0

test_activating_what_runs()
{
	fresh
	request activate_now 1 ok activated
}

test_withdrawal_on_a_stale_reading()
{
	fresh slot2=TWO
	emu set 0 active=2
	emu fault 0 get-log lid=3 every fail=0x6
	request activate 1 ok reset-required
}

test_boot_partition_that_stays_inactive()
{
	fresh boot=1
	emu fault 0 commit fail=0
	request boot_activate 1 EIO device-error
	assert_klog "does not show that partition as active"
}

# The driver deletes its queues before it disables the controller.
test_commit_answered_while_its_timeout_is_handled()
{
	fresh
	assert_write "$FW/commit_timeout_ms" 500
	emu fault 0 delete-sq hold
	hold_request store "2 new.bin" commit
	emu_wait emu_logged 0 delete-sq
	emu release 0
	end_request ok stored
	assert_emu_image 0 slot2 "$IMAGE"
}

test_store_after_an_activation_by_a_bmc()
{
	fresh slot2=TWO sanitize_checks=0
	emu set 0 active=2
	cli_update "$DEV" 1 0
	assert_fw slot1=2.0 active_slot=2 pending_reset=none
	assert_erase 0x000
}

# nothing_pending WANT TRAIT...
nothing_pending()
{
	fresh sanitize_checks=0 "${@:2}"
	assert_fw "pending_reset=$1"
}
add_case nothing_pending-no_commands nothing_pending none firmware=0 slot1=V1.0
add_case nothing_pending-read_only_slot nothing_pending none read_only=1 slot1=V1.0
add_case nothing_pending-empty_next_slot nothing_pending none firmware=0 next=2
add_case nothing_pending-but_by_a_bmc nothing_pending controller firmware=0 slot2=TWO next=2

# write_open ERRNO|ok LINE: on descriptor 4.
write_open()
{
	printf '%s\n' "$2" 2> "$TMP/error" >&4 || :
	_set_errno "$TMP/error" || :
	assert_eq "${ERRNO:-ok}" "$1" "writing ${2@Q} again"
}

test_a_failed_line_is_not_flashed_twice()
{
	fresh needs=time
	exec 4> "$FW/update_now"
	write_open ETIME "2 new.bin"
	write_open ETIME "2 new.bin"
	assert_sent "download*4 commit:0x112"
	assert_klog "update_now: not repeated: .* open the file anew"
	write_open EINVAL nonsense
	write_open ETIME "2 new.bin"
	assert_fw result=invalid-request
	assert_emu 1 count 0 commit

	request update_now "2 new.bin" ETIME stored-not-activated
	write_open ETIME "3 new.bin"
	assert_emu 3 count 0 commit
}

# canceled_line NAME ERRNO RELEASE...: it may fail for another reason before it stops.
canceled_line()
{
	fresh
	exec 4> "$FW/update"
	emu fault 0 download nth=2 hold
	defer emu release 0
	write_open "$2" "2 new.bin" &
	emu_wait emu_holding 0
	assert_write "$FW/cancel" 1
	emu release 0 "${@:3}"
	wait $!
	write_open "$2" "2 new.bin"
	assert_emu 0 count 0 commit
	request update "2 new.bin" ok reset-required
}
add_cases canceled_line << EOF
is_not_repeated ECANCELED
that_the_drive_refused EIO fail=0x6
EOF

test_other_lines_can_be_written_again()
{
	fresh
	exec 4> "$FW/store"
	emu fault 0 download nth=2 fail=0x6
	write_open EIO "2 new.bin"
	write_open ok "2 new.bin"
	write_open ok "2 new.bin"
	assert_emu 2 count 0 commit
}

test_image_replaced_while_the_loader_holds_it()
{
	fresh -n 2
	emu_image /lib/firmware/moving.bin OLD
	emu_image /lib/firmware/moving.new NEW
	hold_request store "2 moving.bin" download
	mv /lib/firmware/moving.{new,bin}
	assert_write "${FWS[1]}/store" "3 moving.bin"
	assert_emu_image 1 slot3 /lib/firmware/moving.bin
	emu release 0
	end_request ok stored
	assert_emu_state 0 slot2=OLD
}

TAIL="follows an abandoned download of 262144, .* a controller reset of"

abandon()
{
	fresh overlap=merge -- subsystem=0
	emu_image "$TMP/short" SHORT 65536
	hold_request store "2 new.bin" download nth=2
	assert_write "$FW/cancel" 1
	emu release 0
	end_request ECANCELED canceled
}

test_shorter_image_after_a_canceled_one()
{
	abandon
	request store "2 $TMP/short" ok stored
	assert_klog "this image of 65536 bytes $TAIL ${EMU_CTRL[0]} clears"
	assert_match "$(emu cksum 0 slot2)" ' 262144$'

	# As the warning advises
	klog_mark
	request store "2 $TMP/short" ok stored
	assert_emu_image 0 slot2 "$TMP/short"
	assert_no_klog abandoned
}

test_shorter_image_from_nvme_cli_through_another_port()
{
	abandon
	assert_cli 0x000 fw-download "${DEVS[1]}" -f "$TMP/short" -x 65536
	assert_cli 0x000 fw-commit "${DEVS[1]}" -s 2 -a 0
	assert_klog "$TAIL ${EMU_CTRL[0]} clears"
}

test_shorter_image_after_the_port_has_gone()
{
	abandon
	emu_unbind 0
	assert_write "${FWS[1]}/store" "2 $TMP/short"
	assert_klog "follows an abandoned download of 262144"
}

test_no_tail_no_warning()
{
	abandon
	request store "2 new.bin" ok stored
	abandon
	emu_reset 0 controller
	request store "2 $TMP/short" ok stored
	assert_emu_image 0 slot2 "$TMP/short"
	assert_no_klog abandoned
}

test_advice_fits_the_status()
{
	local command status file line advice

	fresh slot3=THREE
	while IFS='|' read -r command status file line advice; do
		klog_mark
		emu fault 0 "$command" "fail=$status"
		request "$file" "$line" EIO device-error
		assert_klog "status $status for .*; $advice"
		[[ $advice == *chunk_size* ]] || assert_no_klog chunk_size
	done <<- EOF
		commit|0x002|update|2 new.bin|invalid field: .*wrong image or OEM variant
		commit|0x002|activate|3|invalid field: the drive does not take this action
		commit|0x286|update|2 new.bin|access denied: the drive may be locked
		commit|0x7ff|update|2 new.bin|see nvme error-log
		download|0x286|update|2 new.bin|access denied: the drive may be locked
		download|0x002|update|2 new.bin|invalid field: the piece may need chunk_size
	EOF

	emu fault 0 commit fail=0x2
	assert_match "$(nvmefwctl update "$DEV" "$IMAGE" 2>&1)" "wrong image or OEM variant"
	emu fault 0 download fail=0x286
	assert_match "$(nvmefwctl update "$DEV" "$IMAGE" 2>&1)" "denied access, and may be locked"
}

# core_spelling NAME TRAITS...: after a pause, some kernels copy firmware_rev from the slot
# log. Theirs is the only read that clears the event, and here it comes last.
core_spelling()
{
	local slot

	fresh slot_suffix=-r1 notice=1 pause_ms=200 "${@:2}"
	emu fault 0 get-log lid=3 rae=0 every hold=500
	# The second time, the running revision stays as it is.
	for slot in 2 3; do
		cli_update "$DEV" "$slot" 3
		emu_wait emu_logged 0 get-log lid=3 rae=0 status=0
		emu clear 0
		assert_fw "slot$slot=2.0-r1" running_revision=2.0
		wait_file "${EMU_SYS[0]}/firmware_rev" "2.0     "
	done
}
add_cases core_spelling << EOF
one_domain
two_domains -- subsystem=0 domain=1
EOF

run_tests
