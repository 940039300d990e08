#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Queued requests. rule.sh has them under udev.
#
# drives: 3
# guest: ports

. "$(dirname "$0")/lib/fw.sh"

LINE="nowait from=1.0 to=2.0 spare new.bin"

# queue DRIVE [LINE]
queue()
{
	assert_write "${FWS[$1]}/update" "${2:-$LINE}"
}

# run DRIVE [LINE]: queue it, and wait until it has been dealt with.
run()
{
	queue "$@"
	wait_file "${FWS[$1]}/status" idle
}

# assert_finished DRIVE RESULT STATUS SLOT
assert_finished()
{
	wait_for grep -qx "change ${EMU_CTRL[$1]} EVENT=finished .* RESULT=$2 STATUS=$3 SLOT=$4 TARGET=2.0" \
		"$TMP/events"
}

hold_first()
{
	emu fault 0 "$1" hold
	defer emu release 0
	queue 0
	emu_wait emu_holding 0
}

test_one_drive_at_a_time()
{
	fresh -n 2 needs=conventional
	watch_events
	hold_first commit
	queue 1
	assert_fw 0 status=committing
	assert_fw 1 status=queued
	assert_emu 0 count 1 admin
	emu release 0
	assert_finished 1 reset-required 0x10b 2
	assert_fw 1 status=idle result=reset-required pending_reset=conventional
	assert_events 0 "committed committed finished"
	assert_klog "commit: serial EMU0001, slot 2, action 0, .* by [a-z]*\[$BASHPID\], uid 0, image .new.bin"
}

test_nothing_to_do_is_silent()
{
	fresh revision=2.0
	watch_events
	request activate 3 ENODATA empty-slot
	emu clear 0
	klog_mark
	run 0
	assert_emu 0 count 0 admin
	# It also finds that out by itself.
	set_param "$PARAMS/max_age_ms" 0
	run 0
	assert emu_logged 0 get-log lid=3
	assert_fw result=empty-slot
	assert_events 0 ""
	assert_no_klog nvme-fw:
}

test_one_image_in_each_load()
{
	fresh outcome=invalid -- subsystem=0
	watch_events
	run 0
	assert_finished 0 invalid-image 0x107 2
	run 0
	run 1
	assert_events 0 finished
	emu_unbind 0
	emu_unbind 1
	emu_bind 1
	find_fw 1
	run 1
	assert_emu 1 count 0 download offset=0

	run 1 "nowait to=3.0 2 new.bin"
	assert_emu 2 count 0 download offset=0
	assert_write_fails ENOEXEC "${FWS[1]}/update" "${LINE#nowait }"
	rmmod nvme-fw
	modprobe nvme-fw
	find_fw 1
	run 1
	assert_emu 4 count 0 download offset=0
}

test_a_missing_file_or_a_busy_drive_is_told_once()
{
	local line="nowait to=2.0 2 late.bin"

	fresh
	watch_events
	run 0 "$line"
	run 0 "$line"
	assert_finished 0 image-unreadable 0x000 2
	assert_cli 0x000 fw-download "$DEV" -f "$IMAGE" -x "$PIECE"
	run 0 "$line"
	run 0 "$line"
	assert_finished 0 busy 0x000 2
	assert_events 0 "finished finished"
	assert_eq "$(klog | grep -c 'nvme-fw: update: ')" 2 "lines in the kernel log"

	emu_reset 0 controller
	cp "$IMAGE" /lib/firmware/late.bin
	run 0 "$line"
	assert_fw result=reset-required
}

test_other_writers_get_no_event()
{
	local line

	fresh outcome=invalid
	watch_events
	request update "to=2.0 2 new.bin" ENOEXEC invalid-image
	for line in "nowait 2 new.bin" "nowait to=2.0 2 $IMAGE" "nowait to=2.0 fast 2 new.bin"; do
		request update "$line" EINVAL invalid-request
	done
	request update_now "$LINE" EINVAL invalid-request
	assert_events 0 ""
}

# The rule would write the line again at once, so a canceled one stays canceled.
test_cancel()
{
	fresh -n 2
	watch_events
	hold_first download
	queue 1
	assert_write "${FWS[1]}/cancel" 1
	assert_fw 1 status=idle result=canceled
	assert_write "$FW/cancel" 1
	emu release 0
	assert_finished 0 canceled 0x000 2
	run 0
	run 1
	assert_emu $'0\n0\n0' count all commit
	assert_emu 0 count 1 download
	assert_events 1 ""
}

test_cancel_through_the_port_that_waits()
{
	fresh -- subsystem=0
	hold_first identify
	queue 1
	assert_write "${FWS[1]}/cancel" 1
	emu release 0
	wait_file "$FW/status" idle
	assert_fw result=canceled
	assert_sent ""
}

test_the_probe_of_a_second_port_costs_no_attempt()
{
	fresh -- subsystem=0
	emu_unbind 1
	hold_first download
	emu_bind 1
	emu release 0
	wait_file "$FW/result" interrupted
	run 0
	assert_fw result=reset-required
}

# A rule writes at each reset, which is also what a reading that hangs ends in.
test_no_endless_resets_of_a_drive_that_hangs()
{
	fresh
	set_param "$ADMIN_TIMEOUT" "$TIME_SCALE"
	set_param "$PARAMS/max_age_ms" 0
	emu fault 0 get-log lid=3 every hold
	queue 0
	wait_for klog_has "the drive hangs when it is read"
	emu_wait emu_live 0
	run 0
	assert_emu 2 count 0 get-log lid=3
}

test_a_failed_condition_is_not_asked_again()
{
	fresh revision=0.9
	run 0
	assert_fw result=unexpected-revision
	emu clear 0
	run 0
	assert_emu 0 count 0 admin
}

test_lines_for_the_steps_of_an_upgrade()
{
	local i

	fresh -n 2
	hold_first download
	queue 1 "nowait from=2.0 to=3.0 spare 3.0.bin"
	for ((i = 0; i < 20; i++)); do
		queue 1
	done
	for ((i = 0; i < 14; i++)); do
		queue 1 "nowait from=OLD to=X$i spare new.bin"
	done
	assert_write_fails EBUSY "${FWS[1]}/update" "nowait to=4.0 spare new.bin"
	emu release 0
	wait_file "${FWS[1]}/status" idle
	assert_emu_state 1 slot2=2.0 pending=2
}

test_waits_for_its_controller_to_be_live()
{
	fresh
	hold_reset 0
	queue 0
	assert_fw status=queued
	emu release 0
	wait_file "$FW/result" reset-required
}

# departure NAME COMMAND...: it waits for the commits of drive 0, and drops the request of drive 1.
departure()
{
	[[ $1 != suspend ]] || needs_suspend
	fresh -n 2
	[[ $1 != unloading ]] || defer reload
	watch_events
	hold_first commit
	queue 1
	"${@:2}" &
	assert_waits "$1"
	emu_tell release 0
	wait $!
	assert_finished 0 reset-required 0x000 2
	[[ $1 == unloading ]] || wait_file "${FWS[0]}/status" idle
	assert_emu 0 count 1 download
	assert_emu 2 count 0 commit status=0x000
}
add_cases departure << EOF
unloading rmmod nvme-fw
suspend emu_suspend
EOF

test_removal()
{
	fresh -n 2
	watch_events
	hold_first commit
	queue 1
	emu_remove 1
	emu_remove 0 &
	assert_waits removal
	emu release 0
	wait $!
	assert_finished 0 reset-required 0x000 2
	assert_emu 0 count 1 download
	# It was never sent its image.
	emu_plug 1
	find_fw 1
	run 1
	assert_fw 1 result=reset-required
}

test_switched_off()
{
	fresh
	unload
	modprobe nvme-fw nowait=0
	defer assert_write "$PARAMS/nowait" 1
	find_fw 0
	assert_write_fails EOPNOTSUPP "$FW/update" "$LINE"
	assert_klog "not queued: nvme_fw.nowait is 0"
	assert_sent ""
	request update "${LINE#nowait }" ok reset-required
}

run_tests
