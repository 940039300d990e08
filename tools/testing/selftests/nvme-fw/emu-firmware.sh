#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernels: stock
# module: unloaded
# drives: 2
# guest: emulator
# needs: cksum
#
# The emulator's slots, downloads and commits, as nvme-cli sees them.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/emu-cli.sh
. "$(dirname "$0")/lib/emu-cli.sh"

# piece OFFSET LENGTH cli|cli_fails...: fw-download rounds a last piece up to its --xfer.
piece()
{
	"${@:3}" admin-passthru -o 0x11 --cdw10=$(($2 / 4 - 1)) --cdw11=$(($1 / 4)) \
		-l "$2" -w -i "$TMP/image"
}

test_identify()
{
	emu_fresh serial=S1 "model=A b" vendor=0x1987 version=1.4 slots=7 read_only=1 mud=1 \
		mtfa=7 fwug=4 mdts=3 sanicap=2 revision=R1 'slot7=a\x01b' sticky_next=1
	cli id-ctrl
	shows vid=0x1987 sn=S1 "mn=A b" fr=R1 ver=0x10400 frmw=0x3f mtfa=7 fwug=4 mdts=3 \
		sanicap=0x2 oacs=0x6 cntrltype=1
	assert_file "${EMU_SYS[0]}/device/vendor" 0x1987
	cli fw-log
	shows afi=0x11 "frs7=0x2020202020620161.*"
	cli effects-log --csi=0
	assert_match "$REPLY" 'Firmware Commit.*Firmware Image Download.*Sanitize'
	assert_emu_state 0 unsupported=0
}

test_actions()
{
	emu_fresh
	flash 2 0 2.0
	assert_emu_image 0 slot2 "$TMP/image"
	assert_emu_state 0 slot2=2.0 next=0 pending=0
	flash 0 1 3.0
	cli fw-log
	shows afi=0x31 'frs3=.*\(3\.0.*'
	cli fw-commit -s 1 -a 2
	assert_emu_state 0 pending=0
	cli fw-commit -s 2 -a 3
	cli id-ctrl
	shows fr=2.0
	flash 1 3 4.0
	assert_emu_state 0 running=4.0 active=1
	assert_emu "commit drive=0 action=1 slot=0 bpid=0 status=0x000" log 0 commit action=1
	assert_emu 12 count 0 download length=4096
}

# Pieces that need a PRP list.
test_large_image()
{
	emu_fresh mdts=0
	emu_image "$TMP/image" 2.0 7077888
	cli fw-download -f "$TMP/image" -x 262144
	cli fw-commit -s 2 -a 0
	assert_emu_image 0 slot2 "$TMP/image"
}

test_refusals()
{
	emu_fresh read_only=1
	cli_fails 'Invalid Firmware Image' fw-commit -s 2 -a 2
	send 2.0
	cli_fails 'Invalid Firmware Slot' fw-commit -s 1 -a 0
	cli_fails 'Invalid Firmware Slot' fw-commit -s 4 -a 0
	send 2.0 outcome=prohibited
	cli_fails 'Activation Prohibited' fw-commit -s 2 -a 1
	send 2.0 outcome=invalid
	cli_fails 'Invalid Firmware Image' fw-commit -s 2 -a 1
	send 2.0
	piece 65536 4096 cli
	cli_fails 'Invalid Firmware Image' fw-commit -s 2 -a 1
	emu set 0 read_only=0 protect_active=1
	send 2.0
	cli_fails 'Command Sequence Error' fw-commit -s 1 -a 0
	assert_emu_state 0 slot1=1.0 slot2= unsupported=0

	emu set 0 firmware=0
	cli_fails 'Invalid Command Opcode' fw-commit -s 1 -a 2
	cli smart-log
	shows num_err_log_entries=1
}

test_piece_rules()
{
	emu_fresh min_piece=16384
	emu_image "$TMP/image" 2.0 32768
	cli_fails 'Invalid Field' fw-download -f "$TMP/image"
	cli fw-download -f "$TMP/image" -x 16384
	piece 32768 60 cli
	assert_emu_state 0 downloaded=32828
	emu set 0 whole_pieces=1
	piece 32768 60 cli_fails 'Invalid Field'
	assert_emu "download drive=0 offset=32768 length=60 status=0x002" \
		log 0 offset=32768 status=2
	emu set 0 min_piece=0 whole_pieces=0 overlap=refuse
	cli_fails 'Overlapping Range' fw-download -f "$TMP/image"
	emu_reset 0 controller
	cli fw-download -f "$TMP/image"
}

test_boot_partitions()
{
	emu_fresh boot=1 boot_locked=1
	send B1
	cli_fails 'Boot Partition Write Prohibited' fw-commit -a 6 -b 1
	emu set 0 boot_locked=0
	cli fw-commit -a 6 -b 1
	assert_emu_image 0 boot1 "$TMP/image"
	cli fw-commit -a 7 -b 1
	cli get-log -i 0x15 -l 32 --lsp=1
	assert_match "$REPLY" '15 00 00 00 80 00 00 80.*NVMEEMU.B1'
}

test_dual_port()
{
	emu_fresh mud=1 -- subsystem=0
	assert_eq "${EMU_NS[1]}" "${EMU_NS[0]}"
	send 2.0
	DRIVE=1 cli fw-commit -s 2 -a 1
	assert_match "$REPLY" 'MUD\) Value: 0'
	send 3.0
	DRIVE=1 cli fw-download -f "$TMP/image"
	cli fw-commit -s 3 -a 0
	assert_match "$REPLY" 'MUD\) Value: (0x)?1'
	emu_reset 1 controller
	cli id-ctrl
	shows fr=2.0
	assert_emu "commit*2 reset:controller" summary 1 commit,reset
}

test_domains()
{
	emu_fresh -- subsystem=0 domain=1
	DRIVE=1 flash 2 3 2.0
	DRIVE=1 cli id-ctrl
	shows fr=2.0 ctratt=0x400 domainid=2
	cli id-ctrl
	shows fr=1.0 domainid=1
}

test_lies()
{
	local first

	emu_fresh lie=1 -- lie=2
	cli fw-log
	first=${REPLY#*afi}
	cli fw-log
	assert_ne "${REPLY#*afi}" "$first"
	emu_fresh lie=1
	cli fw-log
	assert_eq "${REPLY#*afi}" "$first"
	read_file "${EMU_SYS[0]}/firmware_rev"
	assert_ne "$REPLY" "1.0     "
}

run_tests
