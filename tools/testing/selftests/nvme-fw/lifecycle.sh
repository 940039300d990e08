#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Loading and unloading in any state, hot-plug, and admin queues that get replaced.
#
# drives: 2
# guest: ports

. "$(dirname "$0")/lib/fw.sh"

test_unload_leaves_a_working_drive()
{
	fresh
	exec 3< "$FW/slot1" 4> "$FW/store"
	unload
	assert_absent "$FW"
	assert_absent "$DEBUGFS"
	assert_fails read -r -u 3 2> /dev/null
	assert_fails eval 'echo 2 new.bin >&4' 2> /dev/null
	cli_update "$DEV" 2 1
	emu_reset 0 controller
	load
	assert_fw running_revision=2.0 pending_reset=none result=none
}

test_hot_plug()
{
	fresh
	request update "2 new.bin" ok reset-required
	emu_unplug 0
	assert_absent "$DEBUGFS/${EMU_CTRL[0]}"
	emu_plug 0
	find_fw 0
	assert_fw running_revision=2.0 result=none
}

# other_port DOMAIN ERRNO|ok RESULT COMMAND...: COMMAND comes in the middle of a download.
other_port()
{
	fresh slot2=OLD -- subsystem=0 "domain=$1"
	hold_request store "2 new.bin" download nth=2
	"${@:4}"
	emu release 0
	end_request "$2" "$3"
	if [[ $2 != ok ]]; then
		assert_emu 0 count 0 commit
		assert_emu_state 0 slot2=OLD
		request store "2 new.bin" ok stored
	fi
	assert_emu_image 0 slot2 "$IMAGE"
}

replug()
{
	emu_unplug "$1"
	emu_plug "$1"
}

add_case other_port-resetting other_port 0 EAGAIN interrupted hold_reset 1
add_case other_port-flr other_port 0 EAGAIN interrupted emu_reset 1 flr
add_case other_port-new other_port 0 EAGAIN interrupted replug 1
add_case other_port-removed other_port 0 ok stored emu_remove 1
add_case other_port-other_domain other_port 1 ok stored emu_reset 1 controller

test_load_during_a_reset()
{
	fresh
	unload
	hold_reset 0
	modprobe nvme-fw
	assert_absent "$FW"
	emu release 0
	find_fw 0
	assert_fw slot1=1.0
}

test_load_during_a_sanitize()
{
	needs_option DEBUG_FS
	fresh sanitize_ms=manual
	unload
	assert_erase 0x000
	load
	assert_fw sanitize_state=in-progress sanitize_progress=1 running_revision=1.0 slot_count=3
	assert_read_fails EBUSY "$FW/slot1"
	assert_read_fails EBUSY "$FW/pending_reset"
	assert_read_fails EBUSY "$DEBUGFS/${EMU_CTRL[0]}/slot_log"
	request update "2 new.bin" EBUSY sanitize-in-progress
	emu sanitize 0 finish
	wait_file "$FW/slot1" 1.0
}

test_load_after_a_failed_sanitize()
{
	fresh sanitize_fails=1 sanitize_ms=0
	unload
	assert_erase 0x000
	emu_wait emu_is 0 sanitize failed
	load
	assert_fw sanitize_state=failed
	assert_read_fails EBUSY "$FW/active_slot"
	request update "2 new.bin" EBUSY sanitize-failed
	assert_klog "leave the failure state"

	# The sanitize log goes on saying that it failed.
	emu sanitize 0 recover
	rmmod nvme-fw
	load
	assert_fw sanitize_state=idle
	request update "2 new.bin" ok reset-required
}

test_load_with_an_activation_pending()
{
	fresh sanitize_checks=0
	unload
	cli_update "$DEV" 2 1
	load
	assert_fw pending_reset=controller next_active_slot=2
	assert_erase 0x111
	emu_reset 0 controller
	assert_fw pending_reset=none running_revision=2.0
}

test_load_with_a_commit_in_flight()
{
	fresh slot2=TWO -- subsystem=0
	unload
	emu fault 0 commit hold
	assert_cli 0x000 fw-commit "$DEV" -s 2 -a 2 &
	emu_wait emu_holding 0
	modprobe nvme-fw
	# Long enough for a module that did not wait to have published the old slots
	nap 1
	assert_absent "$FW"
	emu release 0
	wait $!
	find_all_fw
	assert_fw 0 next_active_slot=2 pending_reset=controller
	assert_fw 1 next_active_slot=2
}

test_unload_waits_for_another_tools_command()
{
	fresh slot2=TWO
	defer modprobe nvme-fw
	emu fault 0 commit hold
	assert_cli 0x000 fw-commit "$DEV" -s 2 -a 2 &
	emu_wait emu_holding 0
	rmmod nvme-fw &
	assert_waits unloading
	nap 1
	assert_file /sys/module/nvme_fw/initstate going
	emu release 0
	wait $!
	assert_emu_state 0 next=2
}

test_a_mute_drive_delays_no_other()
{
	fresh -n 2
	unload
	emu fault 0 identify cns=1 hold
	modprobe nvme-fw
	emu_wait emu_holding 0
	find_fw 1
	assert_absent "$FW"
	emu release 0
	find_fw 0
}

test_a_reading_never_resets_a_drive_in_mid_flash()
{
	fresh slot2=TWO
	set_param "$ADMIN_TIMEOUT" $((2 * TIME_SCALE))
	emu fault 0 get-log hold
	emu fault 0 commit hold
	try_write "$FW/refresh" 1 &
	emu_wait emu_holding 0
	assert_cli 0x000 admin-passthru "$DEV" --opcode=0x10 --cdw10=0x12 --timeout=300000 &
	emu_wait emu_logged 0 commit
	nap $((2 * TIME_SCALE + 2))
	emu release 0
	wait $!
	assert_fw next_active_slot=2
	assert_emu 0 count 0 reset
}

test_a_reader_gives_up_on_a_slow_drive_only_once()
{
	fresh slot2=TWO
	emu fault 0 get-log hold
	set_param "$PARAMS/max_age_ms" 0
	assert_fw slot1=1.0
	assert emu_holding 0
	assert_write "$PARAMS/max_age_ms" 60000
	assert_cli 0x000 fw-commit "$DEV" -s 2 -a 2
	emu fault 0 identify cns=1 hold=500
	emu release 0
	assert_fw next_active_slot=2
}

test_unload_warns_of_downloaded_data()
{
	fresh
	assert_cli 0x000 fw-download "$DEV" -f "$IMAGE" -x "$PIECE"
	unload
	assert_klog "the drive may hold downloaded data: reset the controller"
}

test_no_endless_resets_of_a_drive_that_hangs_when_read()
{
	unload
	emu_fresh
	set_param "$ADMIN_TIMEOUT" 2
	emu clear 0
	emu fault 0 get-log lid=3 every hold
	load
	wait_for klog_has "the drive hangs when it is read"
	emu_wait emu_live 0
	set_param "$PARAMS/max_age_ms" 0
	assert_read_fails EBUSY "$FW/slot1"
	nap 1
	assert_emu 2 count 0 get-log lid=3

	emu unfault 0
	assert_write "$FW/refresh" 1
	assert_fw slot1=1.0
}

test_identify_that_fails_at_first()
{
	fresh
	unload
	emu fault 0 identify cns=1 times=3 fail=0x6
	load
	assert_fw slot1=1.0
}

test_driver_unloads_first()
{
	needs_option BLK_DEV_NVME=m DEBUG_FS
	fresh
	rmmod nvme
	assert_eq "$(ls "$DEBUGFS")" ""
	modprobe nvme
	emu_find 0
	find_fw 0
	request store "2 new.bin" ok stored
}

run_tests
