#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The Serialization rules, with nvme-cli as the other tool and the drive's log as the judge.
#
# drives: 3
# guest: interlock
# timeout: 600
# short: every_row-controller erase_while_a_piece_is_in_flight erase_during_a_pause

. "$(dirname "$0")/lib/fw.sh"

# A dual-port drive that enforces nothing itself, and an unrelated one
# fresh_ports [TRAIT...]
fresh_ports()
{
	fresh sanitize_checks=0 sanitize_ms=manual sanitize_ns=1 slot3=THREE "$@" -- subsystem=0 --
}

# use_route ROUTE: sets NODE, and URING if it is by io_uring.
use_route()
{
	URING=
	[[ $1 != uring-* ]] || { needs_option IO_URING && URING=1; }
	case ${1#uring-} in
	controller) NODE=$DEV ;;
	other-port) NODE=${DEVS[1]} ;;
	block) NODE=/dev/${EMU_NS[0]} ;;
	generic) NODE=/dev/${EMU_NG[0]} ;;
	esac
}

# send erase|erase-ns|format|download|commit|recover|unverify: by that route; the status is in REPLY.
send()
{
	local -A raw=([erase]="0x84 10" [erase-ns]="0x8c 4" [download]="0x11 1023"
		      [format]="0x80 0" [commit]="0x10 0x13" [recover]="0x84 1" [unverify]="0x84 5")

	if [[ $URING ]]; then
		emu_guard "$NODE"
		# shellcheck disable=SC2086 # two words
		REPLY=$(uring-admin "$NODE" ${raw[$1]})
		return
	fi
	case $1 in
	erase) cli sanitize "$NODE" -a 2 --ause ;;
	recover) cli sanitize "$NODE" -a 1 ;;
	download) cli fw-download "$NODE" -f "$IMAGE" -x "$PIECE" ;;
	commit) cli fw-commit "$NODE" -s 3 -a 2 ;;
	*) cli admin-passthru "$NODE" -n 1 "--opcode=${raw[$1]% *}" "--cdw10=${raw[$1]#* }" ;;
	esac
}

assert_send()
{
	send "$2"
	assert_eq "$REPLY" "$1" "$2 by $NODE"
}

# assert_busy FILE LINE: on both ports, with "result" left alone.
assert_busy()
{
	local port

	for port in 0 1; do
		read_file "${FWS[port]}/result"
		local before=$REPLY
		assert_write_fails EBUSY "${FWS[port]}/$1" "$2"
		assert_fw "$port" "result=$before"
	done
}

# assert_no_update RESULT: on both ports.
assert_no_update()
{
	local port

	for port in 0 1; do
		assert_write_fails EBUSY "${FWS[port]}/update" "2 new.bin"
		assert_fw "$port" "result=$1"
	done
	assert_emu 0 count 0 download,commit
}

assert_no_erase()
{
	assert_send 0x00c erase
	assert_send 0x00c format
	assert_emu 0 count 0 sanitize,format
}

row_request_runs()
{
	local step command

	for step in "download nth=2" commit; do
		# shellcheck disable=SC2086 # a filter
		hold_request store "2 new.bin" $step
		for command in erase erase-ns format download commit; do
			assert_send 0x00c "$command"
		done
		assert_busy activate 3
		assert_busy update nonsense
		emu release 0
		end_request ok stored
	done
	assert_sent "download*4 commit download*4 commit"
	assert_klog "refused Sanitize: a firmware request is running; wait for it, write 1 to fw/cancel"
}

row_foreign_download()
{
	emu clear 0
	assert_send 0x000 download
	assert_busy update "2 new.bin"
	assert_klog "update: busy: another tool is updating the drive; wait for its commit"
	assert_no_erase
	# Action 010b ends that tool's turn, and leaves its data in the drive.
	emu fault 0 commit hold
	emu fault 1 commit hold
	assert_send 0x000 commit &
	emu_wait emu_logged 0 commit
	assert_no_erase
	assert_klog "refused Format NVM: the drive is being updated; wait until the commit has ended"
	emu unfault all
	emu release all
	wait $!
	assert_busy activate_now 3
	assert_klog "activate_now: busy: .* reset the controller that took it, or use activate"
	assert_emu 1 count 0 commit
}

row_pending()
{
	assert_fw pending_reset=controller
	assert_send 0x111 erase
	assert_send 0x111 erase-ns
	assert_emu 0 count 0 sanitize,sanitize-ns
	assert_klog "refused Sanitize: .* controller reset; reset it, write the running slot"
	request activate 1 ok activated
}

row_format()
{
	emu clear 0
	emu fault 0 format hold
	emu fault 1 format hold
	assert_send 0x000 format &
	emu_wait emu_logged 0 format
	assert_busy update "2 new.bin"
	assert_klog "update: busy: the drive is being formatted"
	emu unfault all
	emu release all
	wait $!
	assert_sent format
}

row_sanitize()
{
	emu clear 0
	emu fault 0 sanitize hold
	emu fault 1 sanitize hold
	send erase &
	emu_wait emu_logged 0 sanitize
	assert_no_update sanitize-in-progress
	emu unfault all
	emu release all
	wait $!
	assert_no_update sanitize-in-progress
	emu sanitize 0 fail
	assert_no_update sanitize-failed
	assert_fw sanitize_state=failed
	assert_send 0x000 recover
	assert_fw sanitize_state=idle
	request store "2 new.bin" ok stored
}

every_row()
{
	fresh_ports
	use_route "$1"
	row_request_runs
	row_foreign_download
	row_pending
	row_format
	row_sanitize
}
add_cases every_row << EOF
controller
block
generic
other-port
uring-controller
uring-other-port
EOF

test_io_uring_has_no_other_route()
{
	needs_option IO_URING
	fresh
	assert_match "$(uring-admin "/dev/${EMU_NG[0]}" 0x84 2)" '^(ENOTTY|EOPNOTSUPP)$'
	assert_match "$(uring-admin "/dev/${EMU_NS[0]}" 0x84 2)" '^(ENOTTY|EOPNOTSUPP|EINVAL)$'
	assert_sent ""
}

test_other_subsystems_do_not_wait()
{
	fresh_ports
	hold_request store "2 new.bin" download nth=2
	assert_write "${FWS[2]}/store" "2 new.bin"
	assert_erase 0x000 "${DEVS[2]}"
	emu release 0
	end_request ok stored
}

test_nothing_else_is_touched()
{
	fresh_ports
	use_route controller
	hold_request store "2 new.bin" download nth=2
	assert nvme smart-log "$DEV" > /dev/null
	assert nvme fw-log "$DEV" > /dev/null
	assert dd if="/dev/${EMU_NS[0]}" of=/dev/null bs=4096 count=1 iflag=direct status=none
	send recover
	send unverify
	assert_emu 2 count 0 sanitize
	emu release 0
	end_request ok stored
}

test_erase_while_a_piece_is_in_flight()
{
	fresh_ports
	use_route other-port
	emu fault 0 download hold
	assert_cli 0x000 fw-download "$DEV" -f "$IMAGE" -x "$PIECE" &
	emu_wait emu_holding 0
	assert_no_erase
	assert_send 0x000 recover
	emu release 0
	wait $!
	set_param "$PARAMS/guard" 0
	assert_send 0x000 format
	assert_send 0x000 erase
}

test_erase_during_a_pause()
{
	fresh sanitize_checks=0 pause_ms=manual mtfa=3000
	use_route controller
	cli_update "$DEV" 2 3
	assert_no_erase
	emu resume 0
	wait_file "$FW/running_revision" 2.0
	assert_send 0x000 erase
}

test_no_reading_under_a_format()
{
	needs_option DEBUG_FS
	fresh_ports
	use_route controller
	set_param "$PARAMS/max_age_ms" 0
	emu fault 0 format hold
	assert_send 0x000 format &
	emu_wait emu_holding 0
	emu clear 0
	assert_eq "$(setpriv --reuid=65534 cat "$FW/slot1" "${FWS[1]}/slot3")" $'1.0\nTHREE'
	assert_write_fails EBUSY "$FW/refresh" 1
	assert_emu 0 count 0 identify,get-log
	emu release 0
	wait $!
	assert grep -q "passthru format status=0x000" "$DEBUGFS/${EMU_CTRL[0]}/history"
}

test_a_reading_that_a_format_overtook_resets_nothing()
{
	fresh
	set_param "$ADMIN_TIMEOUT" $((2 * TIME_SCALE))
	emu fault 0 get-log hold
	emu fault 0 format hold
	try_write "$FW/refresh" 1 &
	emu_wait emu_holding 0
	assert_cli 0x000 admin-passthru "$DEV" --opcode=0x80 -n 1 --timeout=300000 &
	emu_wait emu_logged 0 format
	nap $((2 * TIME_SCALE + 2))
	emu release 0
	wait $!
	assert_emu 0 count 0 reset
}

read_as_nobody()
{
	emu fault "$1" identify cns=1 hold
	set_param "$PARAMS/max_age_ms" 0
	setpriv --reuid=65534 --regid=65534 --clear-groups cat "${FWS[$1]}/slot1" > /dev/null &
}

load_and_read()
{
	emu fault "$1" identify cns=1 hold
	modprobe nvme-fw
}

send_a_piece()
{
	emu fault "$1" download hold
	start_request store "2 new.bin"
}

# behind_a_long_command NAME PORT COMMAND: the drive sits on what COMMAND makes the module
# send, while it is busy with Namespace Management through port 0.
behind_a_long_command()
{
	local manager

	fresh -- subsystem=0
	[[ $3 != load_and_read ]] || unload
	defer emu release all
	emu fault 0 other hold
	# The emulator does not know the command, and says so in the end.
	assert_cli 0x001 admin-passthru "$DEV" --opcode=0x0d --timeout=300000 &
	manager=$!
	emu_wait emu_holding 0
	set_param "$ADMIN_TIMEOUT" "$TIME_SCALE"
	"$3" "$2"
	emu_wait emu_is "$2" faults 0
	nap $((2 * TIME_SCALE + 3))
	emu release all
	wait "$manager"
	[[ $3 != send_a_piece ]] || end_request ok stored
	assert_emu 0 count 0 reset
}
add_cases behind_a_long_command << EOF
reader 0 read_as_nobody
other_port 1 read_as_nobody
loading 0 load_and_read
piece 0 send_a_piece
EOF

# The other command ends long before the piece's timeout, which is up after 3 s, or 4 if rounded.
test_a_piece_gets_a_full_timeout_after_another_command()
{
	fresh -- subsystem=0
	set_param "$ADMIN_TIMEOUT" $((3 * TIME_SCALE))
	emu fault 1 other hold
	assert_cli 0x001 admin-passthru "${DEVS[1]}" --opcode=0x0d --timeout=300000 &
	emu_wait emu_holding 1
	hold_request store "2 new.bin" download
	emu release 1
	nap $((3 * TIME_SCALE + 1)).5
	emu release 0
	end_request ok stored
}

pending_on_an_old_drive()
{
	fresh sanitize_checks=0 "needs=$1"
	request update "2 new.bin" ok reset-required
	assert_erase "$2"
	cli sanitize "$DEV" -a 1
	assert_emu 1 count 0 sanitize
	assert_emu 1 count 0 sanitize action=1
}
add_cases pending_on_an_old_drive << EOF
conventional 0x10b
subsystem 0x110
EOF

test_pending_after_a_reset_that_was_not_enough()
{
	fresh sanitize_checks=0 needs=power
	request update "2 new.bin" ok reset-required
	emu_reset 0 controller
	assert_fw pending_reset=unknown next_active_slot=2
	assert_erase 0x111
	assert_klog "refused Sanitize: .* waits for more than a controller reset"
	assert_emu 0 count 0 sanitize
	request activate 1 ok activated
	assert_erase 0x000
}

# The second time, the log says "done" from the first.
test_sanitize_that_its_log_shows_late()
{
	fresh sanitize_ms=manual sanitize_lag_ms=2000 -- subsystem=0
	for _ in 1 2; do
		assert_erase 0x000
		assert_write "$FW/refresh" 1
		assert_fw 1 sanitize_state=in-progress
		assert_no_update sanitize-in-progress
		wait_file "$FW/sanitize_progress" 1
		emu sanitize 0 finish
		wait_file "$FW/sanitize_state" idle
	done
}

test_a_new_erase_may_leave_the_failure_state()
{
	fresh sanitize_checks=0 sanitize_ms=manual
	request update "2 new.bin" ok reset-required
	emu sanitize 0 start
	emu sanitize 0 fail
	assert_write "$FW/refresh" 1
	assert_fw sanitize_state=failed pending_reset=controller
	assert_erase 0x000
}

test_sanitize_by_a_bmc()
{
	fresh_ports
	emu sanitize 0 start
	assert_fw sanitize_state=idle
	assert_no_update sanitize-in-progress
	emu sanitize 0 finish
	request store "2 new.bin" ok stored
}

test_sanitize_by_a_bmc_during_the_download()
{
	fresh sanitize_ms=manual
	hold_request update "2 new.bin" download nth=2
	emu sanitize 0 start
	emu release 0
	end_request EBUSY sanitize-in-progress
	assert_emu 0 count 0 commit
	assert_fw sanitize_state=in-progress
}

test_sanitize_of_one_namespace()
{
	fresh_ports
	use_route controller
	assert_send 0x000 erase-ns
	assert_no_update sanitize-in-progress
	emu sanitize 0 finish
	wait_file "$FW/sanitize_state" idle
}

test_namespace_that_cannot_be_asked_about()
{
	fresh_ports
	use_route controller
	assert_send 0x000 erase-ns
	emu fault 0 get-log lid=0x81 every fail=0x2
	emu fault 1 get-log lid=0x81 every fail=0x2
	emu sanitize 0 finish
	wait_file "$FW/sanitize_state" idle
	request store "2 new.bin" ok stored
}

test_sanitize_that_only_the_slot_log_gives_away()
{
	fresh sanitize_ms=manual
	emu fault 0 get-log lid=0x81 every fail=0x6
	emu sanitize 0 start
	request update "2 new.bin" EBUSY sanitize-in-progress
	assert_sent ""
}

# The commit waits for the core's scan, and then finds the driver's queue disabled.
test_a_command_that_never_left_holds_nothing_up()
{
	needs_option DEBUG_FS
	fresh_ports commit_effects=0x20000
	emu fault 1 identify cns=2 hold
	assert_write "${EMU_SYS[1]}/rescan_controller" 1
	emu_wait emu_holding 1
	nvme fw-commit "${DEVS[1]}" -s 3 -a 2 &> /dev/null &
	wait_for grep -qs '^[0-9]* (nvme) D' "/proc/$!/stat"
	emu_unplug 1
	assert_fails wait $!
	assert grep -q "commit action=2 slot=3 status=unsent" "$DEBUGFS/${EMU_CTRL[0]}/history"
	request store "2 new.bin" ok stored
}

test_an_abandoned_download_expires()
{
	fresh slot3=THREE
	assert_cli 0x000 fw-download "$DEV" -f "$IMAGE" -x "$PIECE"
	assert_write_fails EBUSY "$FW/activate" 1
	assert_erase 0x00c
	WAIT=60 wait_for try_write "$FW/activate" 1
	assert_erase 0x000
	wait_file "$FW/sanitize_state" idle
	assert_write_fails EBUSY "$FW/activate_now" 3
	emu_reset 0 controller
	[[ $EMU_TRANSPORT == pcie ]] || request store "2 new.bin" ok stored
	request activate_now 3 ok activated
	assert_fw slot3=THREE running_revision=THREE
}

come_back()
{
	emu_plug "$1"
	find_fw "$1"
}

store_through()
{
	assert_write "${FWS[$1]}/store" "3 new.bin"
}

# data_outlives_its_port COMMAND...: that is known to discard the data.
data_outlives_its_port()
{
	fresh keeps_download=1 slot2=TWO -- subsystem=0
	assert_cli 0x000 fw-download "$DEV" -f "$IMAGE" -x "$PIECE"
	emu_remove 0
	assert_write_fails EBUSY "${FWS[1]}/activate_now" 2
	assert_klog "activate_now: busy: the drive may hold downloaded data"
	"$@"
	assert_write "${FWS[1]}/activate_now" 2
	assert_emu_state 0 slot2=TWO running=TWO
}
add_case data_outlives_its_port-until_an_update data_outlives_its_port store_through 1

reconnect()
{
	emu_remove 0
	come_back 0
}

# data_outlives_a_connection COMMAND...
data_outlives_a_connection()
{
	fresh keeps_download=1 slot2=TWO
	assert_cli 0x000 fw-download "$DEV" -f "$IMAGE" -x "$PIECE"
	"$@"
	assert_write_fails EBUSY "$FW/activate_now" 2
	store_through 0
	request activate_now 2 ok activated
	assert_emu_state 0 slot2=TWO running=TWO
}

if [[ $EMU_TRANSPORT == pcie ]]; then
	add_case data_outlives_its_port-until_a_reset data_outlives_its_port emu_reset 1 controller
	add_case data_outlives_its_port-until_it_is_back data_outlives_its_port come_back 0
else
	add_case data_outlives_a_connection-reset data_outlives_a_connection emu_reset 0 controller
	add_case data_outlives_a_connection-deleted data_outlives_a_connection reconnect
fi

test_leftovers_of_a_request()
{
	fresh_ports
	emu fault 0 download nth=2 fail=0x6
	request store "2 new.bin" EIO device-error
	emu_reset 1 controller
	assert_busy activate_now 3
	request store "2 new.bin" ok stored
	request activate_now 3 ok activated
	assert_fw slot3=THREE
}

test_stale_belief_heals()
{
	fresh
	request update "2 new.bin" ok reset-required
	emu set 0 active=2 next=0
	assert_erase 0x111
	assert_fw pending_reset=none
	assert_erase 0x000
}

test_guard_off_refuses_nothing_and_sees_all()
{
	fresh sanitize_checks=0 sanitize_ms=manual
	set_param "$PARAMS/guard" 0
	cli_update "$DEV" 2 1
	assert_fw pending_reset=controller
	hold_request store "3 new.bin" download nth=2
	assert_erase 0x000
	emu release 0
	end_request EBUSY sanitize-in-progress
	assert_fw sanitize_state=in-progress
	assert_emu 1 count 0 commit
}

test_guard_off_commits_nothing_under_a_format()
{
	fresh -- subsystem=0
	use_route other-port
	set_param "$PARAMS/guard" 0
	hold_request store "2 new.bin" download nth=2
	emu fault 1 format hold
	assert_send 0x000 format &
	emu_wait emu_holding 1
	emu release 0
	end_request EAGAIN interrupted
	assert_klog "another tool's Format came between"
	emu release 1
	wait $!
	assert_emu 0 count 0 commit
}

test_guard_off_commits_no_mixed_image()
{
	needs_option IO_URING
	fresh
	set_param "$PARAMS/guard" 0
	hold_request store "2 new.bin" download nth=4
	assert_eq "$(uring-admin "$DEV" 0x11 1023)" 0x000
	emu release 0
	end_request EPROTO sequence-error
	assert_emu 0 count 0 commit
}

pcie_only a_command_that_never_left_holds_nothing_up
run_tests
