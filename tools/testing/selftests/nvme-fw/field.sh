#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What real drives have been reported to do, named after the report. ctl-apply.sh has
# the reports about automation.
#
# drives: 1
# guest: requests

. "$(dirname "$0")/lib/fw.sh"

test_nvme_cli_332_next_slot_repeats_the_active_one()
{
	fresh afi=0x11
	assert_fw next_active_slot=1 pending_reset=none
	assert_erase 0x000
}

test_nvme_cli_1981_activates_with_no_notice()
{
	fresh notice=0
	request update_now "2 new.bin" ok activated
	assert_file "${EMU_SYS[0]}/firmware_rev" "2.0     "
	assert_fw running_revision=2.0
}

nvme_cli_3396_pauses()
{
	fresh pause_ms=600 "${@:2}"
	watch_events
	request update_now "2 new.bin" ok activated
	assert_file "${EMU_SYS[0]}/state" live
	assert_fw running_revision=2.0 active_slot=2 pending_reset=none
	assert_file "${EMU_SYS[0]}/firmware_rev" "2.0     "
	assert_events 0 "committed activated"
	assert_emu 0 count 0 reset
}
add_cases nvme_cli_3396_pauses << EOF
and-fails-commands notice=1 pause_commands=fail
and-holds-commands notice=1 pause_commands=hold
before-it-answers notice=1 commit_waits=1
and-fails-with-no-notice pause_commands=fail
and-serves-old-values pause_commands=serve
EOF

test_nvme_cli_2298_refuses_small_pieces()
{
	fresh fwug=4 min_piece=16384
	request store "2 new.bin" ok stored
	fresh fwug=0 min_piece=16384
	request store "2 new.bin" EIO device-error
	assert_write "$FW/chunk_size" 16384
	request store "2 new.bin" ok stored
	assert_emu_image 0 slot2 "$IMAGE"
}

test_nvme_cli_1808_refuses_a_short_last_piece()
{
	fresh whole_pieces=1
	emu_image "$TMP/image" 2.0 2629692
	request store "2 $TMP/image" EIO device-error
	assert_klog "status 0x002 for the 8252 bytes at offset 2621440; .*pad_image"
	assert_fw remaining_size=8252 slot2=
	assert_write "$FW/pad_image" 1
	request store "2 $TMP/image" ok stored
	assert_fw slot2=2.0
}

test_hubris_1807_image_ends_in_a_short_piece()
{
	fresh
	emu_image "$TMP/image" 2.0 7000004
	request store "2 $TMP/image" ok stored
	assert_emu_image 0 slot2 "$TMP/image"
}

test_hubris_1807_retry_overlaps()
{
	fresh overlap=refuse
	hold_request store "2 new.bin" download nth=2
	assert_write "$FW/cancel" 1
	emu release 0
	end_request ECANCELED canceled
	request store "2 new.bin" EPROTO sequence-error
	assert_fw last_status=0x114
	assert_klog "a controller reset clears an earlier download"
	emu_reset 0 controller
	request store "2 new.bin" ok stored
}

test_nvme_cli_450_objects_at_the_commit()
{
	fresh outcome=invalid slot2=OLD
	request update "2 new.bin" ENOEXEC invalid-image
	assert_sent "download*4 commit:0x107"
	assert_fw slot2=OLD next_active_slot=0 pending_reset=none
}

test_ceph_cm_ansible_866_leaves_the_bus()
{
	fresh
	assert_write "$FW/commit_timeout_ms" 1000
	emu fault 0 commit action=3 vanish after
	start_request update_now "2 new.bin"
	wait_request
	assert_match "$REPLY" '^(ETIMEDOUT|ENODEV)$'
	assert_klog "update_now: unknown: the commit was never answered"
	assert_emu 1 count 0 commit
}

nvme_cli_481_needs_a_power_cycle()
{
	fresh needs=power mtfa=0
	watch_events
	request "$1" "2 new.bin" ok reset-required
	assert_fw running_revision=1.0 pending_reset=controller
	emu_reset 0 controller
	assert_fw running_revision=1.0 pending_reset=unknown
	assert_events 0 committed
	emu_reset 0 power
	assert_events 0 "committed activated"
}
add_cases nvme_cli_481_needs_a_power_cycle << EOF
update
update_now
EOF

nvme_cli_2576_never_changes()
{
	fresh "outcome=$1" mtfa=0
	request update_now "2 new.bin" EIO device-error
	assert_klog "the drive reported success, but runs another image"
	assert_fw running_revision=1.0
}
add_cases nvme_cli_2576_never_changes << EOF
never
ignore
EOF

test_nvme_cli_752_sanitize_stays_at_one_percent()
{
	local since

	fresh sanitize_ms=manual
	assert_erase 0x000
	nap 8
	# By now the polls are a second apart, and growing apart.
	emu clear 0
	since=$SECONDS
	assert_fw sanitize_progress=1
	emu_wait emu_logged 0 get-log lid=0x81
	nap 2
	emu_query count 0 admin
	assert test "$REPLY" -le $((SECONDS - since + 2))
	assert_emu 0 count 0 get-log lid=3
	unload
}

test_smartmontools_208_counts_unsupported_commands()
{
	local before

	fresh version=1.2.0 sanicap=0 effects=0 boot=1
	emu_get 0 unsupported
	before=$REPLY
	unload
	load
	request update "2 new.bin" ok reset-required
	read_everything 0
	assert_emu_state 0 "unsupported=$before"
	assert_emu 0 count 0 get-log lid=0x81
	assert_emu 0 count 0 get-log lid=0x15
}

test_lm_sensors_511_heats_up_when_polled()
{
	fresh
	set_param "$PARAMS/max_age_ms" 100
	request update "2 new.bin" ok reset-required
	emu clear 0
	nap 3
	assert_emu 0 count 0 admin
}

test_failed_drive_reports_errormod()
{
	fresh revision=ERRORMOD slot1=SN13767
	assert_fw running_revision=ERRORMOD pending_reset=unknown
	request update_now "2 new.bin" ok activated
	assert_fw running_revision=2.0 pending_reset=none
}

run_tests
