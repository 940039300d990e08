#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernels: stock
# module: unloaded
# drives: 2
# guest: emulator
#
# The emulator's faults, its control protocol and the guard of lib/emu.sh.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/emu-cli.sh
. "$(dirname "$0")/lib/emu-cli.sh"

test_fail()
{
	emu_fresh
	emu_image "$TMP/image" 2.0
	emu fault 0 download nth=3 fail=0x6 more dnr
	cli_fails '0x6006' fw-download -f "$TMP/image"
	assert_emu "download*2 download:0x006" summary 0 download
	assert_emu_state 0 downloaded=8192 faults=0

	send 2.0
	emu fault 0 commit fail=0x6 after
	cli_fails '\(0x6\)' fw-commit -s 2 -a 0
	assert_emu_state 0 slot2=2.0

	emu fault 0 get-log lid=3 every fail=2
	cli smart-log
	cli_fails 'Invalid Field' fw-log
	cli_fails 'Invalid Field' fw-log
	emu unfault 0
	cli fw-log
}

test_hold()
{
	emu_fresh
	emu fault 0 commit hold
	flash 2 0 2.0 &
	wait_for emu_holding 0
	assert_emu "commit drive=0 action=0 slot=2 bpid=0 status=pending" held 0
	cli id-ctrl
	assert_emu_state 0 slot2=
	emu release 0
	wait $!
	assert_emu_state 0 slot2=2.0

	may_tear 0
	emu fault 0 commit hold after
	cli_fails 'Interrupted' fw-commit -s 2 -a 2 &
	wait_for emu_holding 0
	emu_reset 0 controller
	wait $!
	runs 2.0
	assert_emu "commit commit:dropped" summary 0 commit

	emu fault 0 get-log hold=1
	cli fw-log
}

test_slow_flash_blocks_nothing_else()
{
	emu_fresh commit_ms=86400000 -- piece_ms=1 commit_ms=1
	assert_fails try_cli fw-commit -s 1 -a 2 &
	wait_for emu_logged 0 commit status=pending
	cli fw-log
	DRIVE=1 flash 2 0 2.0
	may_tear 0
	emu_unplug 0
	wait $!
}

test_deaf_drive()
{
	local log

	emu_fresh deaf=1 -- subsystem=0
	emu fault 0 commit hold
	flash 2 0 2.0 &
	wait_for emu_holding 0
	DRIVE=1 cli fw-log &
	log=$!
	wait_for emu_is 1 unheard 1
	emu release 0
	wait "$log"

	emu_fresh deaf=1 pause_ms=manual
	flash 2 3 2.0
	dd if="/dev/${EMU_NS[0]}" of=/dev/null count=1 iflag=direct status=none &
	wait_for emu_is 0 unheard 1
	emu resume 0
	wait $!
}

# tears CAUSE COMMAND...: during a commit on drive 0, which nobody has allowed.
tears()
{
	emu_fresh -- subsystem=0
	emu fault 0 commit hold
	try_cli fw-commit -s 1 -a 2 &
	wait_for emu_holding 0
	"${@:2}"
	emu release 0
	wait $! || :
	emu_query harm
	assert_match "$REPLY" "^drive [01]: a commit was torn by: $1\$"
	assert_emu 1 count 0 torn
}
add_case tears-reset tears reset emu_reset 0 controller
add_case tears-other_port tears reset emu_reset 1 flr
add_case tears-removal tears shutdown emu_remove 0
add_case tears-unplug tears unplug emu_unplug 0

test_a_tear_fails_the_case()
{
	cat > "$TMP/sample.sh" <<- END
		. /selftests/lib/emu-cli.sh
		tear() { emu_fresh pause_ms=manual; "\$@"; flash 2 3 2.0; emu_reset 0 controller; }
		add_case unasked tear true
		add_case asked tear may_tear 0
		run_tests
	END
	assert_match "$(CASE='' bash "$TMP/sample.sh")" \
		$'a commit was torn by: reset\nnot ok 1 unasked\nok 2 asked$'
}

test_vanish()
{
	emu_fresh
	send 2.0
	emu clear 0
	emu fault 0 commit vanish after
	assert_fails try_cli fw-commit -s 2 -a 1 &
	wait_for emu_is 0 plugged 0
	assert_match "$(od -An -tx1 -N4 "${EMU_SYS[0]}/device/config")" 'ff ff ff ff'
	emu_remove 0
	wait $!
	emu_plug 0
	runs 2.0
	assert_emu "commit:dropped unplug plug reset:power" summary 0 commit,unplug,plug,reset
}

refused()
{
	! emu "${@:2}" 2> "$TMP/error" || fail "emu ${*:2} succeeded"
	read_file "$TMP/error"
	assert_match "$REPLY" "$1"
}

test_bad_commands()
{
	local long

	printf -v long %5000s x
	refused "unknown command" frob 0
	refused "needs a drive" get 32 slots
	refused "unknown key 'slot8'" set 0 slot8=1
	refused "slots cannot be set to '8'" set 0 slots=8
	refused "cannot be set" set 0 slot1=123456789
	refused "cannot be set" set 0 'slot1=\x1'
	refused "unknown command name or option 'comit'" count 0 comit
	refused "unknown field" count 0 commit slut=1
	refused "needs fail=STATUS" fault 0 commit
	refused "wrong number" cksum 0
	refused "longer than" set 0 "model=$long"
}

test_concurrent_callers()
{
	local caller i pids=()

	emu_fresh slot1=a slot2=b slot3=c
	# A caller that goes away and leaves its reply behind.
	echo "get 0 model" > /dev/virtio-ports/nvme-emu
	for caller in slot1=a slot2=b slot3=c; do
		for ((i = 0; i < 20; i++)); do
			assert_emu_state 0 "$caller"
		done &
		pids+=($!)
	done
	for i in "${pids[@]}"; do
		wait "$i"
	done
}

test_guard()
{
	local name foreign dirs=(/sys/bus/pci/devices/0000:00:03.0/nvme/nvme*)

	emu_fresh
	for name in "${EMU_CTRL[0]}" "/dev/${EMU_NS[0]}" "${EMU_NG[0]}"; do
		assert emu_guard "$name"
	done
	# QEMU's own drive, which the runner puts there.
	assert_exists "${dirs[0]}"
	foreign=${dirs[0]##*/}
	for name in "$foreign" "/dev/${foreign}n1" "ng${foreign#nvme}n1" "" /dev/null; do
		assert_fails emu_guard "$name" 2> /dev/null
	done
}

run_tests
