#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernels: stock
# module: unloaded
# drives: 2
# guest: emulator
# needs: fio
#
# The emulator's namespace, and sanitize with its restrictions.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/emu-cli.sh
. "$(dirname "$0")/lib/emu-cli.sh"

log_shows()
{
	cli sanitize-log --rae
	assert_match "$REPLY" "SPROG\) : +$1.*SSTAT\) : +$2"$'\n'
}

test_data_then_erase()
{
	emu_fresh sanitize_ms=1 mdts=0
	assert emu_guard "${EMU_NS[0]}"
	fio --name=verify --filename="/dev/${EMU_NS[0]}" --direct=1 --ioengine=libaio --iodepth=32 \
		--rw=randwrite --bssplit=512/30:4k/30:12k/20:256k/20 --size=16m --verify=crc32c \
		--verify_state_save=0 --output="$TMP/fio"
	assert_fails cmp -s -n 65536 "/dev/${EMU_NS[0]}" /dev/zero
	cli sanitize -a 2
	wait_for emu_is 0 sanitize idle
	assert cmp -n 65536 "/dev/${EMU_NS[0]}" /dev/zero
	log_shows 65535 0x1
	assert_emu_state 0 unread=sanitize
	cli sanitize-log
	assert_emu_state 0 unread=
}

test_restrictions()
{
	emu_fresh sanitize_ms=manual -- subsystem=0
	emu_image "$TMP/image" 2.0
	DRIVE=1 cli sanitize -a 4 --ause
	log_shows 656 0x2
	cli_fails 'Sanitize In Progress' fw-log
	cli_fails 'Sanitize In Progress' fw-download -f "$TMP/image"
	cli_fails 'Sanitize In Progress' fw-commit -s 1 -a 2
	cli_fails 'Sanitize In Progress' sanitize -a 2
	cli_fails 'Sanitize In Progress' io-passthru -o 2 -n 1 -l 512 -r
	emu sanitize 0 fail
	cli_fails 'Sanitize Failed' fw-log
	cli sanitize -a 1
	cli fw-log
	log_shows 65535 0x3
}

test_restricted_failure()
{
	emu_fresh sanitize_ms=0 sanitize_fails=1
	cli sanitize -a 2
	wait_for emu_is 0 sanitize failed
	cli_fails 'Sanitize Failed' sanitize -a 1
	emu set 0 sanitize_fails=0
	cli sanitize -a 2
	wait_for emu_is 0 sanitize idle
}

test_pending_activation()
{
	emu_fresh slot2=2.0 next=2 needs=subsystem sanitize_ms=manual
	cli_fails 'Requires NVM Subsystem Reset' sanitize -a 2
	emu set 0 next=0 needs=none slot1=1.1
	cli_fails 'Requires Controller Level Reset' sanitize -a 2
	emu set 0 sanitize_checks=0
	cli sanitize -a 2
	emu_reset 0 controller
	assert_emu_state 0 sanitize=failed
}

test_verification_and_namespace()
{
	emu_fresh sanicap=0xf sanitize_ms=0
	cli admin-passthru -o 0x84 --cdw10=0x402
	wait_for emu_is 0 sanitize verifying
	cli_fails 'Sanitize In Progress' fw-log
	cli admin-passthru -o 0x84 --cdw10=5
	cli_fails 'Invalid Command Opcode' admin-passthru -o 0x8c -n 1 --cdw10=4
	emu set 0 sanitize_ns=1 sanitize_ms=manual
	cli admin-passthru -o 0x8c -n 1 --cdw10=4
	assert_emu_state 0 sanitize=running
}

test_out_of_band()
{
	emu_fresh sanitize_ms=manual
	emu sanitize 0 start
	emu_remove 0
	emu_plug 0
	log_shows 656 0x2
	emu sanitize 0 finish
	log_shows 65535 0x1
}

run_tests
