#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# uevents and poll().
#
# drives: 3
# guest: ports

. "$(dirname "$0")/lib/fw.sh"

assert_event_line()
{
	wait_for grep -qxF "change ${EMU_CTRL[0]} EVENT=$*" "$TMP/events"
}

test_ready_comes_once()
{
	watch_events
	fresh 'revision=a\x0aB=c'
	assert_event_line 'ready REVISION=a\x0aB=c ACTIVE_SLOT=1 NEXT_SLOT=0 PENDING_RESET=none'
	emu_reset 0 controller
	emu_reset 0 flr
	assert_events 0 ready
}

test_ready_tells_only_what_is_known()
{
	unload
	emu_fresh sanitize_ms=manual
	emu sanitize 0 start
	watch_events
	load
	assert_event_line ready REVISION=1.0
	emu sanitize 0 finish
	assert_event_line sanitize-finished REVISION=1.0 ACTIVE_SLOT=1 NEXT_SLOT=0 PENDING_RESET=none
	assert_events 0 "ready sanitize-finished"
}

test_update_on_both_ports()
{
	watch_events
	fresh needs=conventional -- subsystem=0 -- subsystem=0 domain=1
	request update "2 new.bin" ok reset-required
	assert_event_line committed REVISION=1.0 ACTIVE_SLOT=1 NEXT_SLOT=2 PENDING_RESET=conventional
	emu_reset 0 controller
	emu_reset 1 conventional
	assert_event_line activated REVISION=2.0 ACTIVE_SLOT=2 NEXT_SLOT=0 PENDING_RESET=none
	assert_erase 0x000
	assert_event_line sanitize-started REVISION=2.0 ACTIVE_SLOT=2 NEXT_SLOT=0 PENDING_RESET=none
	assert_events 0 "ready committed activated sanitize-started sanitize-finished"
	assert_events 1 "ready committed activated sanitize-started sanitize-finished"
	assert_events 2 "ready sanitize-started sanitize-finished"
}

test_commits_of_other_tools()
{
	watch_events
	fresh notice=1 pause_ms=300
	assert_cli 0x106 fw-commit "$DEV" -s 7 -a 2
	cli_update "$DEV" 2 3
	assert_events 0 "ready committed activated"
}

test_boot_commit_and_failed_activation()
{
	watch_events
	fresh boot=1 outcome=revert
	request boot_activate 1 ok activated
	request update "2 new.bin" ok reset-required
	emu_reset 0 controller
	assert_event_line activation-failed REVISION=1.0 ACTIVE_SLOT=1 NEXT_SLOT=0 PENDING_RESET=none
	assert_events 0 "ready committed committed activation-failed"
}

test_activation_by_a_bmc()
{
	watch_events
	fresh slot2=BMC
	emu set 0 active=2
	assert_write "$FW/refresh" 1
	assert_events 0 "ready activated"
}

test_sanitize_that_fails()
{
	watch_events
	fresh sanitize_fails=1
	assert_erase 0x000
	assert_events 0 "ready sanitize-started sanitize-finished"
	assert_fw sanitize_state=failed sanitize_progress=100
}

test_sanitize_shorter_than_a_poll()
{
	watch_events
	fresh sanitize_ms=0
	assert_erase 0x000
	assert_erase 0x000
	assert_events 0 "ready sanitize-started sanitize-finished sanitize-started sanitize-finished"
}

test_sanitize_that_starts_before_it_is_answered()
{
	watch_events
	fresh sanitize_ms=manual
	emu fault 0 sanitize hold after
	assert_erase 0x000 &
	emu_wait emu_holding 0
	assert_write_fails EBUSY "$FW/refresh" 1
	emu release 0
	wait $!
	assert_events 0 "ready sanitize-started"
}

assert_woken()
{
	local line

	for line; do
		wait_for grep -qxF "$line" "$TMP/woken"
	done
}

test_poll()
{
	fresh boot=1 mud=1 mud_value=1 needs=conventional sanitize_ms=manual
	cd "$FW" || return
	watch polling "$TMP/woken" poll-files slot1 slot2 slot_count active_slot next_active_slot \
		running_revision pending_reset sanitize_state sanitize_progress status \
		remaining_size result last_status multiple_update boot_active chunk_size critical_warning

	hold_request update "2 new.bin" download nth=3
	assert_woken status=downloading remaining_size=$((2 * PIECE))
	emu fault 0 commit hold
	emu release 0
	assert_woken status=committing
	emu_wait emu_holding 0
	emu release 0
	end_request ok reset-required
	assert_woken status=idle result=reset-required last_status=0x10b slot2=2.0 \
		next_active_slot=2 pending_reset=conventional multiple_update=admin-queue
	emu_reset 0 conventional
	assert_woken active_slot=2 running_revision=2.0 pending_reset=none
	assert_write chunk_size 4096
	emu set 0 warning=0x04
	assert_write boot_activate 1
	assert_woken critical_warning=0x04
	assert_erase 0x000
	assert_woken chunk_size=4096 boot_active=1 sanitize_state=in-progress sanitize_progress=1
	emu sanitize 0 finish
	assert_woken sanitize_state=idle sanitize_progress=100
	assert_fails grep -E '^(slot1|slot_count)=' "$TMP/woken"
}

test_poll_on_the_other_port()
{
	fresh -- subsystem=0
	cd "${FWS[1]}" || return
	watch polling "$TMP/woken" poll-files slot2 running_revision affected_controllers
	request update "2 new.bin" ok reset-required
	emu_reset 0 controller
	assert_woken slot2=2.0 running_revision=2.0
	emu_remove 0
	assert_woken "affected_controllers=${EMU_CTRL[1]}"
}

run_tests
