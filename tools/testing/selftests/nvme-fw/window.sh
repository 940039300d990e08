#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Nothing on the host cuts into a commit. The drive answers nothing else while it
# flashes, and the emulator fails any case that tears a commit without may_tear.
#
# drives: 2
# guest: interlock
# timeout: 700
# short: timeouts_run_into_a_pause timeouts-request timeouts-nvme-cli a_reset_is_the_way_out
# short: waits-removal-request waits-unloading unloading_keeps_the_protection

. "$(dirname "$0")/lib/fw.sh"

# Long enough for a timeout of SHORT_MS to fire twice, as the block layer rounds to seconds
SHORT_MS=200
OUTLAST=2.5

deaf()
{
	fresh deaf=1 mtfa=3000 slot3=THREE "$@"
}

deaf_ports()
{
	deaf -- subsystem=0
}

# begin KIND: returns while drive 0 is at work on a commit, until finish.
begin()
{
	KIND=$1
	case $KIND in
	request) hold_request update_now "2 new.bin" commit ;;
	nvme-cli)
		emu fault 0 commit hold
		defer emu release 0
		assert_cli 0x000 fw-commit "$DEV" -s 3 -a 3 &
		WRITER=$!
		emu_wait emu_holding 0
		;;
	pause | silent-pause)
		emu set 0 pause_ms=manual "notice=$([[ $KIND == pause ]] && echo 1 || echo 0)"
		defer emu resume 0
		start_request update_now "2 new.bin"
		emu_wait emu_is 0 paused 1
		;;
	esac
}

# finish [WAITER]: the drive goes on, and so does that process. The commit must end well.
finish()
{
	local verb=release

	[[ $KIND != *pause ]] || verb=resume
	emu_tell "$verb" 0
	(($# == 0)) || wait "$1"
	if [[ $KIND == nvme-cli ]]; then
		wait "$WRITER"
		assert_emu_state 0 running=THREE
	else
		wait_request
		assert_eq "$REPLY" ok "the write"
		assert_emu_state 0 running=2.0
	fi
}

assert_unharmed()
{
	assert_emu "" summary 0 reset,shutdown,abort,torn
}

# try_poll NODE [MS]: read the health log, as smartd does. The status is in REPLY.
try_poll()
{
	cli admin-passthru "$1" --opcode=2 --cdw10=0x7f0002 -r -l 512 "--timeout=${2:-$SHORT_MS}"
}

poll_health()
{
	try_poll "$@"
	assert_eq "$REPLY" 0x000 "the health log of $1"
}

# Each path of a shared namespace has a queue of its own.
shorten_io_timeouts()
{
	local file

	for file in "${EMU_SYS[@]}"; do
		assert_write "$file"/nvme*n1/queue/io_timeout "$1"
	done
}

write_block()
{
	dd if="$IMAGE" of="/dev/${EMU_NS[0]}" bs=4096 count=1 oflag=direct status=none
}

# unheard COUNT: both ports together sit on at least that many commands.
unheard()
{
	emu_query get all unheard
	REPLY=${REPLY//unheard=/}
	((${REPLY//$'\n'/+} >= $1))
}

running()
{
	local pid

	for pid; do
		assert kill -0 "$pid"
	done
}

timeouts()
{
	local pids=() pid

	deaf_ports
	shorten_io_timeouts "$SHORT_MS"
	begin "$1"
	poll_health "$DEV" &
	pids+=($!)
	poll_health "${DEVS[1]}" &
	pids+=($!)
	write_block &
	pids+=($!)
	emu_wait unheard 3
	nap "$OUTLAST"
	running "${pids[@]}"
	assert_klog "a command timed out during a firmware commit: it gets more time"
	finish
	for pid in "${pids[@]}"; do
		wait "$pid"
	done
	assert cmp -n 4096 "$IMAGE" "/dev/${EMU_NS[0]}"
	assert_unharmed
}
add_cases timeouts << EOF
request
nvme-cli
silent-pause
EOF

# The core takes no new command in a pause that it knows of, so these come before.
test_timeouts_run_into_a_pause()
{
	local poll

	deaf notice=1 pause_ms=manual
	shorten_io_timeouts "$SHORT_MS"
	begin request
	poll_health "$DEV" &
	poll=$!
	write_block &
	emu_wait unheard 2
	emu release 0
	wait_file "${EMU_SYS[0]}/state" resetting
	nap "$OUTLAST"
	KIND=pause finish
	wait "$poll"
	wait $!
	assert_unharmed
}

test_pause_that_outlasts_mtfa_with_no_notice()
{
	deaf mtfa=0
	begin silent-pause
	nap 2.5
	poll_health "$DEV" &
	emu_wait unheard 2
	nap "$OUTLAST"
	finish
	wait $!
	assert_unharmed
}

test_temperature()
{
	needs_option NVME_HWMON
	deaf
	set_param "$ADMIN_TIMEOUT" 1
	begin request
	cat "${EMU_SYS[0]}"/hwmon*/temp1_input > "$TMP/temperature" &
	emu_wait unheard 1
	nap "$OUTLAST"
	finish
	wait $!
	assert_file "$TMP/temperature" 26850
	assert_unharmed
}
# The debug kernel has no hwmon.
[[ $KERNEL != debug ]] || unset -f test_temperature

keep_alive()
{
	EMU_KEEP_ALIVE=2 deaf
	begin request
	emu_wait emu_logged 0 keep-alive status=pending
	nap 3.5
	finish
	assert_unharmed
}

# With the keep-alive stuck, a reset on 6.1 needs its timeout to get anywhere.
reset_behind_a_keep_alive()
{
	EMU_KEEP_ALIVE=2 deaf
	may_tear 0
	begin request
	emu_wait emu_logged 0 keep-alive status=pending
	emu_reset 0 controller &
	end_request ETIMEDOUT unknown
	wait $!
}

# A path of a fabric is no hardware, so its reset stops no download.
other_path_flaps()
{
	deaf_ports
	hold_request store "2 new.bin" download nth=2
	emu_reset 1 controller
	emu release 0
	end_request ok stored
	assert_emu_image 0 slot2 "$IMAGE"
}

transport_stays()
{
	needs_option NVME_TCP=m
	deaf
	begin request
	assert_fails rmmod nvme-tcp 2> /dev/null
	finish
	assert_unharmed
	assert rmmod nvme-tcp
	modprobe nvme-tcp
}

if [[ $EMU_TRANSPORT == tcp ]]; then
	add_case transport_stays transport_stays
	add_case keep_alive keep_alive
	add_case reset_behind_a_keep_alive reset_behind_a_keep_alive
	add_case other_path_flaps other_path_flaps
fi

# The poll's own timeout is up a second after the commit ends, or two if it is rounded.
test_a_full_timeout_after_the_window()
{
	fresh -- subsystem=0
	hold_request store "2 new.bin" commit
	emu fault 1 get-log lid=2 hold
	poll_health "${DEVS[1]}" 4000 &
	emu_wait emu_holding 1
	nap 3
	emu release 0
	nap 3
	emu release 1
	wait $!
	end_request ok stored
	assert_unharmed
}

# Such a drive shows nothing when it is done, and its pause may be yet to come.
test_restart_of_the_running_image()
{
	fresh
	request activate_now 1 ok activated
	emu_remove 0
	assert_waits removal
}

test_timeouts_work_again_afterwards()
{
	fresh
	request store "2 new.bin" ok stored
	emu fault 0 get-log lid=2 hold
	try_poll "$DEV"
	assert_ne "$REPLY" 0x000
	emu_wait emu_logged 0 reset
}

# nvme_cli_commit GUARD TORN: it has a timeout far below what the drive takes.
nvme_cli_commit()
{
	deaf "commit_ms=$(($2 ? 600000 : 2500))"
	set_param "$PARAMS/guard" "$1"
	# For the driver's own wait, while it resets a drive that does not answer
	set_param "$ADMIN_TIMEOUT" 1
	((!$2)) || may_tear 0
	cli admin-passthru "$DEV" --opcode=0x10 --cdw10=0x13 "--timeout=$SHORT_MS"
	(($2)) || assert_eq "$REPLY" 0x000
	emu_wait emu_is 0 torn "$2"
}
add_case nvme_cli_commit-guarded nvme_cli_commit 1 0
add_case nvme_cli_commit-guard_off nvme_cli_commit 0 1

test_nvme_cli_commit_is_bounded()
{
	fresh slot3=THREE
	assert_write "$FW/commit_timeout_ms" 1000
	may_tear 0
	emu fault 0 commit hold
	cli admin-passthru "$DEV" --opcode=0x10 --cdw10=0x13 "--timeout=$SHORT_MS" &
	emu_wait emu_is 0 torn 1
	wait $!
}

# waits KIND WHAT COMMAND...
waits()
{
	local waiter

	[[ $2 != suspend ]] || needs_suspend
	deaf_ports
	[[ $2 != unloading ]] || defer reload
	begin "$1"
	"${@:3}" &
	waiter=$!
	assert_waits "$2"
	nap 0.5
	running "$waiter"
	assert_unharmed
	finish "$waiter"
}
for kind in request nvme-cli pause; do
	add_case "waits-removal-$kind" waits "$kind" removal emu_remove 0
done
add_case waits-removal-other_port waits request removal emu_remove 1
add_case waits-suspend waits silent-pause suspend emu_suspend
add_case waits-unloading waits pause unloading rmmod nvme-fw
[[ $EMU_TRANSPORT != pcie ]] || add_case waits-unbind waits nvme-cli removal emu_unbind 1

test_unloading_keeps_the_protection()
{
	local pids=() pid

	deaf
	defer reload
	shorten_io_timeouts "$SHORT_MS"
	begin nvme-cli
	rmmod nvme-fw &
	pids+=($!)
	assert_waits unloading
	poll_health "$DEV" &
	pids+=($!)
	write_block &
	pids+=($!)
	emu_wait unheard 2
	nap "$OUTLAST"
	finish
	for pid in "${pids[@]}"; do
		wait "$pid"
	done
	assert_unharmed
	# Nothing may be left that leads into the module.
	write_block
	emu_remove 0
}

test_a_commit_from_before_the_loading()
{
	deaf_ports
	unload
	begin nvme-cli
	modprobe nvme-fw
	poll_health "${DEVS[1]}" 1000 &
	nap "$OUTLAST"
	finish
	wait $!
	assert_unharmed
}

test_no_commit_starts_behind_a_waiter()
{
	local waiter

	needs_suspend
	deaf -- slot3=THREE
	begin request
	emu_suspend &
	waiter=$!
	assert_waits suspend
	assert_write_fails EAGAIN "${FWS[1]}/activate" 3
	assert_klog "activate: interrupted: the system is going to sleep"
	assert_cli 0x00c fw-commit "${DEVS[1]}" -s 3 -a 2
	assert_klog "refused Firmware Commit: the system is going to sleep"
	assert_emu 0 count 1 commit
	set_param "$PARAMS/guard" 0
	assert_cli 0x000 fw-commit "${DEVS[1]}" -s 1 -a 2
	finish "$waiter"
	assert_write "${FWS[1]}/activate" 3
}

test_no_commit_starts_behind_a_removal()
{
	local waiter

	fresh slot3=THREE -- subsystem=0
	begin nvme-cli
	emu_remove 1 &
	waiter=$!
	assert_waits removal
	assert_cli 0x00c fw-commit "$DEV" -s 1 -a 2
	assert_klog "refused Firmware Commit: a controller of the drive is being removed"
	finish "$waiter"
	assert_cli 0x000 fw-commit "$DEV" -s 1 -a 2
}

# The port is disabled only after the driver has deleted its queues.
no_commit_before_a_reset()
{
	fresh slot3=THREE -- subsystem=0
	emu fault 1 delete-sq hold
	defer emu release 1
	"$@" &
	emu_wait emu_logged 1 delete-sq
	assert_write_fails EAGAIN "$FW/activate" 3
	assert_emu 0 count 0 commit
	emu release 1
	wait $!
}

time_out_on_port_1()
{
	emu fault 1 get-log lid=2 hold
	try_poll "${DEVS[1]}"
}

if [[ $EMU_TRANSPORT == pcie ]]; then
	add_case no_commit_before_a_reset-explicit no_commit_before_a_reset emu_reset 1 controller
	add_case no_commit_before_a_reset-timeout no_commit_before_a_reset time_out_on_port_1
fi

test_a_wait_is_bounded()
{
	fresh pause_ms=manual mtfa=3000
	assert_write "$FW/commit_timeout_ms" $((3000 * TIME_SCALE))
	may_tear 0
	begin silent-pause
	emu_remove 0 &
	assert_waits removal
	wait_for test ! -e "${EMU_SYS[0]}"
	wait_request
	assert_match "$REPLY" '^(ENODEV|ETIMEDOUT)$'
	assert_emu_state 0 torn=1
}

test_a_reset_is_the_way_out()
{
	local waiter

	deaf_ports
	set_param "$ADMIN_TIMEOUT" $((2 * TIME_SCALE))
	may_tear 0
	begin request
	emu_remove 1 &
	waiter=$!
	assert_waits removal
	emu_reset 0 controller
	end_request ETIMEDOUT unknown
	wait_for test ! -e "${EMU_SYS[1]}"
	wait "$waiter"
}

test_a_device_that_has_left_is_not_waited_for()
{
	deaf
	may_tear 0
	begin request
	emu_remove 0 &
	assert_waits removal
	emu unplug 0
	wait_for test ! -e "${EMU_SYS[0]}"
	wait_request
	# A fabric's error recovery may end the commit before the removal is seen.
	assert_match "$REPLY" '^(ENODEV|ETIMEDOUT)$'
}

# The driver finds out through a timeout, which must get through.
test_a_device_that_has_left_gets_no_more_time()
{
	deaf
	may_tear 0
	begin request
	try_poll "$DEV" &
	emu_wait unheard 1
	emu unplug 0
	wait_request
	assert_match "$REPLY" '^(ENODEV|ETIMEDOUT)$'
}

# It is on the bus, but decodes no memory. The window has 300 s to go.
test_a_drive_that_restarts_gets_no_more_time()
{
	fresh
	shorten_io_timeouts "$SHORT_MS"
	emu fault 0 commit restart
	start_request update_now "2 new.bin"
	emu_wait emu_logged 0 restart
	write_block &
	end_request ETIMEDOUT unknown
	wait $!
}

test_a_commit_to_a_dead_drive_gets_the_admin_timeout()
{
	fresh
	set_param "$ADMIN_TIMEOUT" $((2 * TIME_SCALE))
	emu fault 0 commit restart
	start_request update_now "2 new.bin"
	end_request ETIMEDOUT unknown
	emu_wait emu_live 0
}

# glitch KIND [config]: a timeout and a removal are both due in the glitch, and after it.
glitch()
{
	local pids=() pid

	deaf_ports
	shorten_io_timeouts "$SHORT_MS"
	begin "$1"
	write_block &
	pids+=($!)
	emu_wait unheard 1
	emu_remove 0 &
	pids+=($!)
	assert_waits removal
	emu glitch 0 1100 "${@:2}"
	nap "$OUTLAST"
	running "${pids[@]}"
	assert_unharmed
	finish
	for pid in "${pids[@]}"; do
		wait "$pid"
	done
}

# The drive counts as lost for a while, in which nothing happens to be due.
a_lost_drive_comes_back()
{
	deaf
	shorten_io_timeouts "$SHORT_MS"
	if [[ $1 == commit ]]; then
		begin request
	else
		emu set 0 pause_ms=manual
		assert_cli 0x000 fw-commit "$DEV" -s 3 -a 3
	fi
	emu glitch 0 3000
	nap 3.5
	write_block &
	emu_wait unheard 1
	nap "$OUTLAST"
	assert_unharmed
	emu release 0
	emu resume 0
	wait $!
}

if [[ $EMU_TRANSPORT == pcie ]]; then
	add_case glitch-registers glitch request
	add_case glitch-config glitch silent-pause config
	add_case a_lost_drive_comes_back-commit a_lost_drive_comes_back commit
	add_case a_lost_drive_comes_back-pause a_lost_drive_comes_back pause
fi

test_a_fatal_error_ends_a_pause()
{
	deaf
	may_tear 0
	begin silent-pause
	emu_remove 0 &
	assert_waits removal
	emu fatal 0
	wait_for test ! -e "${EMU_SYS[0]}"
}

# unanswered_reading NAME ERRNO|ok RESULT PORTS STRIKE: the commit is answered, and the
# writer's next Identify is not. Another port's reading closes the window, or its limit does.
unanswered_reading()
{
	[[ $5 != emu_suspend ]] || needs_suspend
	if (($4 == 2)); then
		fresh mtfa=3000 -- subsystem=0
	else
		fresh mtfa=3000
		assert_write "$FW/commit_timeout_ms" $((1000 * TIME_SCALE))
	fi
	hold_request update_now "2 new.bin" identify cns=1 nth=2
	"$5"
	[[ $2 == - ]] || end_request "$2" "$3"
	wait_file "$FW/status" idle
	assert_fw "result=$3"
	emu release 0
	wait_file "$FW/running_revision" 2.0
}

kill_writer()
{
	disown "$WRITER"
	kill -KILL "$WRITER"
}

add_cases unanswered_reading << EOF
suspend-two_ports ok activated 2 emu_suspend
suspend-one_port ETIMEDOUT unknown 1 emu_suspend
kill-two_ports - activated 2 kill_writer
kill-one_port - unknown 1 kill_writer
EOF

test_a_slow_reading_stops_no_suspend()
{
	needs_suspend
	fresh
	hold_request store "2 new.bin" identify cns=1
	emu_suspend
	end_request EAGAIN interrupted
	assert_klog "interrupted: the system is going to sleep"
	emu release 0
	request store "2 new.bin" ok stored
}

TRACING=/sys/kernel/tracing

# calls_during COMMAND...: into any function of the module, in REPLY.
calls_during()
{
	: > "$TRACING/trace"
	echo 1 > "$TRACING/tracing_on"
	"$@"
	echo 0 > "$TRACING/tracing_on"
	REPLY=$(grep -vc '^#' "$TRACING/trace") || :
}

read_blocks()
{
	dd if="/dev/${EMU_NS[0]}" of=/dev/null bs=4096 count=500 iflag=direct status=none
}

is_quiet()
{
	calls_during nap 0.5
	((REPLY == 0))
}

test_the_data_path_stays_out_of_the_module()
{
	needs_option FUNCTION_TRACER DYNAMIC_FTRACE
	fresh
	[[ -e $TRACING/trace ]] || mount -t tracefs tracefs "$TRACING"
	echo ':mod:nvme_fw' > "$TRACING/set_ftrace_filter"
	echo function > "$TRACING/current_tracer"
	defer assert_write "$TRACING/current_tracer" nop
	calls_during request store "2 new.bin" ok stored
	assert_ne "$REPLY" 0 "calls that the trace saw for a request"
	wait_for is_quiet
	calls_during read_blocks
	assert_eq "$REPLY" 0 "calls during I/O"
}
# The debug kernel has no tracer.
[[ $KERNEL != debug ]] || unset -f test_the_data_path_stays_out_of_the_module

pcie_only pause_that_outlasts_mtfa_with_no_notice a_device_that_has_left_gets_no_more_time \
	the_data_path_stays_out_of_the_module a_drive_that_restarts_gets_no_more_time \
	a_commit_to_a_dead_drive_gets_the_admin_timeout a_fatal_error_ends_a_pause
run_tests
