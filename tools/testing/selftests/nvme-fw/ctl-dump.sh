#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# nvmefwctl dump: what it sends, what it gives away, and whether a copy is like its original.
#
# kernels: 6.12
# drives: 3
# guest: tool
# needs: nvmefwctl nvme-emu

. "$(dirname "$0")/lib/fw.sh"
. "$(dirname "$0")/lib/ctl.sh"
. "$(dirname "$0")/lib/fabrics.sh"

SERIAL=S4EWNX0R91P110W
FGUID=a1a2a3a4a5a6a7a8a9aaabacadaeafb0
DELL_GUID=d1d2d3d4d5d6d7d8d9dadbdcdddedfe0

# hex TEXT: into REPLY.
hex()
{
	local i

	REPLY=
	for ((i = 0; i < ${#1}; i++)); do
		printf -v REPLY %s%02x "$REPLY" "'${1:i:1}"
	done
}

# dump ARG...: into $TMP/dump and DUMP, with its warnings in SAID, and all its bytes in BYTES.
dump()
{
	local key at hex

	nvmefwctl dump "$@" > "$TMP/dump" 2> "$TMP/said" || fail "$(< "$TMP/said")"
	read_file "$TMP/said"
	SAID=$REPLY
	read_file "$TMP/dump"
	DUMP=$REPLY BYTES=
	while read -r key at hex; do
		[[ $key == pci || $at != 0x* ]] || BYTES+=$hex
	done < "$TMP/dump"
}

# describe DIR: all that a controller shows but its name, into REPLY.
describe()
{
	local file text=

	for file in "$1"/{model,device/{{,subsystem_}{vendor,device},revision},fw/*}; do
		[[ $file != */affected_controllers ]] || continue
		try_read "$file" || REPLY=$ERRNO
		text+="${file#"$1"/}=$REPLY"$'\n'
	done
	REPLY=$text
}

# guids CONTROLLER: into REPLY.
guids()
{
	local line text=

	ctl 0 status --guids "$1"
	while read -r line; do
		[[ $line != guid:* ]] || text+=$line$'\n'
	done <<< "$SAID"
	assert_ne "$text" ""
	REPLY=$text
}

# assert_copy DIR: drive 0, made from $TMP/dump, is like that controller.
assert_copy()
{
	local files ids

	describe "$1"
	files=$REPLY
	assert_match "$files" fw/slot_count=
	guids "${1##*/}"
	ids=$REPLY

	emu_copy "$TMP/dump"
	find_fw 0
	describe "${EMU_SYS[0]}"
	assert_eq "$REPLY" "$files" "the copy's files"
	guids "${EMU_CTRL[0]}"
	assert_eq "$REPLY" "$ids" "the copy's GUIDs"
}

# original TRAIT...: drive 1, with drive 0 free for its copy.
original()
{
	emu_fresh -n 0
	emu set 1 "$@"
	emu_plug 1
	find_fw 1
}

replay()
{
	original "$@"
	dump "${EMU_CTRL[1]}"
	assert_copy "${EMU_SYS[1]}"
}
add_case replay-rich replay slots=7 read_only=1 slot3=THREE slot7=12345678 next=3 mtfa=25 mdts=3 \
	mptfawr=4000 fwug=4 mud=1 boot=1 boot_active=1 warning=0x04 domain=2 blank_health=1 \
	vendor=0x1987 device=0x5018 subvendor=0x1bb1 subdevice=0x5019 pci_revision=1 serial=$SERIAL
add_case replay-old replay version=1.0.0 type=0 slots=1 no_reset=0 sanicap=0 events=0 effects=0 \
	nssrs=0 fwug=0 mdts=0 sticky_next=1 vendor=0x1e4b "serial=   $SERIAL"
add_case replay-no_firmware_commands replay firmware=0 slots=0 active=0 slot1= fwug=255 type=3
# shellcheck disable=SC2016 # it must stay text
add_case replay-odd_text replay 'model= a  "b" \x5c\xff$(c)' 'revision=\x01 "\x5c' 'slot2=#\x00\x80'
add_case replay-slot_suffix replay slot_suffix=-A slot2=2.0 hide_next=1
add_case replay-overwritten replay slots=1 slot1=2.0

test_replay_sanitize()
{
	original sanitize_ms=manual sanitize_progress=30000
	for step in start:in-progress fail:failed; do
		emu sanitize 1 "${step%:*}"
		try_write "${FWS[1]}/refresh" 1 || :
		wait_file "${FWS[1]}/sanitize_state" "${step#*:}"
		dump "${EMU_CTRL[1]}"
		# The module remembers slots that the drive no longer tells.
		emu_remove 1
		emu_plug 1
		find_fw 1
		assert_copy "${EMU_SYS[1]}"
	done
}

test_replay_refused_health_log_and_ocp()
{
	original ocp=listed event_log=1 security_version=7 lowest_revision=0.9
	emu fault 1 get-log lid=2 every fail=0x109 dnr
	dump "${EMU_CTRL[1]}"
	emu_copy "$TMP/dump"
	find_fw 0
	assert_fails try_read "$FW/critical_warning"
	ctl 0 history "${EMU_CTRL[0]}"
	said "security version: 7" "lowest permitted revision: 0.9"
}

test_replay_qemu()
{
	local dir

	dump qemu-nvme
	for dir in /sys/class/nvme/*; do
		read_file "$dir/serial"
		[[ $REPLY != qemu-nvme* ]] || break
	done
	assert_copy "$dir"
	# The guard still tells the two apart.
	emu_guard "${EMU_CTRL[0]}"
	assert_fails emu_guard "${dir##*/}"
}

# Without the module, each command in the log is the tool's.
test_it_only_reads_and_needs_no_module()
{
	fresh ocp=listed event_log=1 -- version=1.2.0 sanicap=0 -- subsystem=0
	unload
	emu sanitize 0 start
	emu_wait emu_is 0 unread sanitize
	emu clear all
	dump "${EMU_CTRL[0]}"
	assert_match "$DUMP" 'module none.*slots 0x000 01.*health 0x000 .*sanitize 0x000 '
	assert_emu_state 0 unread=sanitize
	assert_emu 4 count 0 get-log
	for lid in 2 3 0x81; do
		assert_emu 1 count 0 get-log lid=$lid rae=1
	done

	dump "${EMU_CTRL[1]}"
	for drive in 0 1; do
		emu_query count "$drive" identify,get-log status=0
		assert_emu "$REPLY" count "$drive" admin
	done
	assert_emu 2 count 1 get-log rae=0

	ctl 2 dump EMU0000
	said "name one of them"
}

test_replay_one_of_two_ports()
{
	fresh -- slot2=TWO -- subsystem=1
	wait_for file_is "${FWS[1]}/slot2" TWO
	dump EMU0001
	assert_copy "${EMU_SYS[2]}"
}

test_replay_fabric()
{
	fabrics_setup tcp
	target_add one
	fabrics_connect one
	wait_for test -e "/sys/class/nvme/$CTRL/fw/refresh"
	dump "$CTRL"
	emu_copy "$TMP/dump"
	find_fw 0
	for file in ../model slot_count slot1 active_slot running_revision granularity \
		sanitize_state; do
		read_file "/sys/class/nvme/$CTRL/fw/$file"
		assert_fw "$file=$REPLY"
	done
}

test_no_unique_id_is_left()
{
	local id secrets

	original serial=$SERIAL vendor=0x1e4b
	hex $SERIAL
	secrets=("${REPLY:0:8}" "${REPLY:12:10}" "${FGUID:0:8}" "${FGUID: -8}")
	# In the vendor's part, in reserved bytes and among the power states
	for at in 3072 4000 140 400 600 1100 2100; do
		emu patch 1 "$at" "$REPLY$FGUID"
	done
	emu patch 1 112 $FGUID
	read_file "/sys/block/${EMU_NS[1]}/wwid"
	emu patch 1 3200 "${REPLY#eui.}"
	secrets+=("${REPLY#eui.}")
	emu_get 1 nqn
	hex "${REPLY: -12}"
	secrets+=("$REPLY")

	dump --keep-ids "${EMU_CTRL[1]}"
	for id in "${secrets[@]}"; do
		assert_match "$BYTES" "$id"
	done
	assert_copy "${EMU_SYS[1]}"
	assert_emu_state 0 serial=$SERIAL

	dump "${EMU_CTRL[1]}"
	said "FGUID is left out"
	for id in "${secrets[@]}" S4EW nqn.; do
		[[ $BYTES$DUMP != *"$id"* ]] || fail "$id is in: $DUMP"
	done
	emu_copy "$TMP/dump"
	assert_emu_state 0 serial=XXXXXXXXXXP110W

	# Few vendors select by a suffix.
	dump qemu-nvme
	assert_match "$BYTES" '^.{8}(58){9}(20){11}'
}

test_dells_ids_stay_unless_they_are_unique()
{
	local eui

	original serial=$SERIAL
	hex 108613
	emu patch 1 0xc26 "$DELL_GUID$REPLY"
	dump "${EMU_CTRL[1]}"
	assert_eq "$SAID" ""
	assert_copy "${EMU_SYS[1]}"
	assert_match "$REPLY" STORAGE-DELL-108613

	fresh serial=20231086130042 -- --
	hex 10861300
	emu patch 0 0xc36 "$REPLY"
	hex BOARD123
	emu patch 1 0xc36 "$REPLY"
	read_file "/sys/block/${EMU_NS[2]}/wwid"
	eui=${REPLY#eui.}
	hex 108613
	emu patch 2 0xc2e "$eui$REPLY"
	for drive in 0 1 2; do
		dump "${EMU_CTRL[drive]}"
		said "its STORAGE-DELL id may be unique"
		assert_match "$DUMP" '0x200 [0-9a-f]+.identify 0xc30 0{12}(58){8}0000.slots'
	done
}

test_failures_print_no_dump()
{
	fresh
	ctl 4 dump nvme99
	emu fault 0 identify fail=0x6 dnr
	ctl 1 dump "$DEV"
	assert_eq "$SAID" "nvmefwctl: ${EMU_CTRL[0]}: cannot read the drive: Input/output error"
	SAID=$(setpriv --reuid 65534 --clear-groups --regid 65534 nvmefwctl dump "$DEV" 2>&1) &&
		fail "nobody got: $SAID"
	said "run this as root"
	hold_reset 0
	ctl 5 dump "$DEV"
	said "the controller is"
}

run_tests
