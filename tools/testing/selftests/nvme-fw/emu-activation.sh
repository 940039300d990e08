#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernels: stock
# module: unloaded
# drives: 2
# guest: emulator
#
# When the emulator starts to run a new image, and when it does not.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/emu-cli.sh
. "$(dirname "$0")/lib/emu-cli.sh"

# resets NEEDS STATUS KIND...: only the last KIND activates the image.
resets()
{
	local kind

	emu_fresh
	send 2.0 "needs=$1"
	try_cli fw-commit -s 2 -a 3 || :
	assert_emu 1 count 0 commit "status=$2"
	for kind in "${@:3}"; do
		runs 1.0
		emu_reset 0 "$kind"
		assert emu_logged 0 reset "kind=$kind"
	done
	runs 2.0
}

add_case needs_controller resets controller 0x111 controller
add_case needs_conventional resets conventional 0x10b controller flr conventional
add_case needs_subsystem resets subsystem 0x110 flr conventional subsystem
add_case needs_power resets power 0 conventional subsystem power

test_time_violation()
{
	emu_fresh needs=time
	send 2.0
	cli_fails 'Maximum Time Violation' fw-commit -s 2 -a 3
	assert_emu_state 0 slot2=2.0 pending=0
	cli fw-commit -s 2 -a 2
	emu_reset 0 controller
	runs 2.0
}

test_overwritten_active_slot()
{
	emu_fresh
	flash 1 0 2.0
	assert_emu_state 0 running=1.0 next=0 pending=1
	emu_reset 0 controller
	runs 2.0
}

test_notice_and_pause()
{
	emu_fresh notice=1 pause_ms=manual pause_commands=fail mtfa=1200
	flash 2 3 2.0
	wait_file "${EMU_SYS[0]}/state" resetting
	assert_emu_state 0 running=1.0 unread=activation
	emu resume 0
	# The driver reads the slot log, without RAE, once CSTS.PP is clear.
	wait_for emu_is 0 unread ""
	assert_file "${EMU_SYS[0]}/state" live
	assert_emu_state 0 running=2.0
	assert_emu 0 count 0 reset
}

test_commands_in_a_pause()
{
	emu_fresh pause_ms=manual pause_commands=fail
	flash 2 3 2.0
	cli_fails 'Internal Error' fw-log
	emu set 0 pause_commands=hold
	{ cli fw-log && shows afi=0x2; } &
	wait_for emu_logged 0 get-log status=pending
	emu resume 0
	wait $!

	emu set 0 commit_waits=1
	cli fw-commit -s 1 -a 3 &
	wait_for emu_is 0 paused 1
	assert_emu 1 count 0 commit status=pending
	emu resume 0
	wait $!
}

test_images_that_never_run()
{
	emu_fresh
	flash 2 1 2.0 outcome=ignore
	assert_emu_state 0 slot2= pending=0
	flash 2 1 2.0 outcome=never
	emu_reset 0 controller
	assert_emu_state 0 running=1.0 slot2=2.0 pending=0 unread=
	flash 2 1 3.0 outcome=revert
	emu_reset 0 flr
	wait_for emu_logged 0 event
	assert_emu_state 0 running=1.0 active=1 next=0 unread=load-error
	cli error-log
	assert_emu_state 0 unread=
}

# dead DRIVE: it is off the bus, and a power cycle does not bring it back.
dead()
{
	wait_for emu_is "$1" plugged 0
	emu_remove "$1"
	emu_probe "$1"
	assert_emu_state "$1" running=2.0 plugged=0
	assert_absent "/sys/bus/pci/devices/${EMU_PCI[$1]}"
}

test_fatal_image_at_a_reset()
{
	emu_fresh
	flash 2 1 2.0 outcome=fatal needs=power
	emu_reset 0 controller
	assert_emu_state 0 running=1.0 pending=2 plugged=1
	emu reset 0 power
	dead 0
	emu_fresh
	runs 1.0
}

test_fatal_image_at_once_takes_every_port()
{
	emu_fresh -- subsystem=0
	flash 2 1 2.0 outcome=fatal
	# The answer may be lost with the drive.
	try_cli fw-commit -s 2 -a 3 &
	dead 0
	dead 1
	wait $! || :
}

test_suspend()
{
	needs_suspend
	emu_fresh slot2=2.0 next=2
	runs 1.0
	emu_suspend
	runs 2.0
	assert_emu "shutdown reset:controller" summary 0 shutdown,reset
}

run_tests
